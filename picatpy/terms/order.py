"""Identity of terms, and the standard order.

Variables, numbers, atoms, structures (by arity, name and arguments), arrays (by their elements), maps, lists.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cmp_to_key
from itertools import repeat
from math import inf
from typing import Any

from picatpy.terms.limits import max_term_size, too_big
from picatpy.terms.lists import make_list
from picatpy.terms.types import ARRAY, Cons, Map, Struct, Term, Var, deref

_RANK = {Var: 0, int: 1, float: 1, str: 2, Struct: 3, Map: 4, Cons: 6}
_OPAQUE_RANK = 5
_NUMBERS = frozenset([int, float])


def identical(a: Term, b: Term) -> bool:
    kind = type(a)
    if kind is type(b) and (kind is int or kind is str):
        return bool(a == b)
    return compare(a, b, exact=True) == 0


def compare(a: Term, b: Term, exact: bool = False) -> int:
    """-1, 0 or 1. Numbers go by value; only if `exact` does an integer come before the real that equals it."""
    for _ in repeat(None, max_term_size.get() + 1):
        if type(a) is Var:
            a = deref(a)
        if type(b) is Var:
            b = deref(b)
        if a is b:
            return 0
        kind = type(a)
        if kind is not type(b):
            rank, other = _RANK.get(kind, _OPAQUE_RANK), _RANK.get(type(b), _OPAQUE_RANK)
            if rank != 1 or other != 1:
                return -1 if rank < other else 1
            return _sign(a, b) or (exact and (-1 if kind is int else 1)) or 0
        if kind is Cons:
            if a.head is not b.head and (order := compare(a.head, b.head, exact)):
                return order
            a, b = a.tail, b.tail
        elif kind is Struct:
            xs, ys = a.args, b.args
            if a.name != b.name or len(xs) != len(ys):
                if a.name != ARRAY or b.name != ARRAY:
                    return _sign(_functor(a), _functor(b))
                a, b = make_list(xs), make_list(ys)
                continue
            for i in range(len(xs) - 1):
                if xs[i] is not ys[i] and (order := compare(xs[i], ys[i], exact)):
                    return order
            a, b = xs[-1], ys[-1]
        elif kind is int or kind is str or kind is float:
            return 0 if a == b else -1 if a < b else 1
        elif kind is Map:
            a, b = map_as_list(a), map_as_list(b)
        else:
            return _sign(a.stamp, b.stamp) if kind is Var else _sign(id(a), id(b))
    raise too_big()


def _functor(term: Struct) -> tuple[float, str]:
    return inf if term.name == ARRAY else len(term.args), term.name


def _sign(a: Any, b: Any) -> int:
    return 0 if a == b else -1 if a < b else 1


def map_as_list(table: Map) -> Term:
    """Two maps are the same term if these are."""
    return make_list(sorted(table.pairs(), key=by_standard_order))


by_standard_order = cmp_to_key(compare)


def sort_key(items: list[Term]) -> Callable[[Term], Any] | None:
    """The cheapest key under which Python puts these dereferenced terms in standard order."""
    kinds = set(map(type, items))
    return None if kinds <= _NUMBERS or kinds == {str} else _flat_key


def _flat_key(term: Term) -> list[Any]:
    """The term in prefix order, as pairs of rank and value, which Python compares without calling back."""
    key: list[Any] = []
    pending = [term]
    for _ in repeat(None, 3 * max_term_size.get() + 3):
        if not pending:
            return key
        term = pending.pop()
        if term is None:  # the end of a structure, so that a shorter array comes first
            key.append(-1)
            continue
        if type(term) is Var:
            term = deref(term)
        kind = type(term)
        key.append(_RANK.get(kind, _OPAQUE_RANK))
        if kind is Cons:
            pending += term.tail, term.head
        elif kind is Struct:
            key += _functor(term)
            pending.append(None)
            pending += reversed(term.args)
        elif kind is int or kind is str or kind is float:
            key.append(term)
        elif kind is Map:
            pending.append(map_as_list(term))
        else:
            key.append(term.stamp if kind is Var else id(term))
    raise too_big()
