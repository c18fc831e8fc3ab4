"""Errors, failures, --explain and --check: each says where and why."""

import re

import pytest


def test_an_error_has_its_place_line_values_callers_and_hint(run):
    program = "main =>\n    total({4, 5}, 0).\ntotal(Prices, At) =>\n\tprintln(Prices[At]).\n"
    assert run(program) == (
        1,
        "",
        "main.pi:4:10: error: index 0 is outside 1..2 in {4,5}\n"
        "   4 |     println(Prices[At]).\n"
        "     |             ^\n"
        "  where Prices = {4,5}, At = 0\n"
        "  in total({4,5},0) at main.pi:4\n"
        "  in main at main.pi:2\n"
        "  hint: indexes start at 1\n",
    )


@pytest.mark.parametrize(
    ("body", "line", "said"),
    [
        ("prinln(1)", 2, "did you mean `println`?"),
        ("println(1, 2, 3)", 2, "println/1 and println/2"),
        ('X = split("a b"), println(X)', 2, "import util."),
        ("best_plan(a, _)", 2, "import planner."),
        ("all_diferent([])", 2, "did you mean `all_different`?"),
        ("X #= 1, println(X)", 2, "import sat."),
        ("println(member(1, [1]))", 2, "is a predicate"),
        ("reverse([1])", 2, "is a function"),
        ("println(point(1, 2))", 2, "write `$point(...)`"),
        ("if 1 in [1] then true end", 2, "membchk"),
        ("foreach (I in 1..2) Last = I end,\nprintln(Last + 1)", 3, "local to it"),
        ("Count = 1,\nforeach (_ in 1..Cuont) true end", 3, "did you mean `Count`?"),
        ("L = [1, 2],\nprintln(L[4 / 2])", 3, "divide with `div`"),
        ("M = new_map(),\nprintln(M[1])", 3, "Map.get(Key)"),
        ("D = 0,\nprintln(1 div D)", 3, "1 div 0 divides by zero"),
        ('printf("%d\\n",\n1.5)', 2, "`%d` needs an integer, but got 1.5"),
        ("println(sum([1,\na]))", 2, "`sum` expects a number, but got a"),
        ("println(map(sqrt, [1,\n-1]))", 2, "sqrt(-1) has no value"),
        ('println(read_file_lines("absent"))', 2, 'there is no file or folder "absent"'),
        ("throw($oops(1))", 2, "uncaught exception oops(1)"),
        ("bp.c_GET_GC_TIME(_)", 2, "outside picatpy's subset"),
        ('println("a" + "b")', 2, "join strings with `++`"),
        ("size = 3", 2, "starts with a capital"),
        ("X = 1, if X := 2 then true end", 2, "cannot be assigned inside a condition"),
        ("X = 1,\n[X]", 3, "a goal must stand here"),
        ("A = {1},\nA[1] = 2", 3, "`1 = 2` does not hold"),
        ("X = 3,\nnot X > 2", 3, "`not 3 > 2` does not hold"),
        ("member(X, [1, 2]),\nX > 5", 3, "`2 > 5` does not hold"),
        ("member(X, [1, 2]),\nmember(X, [7])", 3, "`member(2,[7])` does not hold"),
        ("time(\nprime(4))", 3, "`prime(4)` does not hold"),
        ("colour(sky, _)", 2, "no rule of colour/2 applies to colour(sky,_)"),
        ("X = 1.5, println(X /\\ 1)", 2, "needs integers, but got 1.5"),
        ("X = 0, println(X ** -1)", 2, "has no value as a real number"),
        ("X = -8, println(X ** 0.5)", 2, "has no value as a real number"),
        ("X = Y@[1], println([X, Y])", 2, "can stand only in a rule's head"),
        ("println(\npositive(-1))", 7, "`-1 > 0` does not hold"),
    ],
)
def test_mistakes_are_explained(run, body, line, said):
    rules = "\n" * (4 - body.count("\n")) + "colour(grass, green). colour(blood, red).\npositive(X) = X => X > 0.\n"
    status, _, err = run(f"main =>\n{body}.{rules}")
    assert status == 1
    assert err.startswith(f"main.pi:{line}:")
    assert said in err


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("X :: 1..3, println(X + 1)", "has no value until `solve`"),
        ("X :: 1..3, X #= 1 #\\/ X == 2", "write `#=` for `==`"),
        ("X :: 1..3, X #= len([1])", "functions are not called inside a constraint"),
        ("X :: 1..3, X #= 2.5", "with `import mip`"),
        ("X :: 1..3, println(sum([X]))", "has no value until `solve`"),
        ("X :: 1..3, L = [4, 5, 6], println(L[X])", "write `element(Index, List, Value)`"),
        ("solve([_])", "has no domain"),
        ("cumulative([1], [1, 2], [1], 1)", "length"),
        ("X :: 1..3, X #> 5", "--explain"),
        ("X :: 1..3, X = 5", "--explain"),
        ("X :: 1..3, solve([X]), fail", "failure-driven loop"),
    ],
)
def test_mistakes_in_models_are_explained(run, body, said):
    status, _, err = run(f"import sat.\nmain => {body}.")
    assert status == 1
    assert err.startswith("main.pi:2:")
    assert said in err


