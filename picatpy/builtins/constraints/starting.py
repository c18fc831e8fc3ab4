"""`$start(Values)`: a term of the same shape as the variables of `solve`, with `_` where it has no value."""

from __future__ import annotations

from picatpy.solver.search.replanning.starts import Start
from picatpy.terms.errors import error
from picatpy.terms.lists import sequence_or_none
from picatpy.terms.types import Struct, Term, Var, deref, struct


def start_of(labeled: Term, values: Term) -> Start:
    """Each free variable must have its variable in the solver already."""
    start, pending, seen = Start(), [(labeled, values)], set[tuple[int, int]]()
    for asked, given in pending:
        asked, given = deref(asked), deref(given)
        if type(given) is Var or (id(asked), id(given)) in seen:
            continue
        seen.add((id(asked), id(given)))
        if type(asked) is Var and type(given) is int and not asked.solver_variable.is_real:
            start[asked.solver_variable.variable] = given
        elif _is_number(given) and (_is_number(asked) or (type(asked) is Var and asked.solver_variable.is_real)):
            continue  # it is fixed by now, or follows from the integers
        elif (parts := _parts(asked)) is not None and (own := _parts(given)) is not None and len(parts) == len(own):
            pending += zip(parts, own, strict=True)
        elif type(asked) is not str or asked != given:
            hint = "a start has the shape of the variables, with an integer or `_` in the place of each"
            raise error(struct("invalid_option", struct("start", given)), "solve", _MISFIT, given, asked, hint=hint)
    return start


_MISFIT = "the start has {} where the variables have {}"


def _is_number(term: Term) -> bool:
    return type(term) in (int, float)


def _parts(term: Term) -> list[Term] | None:
    """A list may stand for an array, and the other way round."""
    return list(term.args) if type(term) is Struct else sequence_or_none(term)
