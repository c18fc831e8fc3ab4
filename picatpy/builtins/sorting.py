"""Sorting, and the sums and extremes of collections."""

from __future__ import annotations

from mypy_extensions import i64

from picatpy.builtins.lists import like
from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import Number
from picatpy.terms.copying import parts
from picatpy.terms.errors import Mismatch
from picatpy.terms.limits import STRIDE, check_size, poll
from picatpy.terms.lists import copy_front, leaves, make_list, sequence
from picatpy.terms.order import compare, identical, in_order
from picatpy.terms.types import NIL, Cons, Struct, Term, deref, is_atom

basic = Family("basic", is_functional=True)


def without_repeats(ordered: list[Term]) -> list[Term]:
    return [item for at, item in enumerate(ordered) if at == 0 or not identical(ordered[at - 1], item)]


def _sorted(collection: Term, key_index: int | None, down: bool) -> list[Term]:
    items = sequence(collection)
    if key_index is None:
        return in_order(items, down)
    for item in items:
        if type(item) not in (Cons, Struct) or not 1 <= key_index <= len(parts(item)):
            raise Mismatch("compound_with_that_key", item)
    pairs: list[Struct] = in_order([Struct(",", [parts(item)[key_index - 1], item]) for item in items], down)
    return [pair.args[1] for pair in pairs]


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


def _is_in_order(items: Term, wrong_way: int) -> bool:
    """A list is read only as far as its first pair that is out of order."""
    rest = items if type(items) is Cons else make_list(sequence(items))
    cells: i64 = 0
    while type(rest) is Cons:
        item, rest = rest.head, deref(rest.tail)
        if type(rest) is Cons and compare(item, rest.head) == wrong_way:
            return False
        cells += 1
        if cells % STRIDE == 0:
            check_size(cells)
    if rest != NIL:
        raise Mismatch("list_or_array", items)
    return True


@basic.predicate("sorted")
def is_sorted(items: Term) -> bool:
    """The elements are in ascending order."""
    return _is_in_order(items, 1)


@basic.predicate("sorted_down")
def is_sorted_down(items: Term) -> bool:
    """The elements are in descending order."""
    return _is_in_order(items, -1)


def _inserted(ordered: Term, item: Term, passes: int, repeats: bool = True) -> Term:
    rest = ordered
    passed: i64 = 0
    while type(rest) is Cons and compare(rest.head, item) == passes:
        rest = deref(rest.tail)
        passed += 1
        if passed % STRIDE == 0:
            check_size(passed)
    if type(rest) is not Cons and rest != NIL:
        raise Mismatch("list", ordered)
    if not repeats and type(rest) is Cons and compare(rest.head, item) == 0:
        return ordered
    return copy_front(ordered, passed, Cons(item, rest)) if passed else Cons(item, rest)


@basic.function("insert_ordered")
def insert_ordered(ordered: Term, item: Term) -> Term:
    """The ascending list with Item in its place."""
    return _inserted(ordered, item, -1)


@basic.function("insert_ordered_down")
def insert_ordered_down(ordered: Term, item: Term) -> Term:
    """The descending list with Item in its place."""
    return _inserted(ordered, item, 1)


@basic.function("insert_ordered_no_dup")
def insert_ordered_no_dup(ordered: Term, item: Term) -> Term:
    """Like `insert_ordered`, but the same list if it has Item already."""
    return _inserted(ordered, item, -1, repeats=False)


@basic.function("insert_ordered_down_no_dup")
def insert_ordered_down_no_dup(ordered: Term, item: Term) -> Term:
    """Like `insert_ordered_down`, but the same list if it has Item already."""
    return _inserted(ordered, item, 1, repeats=False)


def _numbers(collection: Term) -> list[Number]:
    items = leaves(collection)
    for item in items:
        if type(item) is not int and type(item) is not float:
            raise Mismatch("number", item)
    return items


@basic.function("sum")
def total(collection: Term) -> Term:
    """The sum of the numbers in lists and arrays nested to any depth."""
    whole, rest = 0, collection
    for _turn in range(STRIDE):  # most are short lists of integers
        if type(rest) is not Cons:
            break
        item = rest.head
        if type(item) is not int:
            break
        whole += item
        rest = rest.tail
    if is_atom(rest, NIL):
        return whole
    so_far: Number = 0
    for number in _numbers(collection):  # from Python 3.12 on, its own `sum` rounds reals differently
        so_far += number
    return so_far


@basic.function("prod")
def product(collection: Term) -> Term:
    """The product of the numbers in a collection."""
    so_far: Number = 1
    for number in _numbers(collection):
        poll()
        so_far *= number
    return so_far


@basic.function("avg")
def average(collection: Term) -> Term:
    """The mean of the numbers in a list or an array."""
    if not (items := sequence(collection)):
        raise Mismatch("number_list", collection)
    return total(collection) / len(items)


@basic.function("max")
def maximum(first: Term, second: Term = None) -> Term:
    """The greater of two terms in the standard order, or the greatest in one collection."""
    if second is not None:
        return first if compare(first, second) > 0 else second
    items = leaves(first)
    greatest = items[0] if items else first
    for item in items:
        if compare(item, greatest) > 0:
            greatest = item
    return greatest


@basic.function("min")
def minimum(first: Term, second: Term = None) -> Term:
    """The lesser of two terms in the standard order, or the least in one collection."""
    if second is not None:
        return first if compare(first, second) <= 0 else second
    items = leaves(first)
    least = items[0] if items else first
    for item in items:
        if compare(item, least) <= 0:
            least = item
    return least