@pytest.mark.parametrize(
    ("program", "said"),
    [
        ("import planer.", "1:8: error: there is no module `planer`"),
        ("import nn.", "outside picatpy's subset"),
        ("module util.", "1:8: error: `util` is the name of a standard module"),
        ("main => true.\nmodule late.", "2:1: error: `module` must come first"),
        ('include "absent.pi".', "1:9: error: there is no such file to include"),
        ("p(1) => true.\nq => true.\np(2) => true.", "3:1: error: the rules of p/1 must stand together"),
        ("main => true.\ntable\nimport util.", "2:1: error: a rule must follow `table`"),
        ("table (+, least)\np(1, 2).", "1:11: error: a table mode is one of"),
        ("table (+, +, +)\np(1, 2).", "1:1: error: p/2 needs 2 table modes"),
        ("p(X), {inst(X)} => true.", "1:8: error: this is not an event"),
        ("p(X), {ins(X)} => true.\np(_) ?=> true.", "2:1: error: beside action rules"),
        ("table (min, max)\np(1, 2).", "1:1: error: only one argument can be optimised"),
        ("digit --> 1.", "1:11: error: a grammar rule holds nonterminals"),
    ],
)
def test_mistakes_in_declarations_are_explained(run, program, said):
    status, _, err = run(program)
    assert status == 1
    assert said in err


@pytest.mark.parametrize("start", ["outer(1)", "time(outer(1))", "once outer(1)", "G = $outer(1), call(G)"])
def test_a_failure_names_its_callers_through_choice_points(run, start):
    err = run(f"main => {start}.\nouter(N) => member(X, [N]), inner(X), true.\ninner(X) => member(Y, [X]), Y > 1.").err
    assert re.findall(r"  in (\S+) at main.pi:(\d)", err) == [("inner(1)", "3"), ("outer(1)", "2"), ("main", "1")]


def test_a_builtin_that_hides_the_programs_own_function_is_named(run):
    assert "calls the builtin size/1 and not yours" in run("main => println(size([])).\nsize([]) = 0.").err


@pytest.mark.parametrize(
    "program", ['main => word("ab", []).\nword --> [a], [c].', "main => foreach (K - 1 in [1]) println(K) end."]
)
def test_a_report_names_only_the_programs_own_variables(run, program):
    status, _, err = run(program)
    assert status == 1
    assert "where" not in err
    assert ":=" not in err


def test_a_report_stays_short(run):
    err = run(
        "main => a(1..100000, 500).\na(L, N) => b(L, N), true, nl.\nb(L, 0) => _ = L[0].\nb(L, N) => a(L, N - 1), nl."
    ).err
    assert len(err.splitlines()) < 16
    assert max(map(len, err.splitlines())) < 160


def test_users_text_cannot_drive_the_terminal(run):
    err = run("main => throw('\x1b[2J{0}').").err
    assert "\x1b" not in err
    assert "\\x1b[2J{0}" in err


def lines_named(err):
    return [int(line) for line in re.findall(r"main.pi:(\d+):\d+: note: in the conflict", err)]


def test_explain_names_a_minimal_conflict_with_its_loop_variables(run):
    program = """import sat.
        main =>
            X = new_array(4), X :: 1..2,
            X[4] #>= X[1],
            foreach (I in 1..3, J in I+1..3) X[I] #!= X[J] end,
            solve(X).
    """
    err = run(program, "--explain").err
    assert lines_named(err) == [5]
    assert re.findall(r"with I = (\d), J = (\d)", err.partition("posted so far")[0]) == [
        ("1", "2"),
        ("1", "3"),
        ("2", "3"),
    ]


def test_explain_names_a_conflict_that_appears_while_posting(run):
    program = "import cp.\nmain => [X, Y, Z] :: 1..3,\nX #> 2,\nZ #!= 1,\nY #= X,\nY #< 2."
    assert lines_named(run(program, "--explain").err) == [3, 5, 6]


def test_explain_speaks_even_if_the_program_goes_on(run):
    status, out, err = run("import sat.\nmain => X :: 1..3,\n(X #> 3 ; println(none)).", "--explain")
    assert (status, out, lines_named(err)) == (0, "none\n", [3])


@pytest.mark.parametrize(
    ("program", "status", "said"),
    [
        ("main => Width = 1,\nprintln(Widht).", 0, "2:9: warning: singleton variable: `Widht`"),
        ("main => true.\nunused => prinln(1).", 1, "2:11: error: there is no predicate prinln/1"),
        ("main => cl_facts($[f(1)]),\nf(_).", 0, "2:1: warning: there is no predicate f/1, unless"),
        ("main => X = 1,\nX = X + 1.", 0, "2:1: warning: `=` unifies"),
        ("main => A = {1},\nA[1] = A[1] * 2.", 0, "2:1: warning: `=` unifies"),
        ("main => foreach (\n[A, B] in zip([1], [2])) println(A + B) end.", 0, "2:1: warning: this pattern never"),
        (
            "main =>\n foreach (I in 1..2)\n  if I > 1 then\n   nl\n end,\n nl.",
            0,
            "3:3: warning: this block is missing",
        ),
        ("main => true.\nreverse(_) = 1.", 0, "2:1: warning: calls of reverse/1 reach the builtin"),
        ("f(0) = 0.\ntable\nf(1) = 1.", 0, "2:1: warning: `table` between two rules"),
        ("main => X = 1, println(X),\nnot X := 2.", 1, "2:5: error: `X` cannot be assigned"),
        ("import cp.\nmain => X :: 1..3, solve([max(X)], [X]).", 0, "2:27: warning: this calls the function `max`"),
        ("main => (.", 1, "1:10: error: expected"),
    ],
)
def test_check_reports_slips(run, program, status, said):
    outcome = run(program, "--check")
    assert (outcome.status, outcome.out) == (status, "")
    assert "main.pi:" + said in outcome.err


def test_check_runs_nothing_and_is_quiet_about_a_good_program(run):
    program = (
        "import util.\nmain => X = X, L = [L : L in [1]], foreach ({A, _B} in zip(L, L)) println(take([A, X], 1)) end."
    )
    assert run(program, "--check") == (0, "", "")
