"""What a loop can run over."""

from __future__ import annotations

from picatpy.interpreter.runtime.arithmetic import evaluate
from picatpy.terms.errors import Mismatch, error
from picatpy.terms.limits import check_size
from picatpy.terms.types import ARRAY, NIL, Cons, Map, Struct, Term, Var, deref, is_atom, struct


def numbers(first: Term, step: Term, last: Term) -> range | list[Term]:
    """`first..step..last`."""
    first, step, last = evaluate(first, ".."), evaluate(step, ".."), evaluate(last, "..")
    if step == 0:
        raise error(struct("domain_error", "step", 0), "..", "a range cannot have a step of 0")
    if type(first) is int and type(step) is int:
        return range(first, int(last // 1) + 1 if step > 0 else -int(-last // 1) - 1, step)
    check_size(int(min((last - first) / step, 2.0**60)))
    found: list[Term] = []
    while first <= last if step > 0 else first >= last:
        found.append(first)
        check_size(len(found))
        first, before = first + step, first
        if first == before:
            raise error(struct("domain_error", "step", step), "..", "a step of {} is too small to count with", step)
    return found


def size_of(items: range | list[Term]) -> int:
    """`len`, which Python refuses for a huge range."""
    return max(0, -((items.start - items.stop) // items.step)) if isinstance(items, range) else len(items)


def members(collection: Term) -> Term:
    """A Python list, or the first cell of a Picat list."""
    term = deref(collection)
    if type(term) is Cons:
        return term
    if type(term) is Struct:
        return term.args
    if type(term) is Map:
        return term.pairs()
    if is_atom(term, NIL) or is_atom(term, ARRAY):
        return []
    if type(term) is Var:
        raise error("nonvar_expected", "foreach", "a loop cannot run over a free variable")
    raise Mismatch("collection", term).named("foreach")


def rest_of(cell: Cons) -> Cons | None:
    """Read only after the loop's body has run, since that may be what extends the list."""
    rest = deref(cell.tail)
    if type(rest) is Cons:
        return rest
    if not is_atom(rest, NIL):
        raise Mismatch("list", rest).named("iterator")
    return None
