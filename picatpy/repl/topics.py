"""What `help` says of the things that are not predicates or functions."""

_IF = "if Test then Goal elseif Test then Goal else Goal end\n    Runs the first branch whose test succeeds."
_FOREACH = """\
foreach (Pattern in Collection, Test, break(Test), ...) Goal end
    Runs Goal for each element that matches and passes the tests. A variable that it mentions first is its own."""
_WHILE = "while (Test) Goal end\ndo Goal while (Test)\n    Runs Goal for as long as Test succeeds."

CONSTRUCTS = {
    **dict.fromkeys(["if", "then", "elseif", "else", "end"], _IF),
    **dict.fromkeys(["foreach", "in", "break", "until"], _FOREACH),
    **dict.fromkeys(["while", "do"], _WHILE),
    "=": "Left = Right\n    Unifies the two terms. To change a variable that has a value, write `:=`.",
    ":=": "Variable := Value\nList[Index] := Value\n    Gives it a new value, until backtracking.",
    "=>": "Head, Guard => Body.\n    A rule. Once it applies, no later rule is tried.",
    "?=>": "Head, Guard ?=> Body.\n    A rule. On backtracking, the later rules are tried too.",
    ":-": "Head :- Body.\n    A Horn clause, as in Prolog: its head is unified, and backtracking tries the next.",
    "..": "First..Last\nFirst..Step..Last\n    The list of the numbers from First to Last.",
    "table": """\
table
table (+, +, -, min)
    Before a definition: remembers its answers. `+` marks an input, `-` an output, `min` or `max` the objective.""",
    "profile": "profile(Goal)\n    At the prompt: runs Goal, and shows where its time went.",
    "import": "import Name, Name.\n    Makes the names of modules usable. `help(Name)` lists those of a module.",
    "module": "module Name.\n    First in a file: names the module that the file defines.",
    "private": "private\n    Before a definition: other modules cannot call it.",
    "index": "index (+, -)\n    Before facts. It is accepted and not needed, since every argument is indexed.",
}

SOLVE_OPTIONS = {
    "$min(Expression)  $max(Expression)": "Gives one answer, with the least or greatest value.",
    "$report(Goal)": "Calls Goal on each better answer.",
    "$status(S)  $bound(B)": "S is optimal or feasible, and no answer has a better objective than B.",
    "$start(Values)": "The first answer keeps as many of these as it can. They have the shape of the variables.",
    "$limit(Count)": "Gives at most so many answers.",
    "ff  ffc  ffd": "Under cp, labels first the variable with the fewest values.",
    "constr  degree": "Under cp, labels first the variables with the most constraints, or neighbours.",
    "min  max": "Under cp, labels first the variable with the least lower bound, or the greatest upper bound.",
    "backward  inout": "Under cp, takes the variables from the last, or from the middle outwards.",
    "down  updown": "Under cp, tries values from the greatest, or from the middle outwards.",
    "split  reverse_split": "Under cp, halves the domain, with the lower or the upper half first.",
    "rand  rand_var  rand_val": "Under cp, chooses at random: both the variable and the value, or one of them.",
    "$label(Name)": "Under cp, `Name(Variable)` gives the values to try.",
    "dump  $dump(File)": "Writes the clauses as DIMACS instead of solving.",
}
