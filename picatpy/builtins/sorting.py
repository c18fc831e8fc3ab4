"""Sorting, and the sums and extremes of collections."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from math import prod
from operator import add

from picatpy.builtins.lists import like
from picatpy.interpreter.builtin import Family, Items
from picatpy.terms.copying import parts
from picatpy.terms.errors import Mismatch
from picatpy.terms.lists import leaves, make_list, sequence
from picatpy.terms.order import compare, identical, sort_key
from picatpy.terms.types import NIL, Cons, Struct, Term, deref, struct

basic = Family("basic")


def in_order(items: list[Term], down: bool = False) -> list[Term]:
    return sorted(items, key=sort_key(items), reverse=down)


def without_repeats(ordered: list[Term]) -> list[Term]:
    return ordered[:1] + [item for before, item in pairwise(ordered) if not identical(before, item)]


def _sorted(collection: Term, key_index: int | None, down: bool) -> list[Term]:
    items = sequence(collection)
    if key_index is None:
        return in_order(items, down)
    for item in items:
        if type(item) not in (Cons, Struct) or not 1 <= key_index <= len(parts(item)):
            raise Mismatch("compound_with_that_key", item)
    return [pair.args[1] for pair in in_order([struct(",", parts(item)[key_index - 1], item) for item in items], down)]


@basic.function("sort")
def sort(items: Term, key_index: int | None = None) -> Term:
    """The list or array in ascending order, by each element's argument at KeyIndex first."""
    return like(items, _sorted(items, key_index, down=False))


@basic.function("sort_down")
def sort_down(items: Term, key_index: int | None = None) -> Term:
    """The list or array in descending order."""
    return like(items, _sorted(items, key_index, down=True))


@basic.function("sort_remove_dups")
def sort_remove_dups(items: Term, key_index: int | None = None) -> Term:
    """The distinct elements in ascending order."""
    return like(items, without_repeats(_sorted(items, key_index, down=False)))


@basic.function("sort_down_remove_dups")
def sort_down_remove_dups(items: Term, key_index: int | None = None) -> Term:
    """The distinct elements in descending order."""
    return like(items, without_repeats(_sorted(items, key_index, down=True)))


@basic.predicate("sorted")
def is_sorted(items: Items) -> bool:
    """The elements are in ascending order."""
    return all(compare(a, b) <= 0 for a, b in pairwise(items))


@basic.predicate("sorted_down")
def is_sorted_down(items: Items) -> bool:
    """The elements are in descending order."""
    return is_sorted(items[::-1])


def _inserted(ordered: Term, item: Term, passes: int) -> Term:
    before, rest = [], ordered
    while type(rest) is Cons and compare(rest.head, item) == passes:
        before.append(rest.head)
        rest = deref(rest.tail)
    if type(rest) is not Cons and rest != NIL:
        raise Mismatch("list", ordered)
    return make_list(before, Cons(item, rest))


@basic.function("insert_ordered")
def insert_ordered(ordered: Term, item: Term) -> Term:
    """The ascending list with Item in its place."""
    return _inserted(ordered, item, -1)


@basic.function("insert_ordered_down")
def insert_ordered_down(ordered: Term, item: Term) -> Term:
    """The descending list with Item in its place."""
    return _inserted(ordered, item, 1)


def _numbers(collection: Term) -> list[Term]:
    items = leaves(collection)
    if not {int, float}.issuperset(map(type, items)):
        raise Mismatch("number", next(item for item in items if type(item) not in (int, float)))
    return items


@basic.function("sum")
def total(collection: Term) -> Term:
    """The sum of the numbers in lists and arrays nested to any depth."""
    return reduce(add, _numbers(collection), 0)  # from Python 3.12 on, `sum` rounds reals differently


@basic.function("prod")
def product(collection: Term) -> Term:
    """The product of the numbers in a collection."""
    return prod(_numbers(collection))


@basic.function("avg")
def average(collection: Term) -> Term:
    """The mean of the numbers in a list or an array."""
    if not (items := sequence(collection)):
        raise Mismatch("number_list", collection)
    return total(collection) / len(items)


def _extreme(choose: Callable[..., Term], first: Term, second: Term) -> Term:
    if type(first) is type(second) is int:
        return choose(first, second)
    items = leaves(first) if second is None else [second, first]
    key = sort_key(items)
    return first if not items else choose(items) if key is None else choose(items, key=key)


@basic.function("max")
def maximum(first: Term, second: Term = None) -> Term:
    """The greater of two terms in the standard order, or the greatest in one collection."""
    return _extreme(max, first, second)


@basic.function("min")
def minimum(first: Term, second: Term = None) -> Term:
    """The lesser of two terms in the standard order, or the least in one collection."""
    return _extreme(min, first, second)
