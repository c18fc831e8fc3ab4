"""The options of `solve`, here or in Picat, and the refusal of any other that could change the answer."""

from __future__ import annotations

from picatpy.solver.options import OPTIONS
from picatpy.terms.errors import PicatError, error
from picatpy.terms.types import ARRAY, Struct, Term, Var, struct

SYNONYMS = {"minimize": "min", "maximize": "max"}

_ORDERS = "backward constr degree ff ffc ffd forward inout leftmost max min rand rand_var"
_VALUES = "down rand_val reverse_split split up updown"
_SOLVERS = "cbc cvc4 glpk gurobi maxsat sat scip z3"
_WITH_ONE_ARGUMENT = "bound dump label limit logic max min ncls nvars report sol start status tmp"

KNOWN_OPTIONS = {
    *[(name, 0) for name in f"{_ORDERS} {_VALUES} {_SOLVERS} dump seq threads".split()],
    *[(name, 1) for name in [*_WITH_ONE_ARGUMENT.split(), *SYNONYMS, *OPTIONS]],
    ("time_out", 2),
}
_OBJECTIVES = {"min", "max", *SYNONYMS}
_NO_HEURISTICS = {*SYNONYMS, "minimise", "maximise", "minimum", "maximum", "limit"}


def is_refused(name: str, arity: int) -> bool:
    """An unknown atom is taken for another solver's heuristic, and ignored, unless it asks for something else."""
    return (name, arity) not in KNOWN_OPTIONS and (arity > 0 or name in _NO_HEURISTICS)


def option_hint(name: str, arity: int) -> str:
    """For an option that is not known."""
    from difflib import get_close_matches

    arities = sorted(count for known, count in KNOWN_OPTIONS if known == name)
    if arities:
        return f"it takes {' or '.join(map(str, arities))} argument{'s' * (arities != [1])}"
    names = sorted(known for known, count in KNOWN_OPTIONS if bool(count) == is_refused(name, arity))
    return "".join([f"did you mean `{near}`?" for near in get_close_matches(name, names, n=1, cutoff=0.5)])


def check_options(options: list[Term]) -> None:
    has_objective = False
    for option in options:
        if type(option) is str:
            name, arity = option, 0
        elif type(option) is Struct and option.name != ARRAY:
            name, arity = option.name, len(option.args)
        else:
            is_value = type(option) in (int, Var)
            hint = "`min(X)` and `max(X)` call a function: for an objective, write `$min(X)` or `$max(X)`" * is_value
            raise _invalid(option, "{} is not an option of `solve`", hint)
        if is_refused(name, arity):
            raise _invalid(option, "`solve` has no option {}", option_hint(name, arity))
        if arity and name in _OBJECTIVES:
            if has_objective:
                hint = "weigh the two in one sum, or solve for one and then for the other"
                raise _invalid(option, "{} is a second objective", hint)
            has_objective = True


def check_labeled(items: list[Term]) -> None:
    """`solve` takes the variables of any term, so it would pass over an objective that stands among them."""
    for item in items:
        if type(item) is Struct and item.name in _OBJECTIVES and len(item.args) == 1:
            hint = "options have a list of their own, which comes first: `solve(Options, Variables)`"
            raise _invalid(item, "{} stands among the variables of `solve`", hint)


def _invalid(option: Term, message: str, hint: str) -> PicatError:
    return error(struct("invalid_option", option), "solve", message, option, hint=hint)
