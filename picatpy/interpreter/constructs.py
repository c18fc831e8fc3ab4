"""What looks like a builtin but is compiled by the resolver, with its usage and description."""

from picatpy.interpreter.builtin import Key

CONSTRUCTS: dict[Key, tuple[str, str]] = {
    ("true", 0, False): ("true", "Succeeds."),
    ("not", 1, False): ("not Goal", "Goal has no answer."),
    ("once", 1, False): ("once Goal", "The first answer of Goal."),
    ("call", 1, False): ("call(Goal, Args...)", "Calls Goal with these arguments added."),
    ("catch", 3, False): ("catch(Goal, Ball, Handler)", "Calls Goal; if that throws what unifies with Ball, Handler."),
    ("apply", 2, True): ("apply(Function, Args...) = Result", "The value of Function with these arguments added."),
    ("cond", 3, True): ("cond(Test, Then, Else) = Result", "Then if Test succeeds, or else Else."),
    ("count_all", 1, True): ("count_all(Goal) = Result", "The number of answers of Goal."),
    ("findall", 2, True): ("findall(Template, Goal) = Result", "A copy of Template for each answer of Goal."),
    ("find_all", 2, True): ("find_all(Template, Goal) = Result", "A copy of Template for each answer of Goal."),
}
