"""The part of Picat's `ordset` module that must be fast; the rest is in `stdlib/ordset.pi`.

Each walks only as far as the shorter set reaches, and the result shares the rest of the other.
"""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.interpreter.runtime.builtin import Family
from picatpy.terms.errors import Mismatch
from picatpy.terms.limits import STRIDE, check_size
from picatpy.terms.lists import make_list
from picatpy.terms.order import compare
from picatpy.terms.types import NIL, Cons, Term, deref, is_atom

ordset = Family("ordset", is_functional=True)

# Where an element is:
_IN_FIRST: Final = 1
_IN_SECOND: Final = 2
_IN_BOTH: Final = 4


@final
class _Merge:
    """Walks two sets in step until one ends, and keeps the elements of the wanted kinds."""

    def __init__(self, first: Term, second: Term, wanted: int, stops_at_one: bool = False) -> None:
        self.kept: Final[list[Term]] = []
        self.first, self.second = first, second  # what is left of each
        steps: i64 = 0
        while type(first) is Cons and type(second) is Cons and not (stops_at_one and self.kept):
            order = compare(first.head, second.head)
            if order > 0:
                kind, item, second = _IN_SECOND, second.head, deref(second.tail)
            elif order < 0:
                kind, item, first = _IN_FIRST, first.head, deref(first.tail)
            else:
                kind, item, first, second = _IN_BOTH, first.head, deref(first.tail), deref(second.tail)
            if kind & wanted:
                self.kept.append(item)
            steps += 1
            if steps % STRIDE == 0:
                check_size(steps)
        self.first, self.second = _rest(first, self.first), _rest(second, self.second)


def _rest(rest: Term, whole: Term) -> Term:
    if type(rest) is not Cons and not is_atom(rest, NIL):
        raise Mismatch("list", whole)
    return rest


@ordset.function("union")
def union(first: Term, second: Term) -> Term:
    """The elements of either set."""
    merge = _Merge(first, second, _IN_FIRST | _IN_SECOND | _IN_BOTH)
    return make_list(merge.kept, merge.first if type(merge.first) is Cons else merge.second)


@ordset.function("intersection")
def intersection(first: Term, second: Term) -> Term:
    """The elements of both sets."""
    return make_list(_Merge(first, second, _IN_BOTH).kept)


@ordset.function("subtract")
def subtract(first: Term, second: Term) -> Term:
    """The elements of the first set that are not in the second."""
    merge = _Merge(first, second, _IN_FIRST)
    return make_list(merge.kept, merge.first)


@ordset.predicate("disjoint")
def disjoint(first: Term, second: Term) -> bool:
    """The sets have no element in common."""
    return not _Merge(first, second, _IN_BOTH, stops_at_one=True).kept


@ordset.predicate("subset")
def subset(first: Term, second: Term) -> bool:
    """Every element of the first set is in the second."""
    merge = _Merge(first, second, _IN_FIRST, stops_at_one=True)
    return not merge.kept and type(merge.first) is not Cons
