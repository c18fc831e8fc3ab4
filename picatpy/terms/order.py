"""Identity of terms, and the standard order.

Variables, numbers, atoms, structures (by arity, name and arguments), arrays (by their elements), maps, lists.
"""

from __future__ import annotations

from typing import Any, Final

from mypy_extensions import i64

from picatpy.terms.limits import COMPILED, LEVELS_PER_STACK, STRIDE, check_size, poll, walk_deeper
from picatpy.terms.lists import make_list
from picatpy.terms.types import ARRAY, Cons, Map, Struct, Term, Var, deref

_NUMBER_RANK: Final = 1
_ARITY_OF_ARRAYS: Final = 2**60  # so that they come after every structure
_KEY_ITEMS_PER_CELL: Final = 4
_FEW_TO_SORT: Final = 16  # comparing so few terms directly takes less than making their keys


def identical(a: Term, b: Term) -> bool:
    if type(a) is int and type(b) is int:
        return a == b
    if type(a) is str and type(b) is str:
        return a == b
    return _compare(a, b, True, 1) == 0


def compare(a: Term, b: Term) -> int:
    """-1, 0 or 1. Numbers go by value, so 1 and 1.0 are level."""
    if type(a) is int and type(b) is int:
        return _order_of_integers(a, b)
    return _compare(a, b, False, 1)


def _compare(a: Term, b: Term, exact: bool, level: i64) -> int:
    """If `exact`, all that counts is whether this is 0, which it is not for an integer and the real that equals it."""
    if level % LEVELS_PER_STACK == 0:
        deeper: int = walk_deeper(level, _compare, a, b, exact, level + 1)
        return deeper
    cells: i64 = 0
    while True:
        if type(a) is Var:
            a = deref(a)
        if type(b) is Var:
            b = deref(b)
        if a is b:
            return 0
        if type(a) is int and type(b) is int:
            return _order_of_integers(a, b)
        if type(a) is str and type(b) is str:
            return _order_of_atoms(a, b, exact)
        if type(a) is Cons and type(b) is Cons:
            if a.head is not b.head and (order := _compare(a.head, b.head, exact, level + 1)):
                return order
            a, b = a.tail, b.tail
        elif type(a) is Struct and type(b) is Struct:
            xs, ys = a.args, b.args
            if a.name != b.name or (len(xs) != len(ys) and a.name != ARRAY):
                return _sign(_arity(a) - _arity(b)) or _natural_order(a.name, b.name)
            is_same_size = len(xs) == len(ys)
            for i in range(len(xs) - 1 if is_same_size else min(len(xs), len(ys))):
                if xs[i] is not ys[i] and (order := _compare(xs[i], ys[i], exact, level + 1)):
                    return order
            if not is_same_size:
                return _sign(len(xs) - len(ys))
            a, b = xs[-1], ys[-1]
        elif type(a) is float and type(b) is float and a != b:
            return -1 if a < b else 1
        elif type(a) is Map and type(b) is Map:
            a, b = map_as_list(a), map_as_list(b)
        else:
            return _compare_leaves(a, b, exact)
        if COMPILED:
            poll()
        cells += 1
        if cells % STRIDE == 0:
            check_size(cells)


def _compare_leaves(a: Term, b: Term, exact: bool) -> int:
    rank, other_rank = _rank(a), _rank(b)
    if rank != other_rank:
        return _sign(rank - other_rank)
    if type(a) is Var and type(b) is Var:
        return _sign(a.stamp - b.stamp)
    if rank != _NUMBER_RANK:
        return _sign(id(a) - id(b))
    order = _natural_order(a, b)
    if order or not exact or type(a) is type(b):
        return order
    return -1 if type(a) is int else 1


def _rank(term: Term) -> int:
    if type(term) is int or type(term) is float:
        return _NUMBER_RANK
    if type(term) is str:
        return 2
    if type(term) is Cons:
        return 6
    if type(term) is Struct:
        return 3
    if type(term) is Map:
        return 4
    return 0 if type(term) is Var else 5


def _arity(term: Struct) -> int:
    return _ARITY_OF_ARRAYS if term.name == ARRAY else len(term.args)


def _order_of_integers(a: int, b: int) -> int:
    if a == b:
        return 0
    return -1 if a < b else 1


def _order_of_atoms(a: str, b: str, exact: bool) -> int:
    if a == b:
        return 0
    return -1 if exact or a < b else 1


def _sign(difference: int) -> int:
    if difference == 0:
        return 0
    return -1 if difference < 0 else 1


def _natural_order(a: Any, b: Any) -> int:
    if a == b:
        return 0
    return -1 if a < b else 1


def map_as_list(table: Map) -> Term:
    """Two maps are the same term if these are."""
    pairs = [Struct("=", [key, value]) for key, value in sorted(table.entries.values(), key=_order_of_entry)]
    return make_list(pairs)


def _order_of_entry(entry: tuple[Term, Term]) -> tuple[list[Any], bool]:
    return _flat_key(entry[0]), type(entry[0]) is float


def in_order(items: list[Term], down: bool = False) -> list[Term]:
    """The dereferenced terms, sorted. Python compares numbers and atoms itself, and other terms by a flat key."""
    numbers = atoms = 0
    for item in items:
        if type(item) is int or type(item) is float:
            numbers += 1
        elif type(item) is str:
            atoms += 1
    if len(items) in (numbers, atoms):
        return sorted(items, reverse=down)
    if COMPILED and len(items) <= _FEW_TO_SORT:
        return _by_insertion(items.copy(), -1 if down else 1)
    return sorted(items, key=_flat_key, reverse=down)


def _by_insertion(items: list[Term], wrong_way: int) -> list[Term]:
    for end in range(1, len(items)):
        item, place = items[end], end
        while place > 0 and compare(items[place - 1], item) == wrong_way:
            items[place] = items[place - 1]
            place -= 1
        items[place] = item
    return items


def _flat_key(term: Term) -> list[Any]:
    """The term in prefix order, as pairs of rank and value, which Python compares without calling back."""
    key: list[Any] = []
    pending = [term]
    while pending:
        if COMPILED:
            poll()
        if len(key) > STRIDE:
            check_size(len(key) // _KEY_ITEMS_PER_CELL)
        term = pending.pop()
        if term is None:  # the end of a structure, so that a shorter array comes first
            key.append(-1)
            continue
        if type(term) is Var:
            term = deref(term)
        key.append(_rank(term))
        if type(term) is Cons:
            pending.append(term.tail)
            pending.append(term.head)
        elif type(term) is int or type(term) is str or type(term) is float:
            key.append(term)
        elif type(term) is Struct:
            key.append(_arity(term))
            key.append(term.name)
            pending.append(None)
            for arg in reversed(term.args):
                pending.append(arg)
        elif type(term) is Map:
            pending.append(map_as_list(term))
        else:
            key.append(term.stamp if type(term) is Var else id(term))
    return key
