"""What looks like a builtin but is handled by the resolver, with its usage and description."""

from picatpy.interpreter.runtime.arithmetic import BINARY, COMPARISONS, UNARY
from picatpy.interpreter.runtime.builtin import Key

CONTROL_CONSTRUCTS = {(",", 2), (";", 2), ("->", 2), ("not", 1), ("\\+", 1), ("once", 1)}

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


def is_construct(key: Key) -> bool:
    """Whether the resolver knows the name by itself: as one of those above, or as an operator."""
    name, arity, is_function = key
    if key in CONSTRUCTS or (name == ("apply" if is_function else "call") and arity > 0):
        return True
    if is_function:
        return (arity == 2 and name in BINARY) or (arity == 1 and name in UNARY)
    is_relation = arity == 2 and (name in COMPARISONS or name in ("=", ":="))
    return is_relation or (name, arity) in CONTROL_CONSTRUCTS or (name, arity) == ("!", 0)
