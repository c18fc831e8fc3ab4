"""The part of Picat's `ordset` module that must be fast; the rest is in `stdlib/ordset.pi`."""

from __future__ import annotations

from picatpy.builtins.sorting import without_repeats
from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import List
from picatpy.terms.keys import hash_key
from picatpy.terms.lists import make_list
from picatpy.terms.order import in_order
from picatpy.terms.types import Term

ordset = Family("ordset")


@ordset.function("union")
def union(first: List, second: List) -> Term:
    """The elements of either set."""
    return make_list(without_repeats(in_order(first + second)))


def _filtered(items: list[Term], others: list[Term], shared: bool) -> Term:
    keys = set(map(hash_key, others))
    return make_list([item for item in items if (hash_key(item) in keys) == shared])


@ordset.function("intersection")
def intersection(first: List, second: List) -> Term:
    """The elements of both sets."""
    return _filtered(first, second, shared=True)


@ordset.function("subtract")
def subtract(first: List, second: List) -> Term:
    """The elements of the first set that are not in the second."""
    return _filtered(first, second, shared=False)
