"""Terms as keys of Python dictionaries."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from picatpy.terms.limits import LEVELS_PER_STACK, STRIDE, check_size, walk_deeper
from picatpy.terms.order import map_as_list
from picatpy.terms.types import Cons, Map, Struct, Term, Var, deref

# What a key says besides the term's leaves. No term equals one of these.
_LIST: Final = object()
_END_OF_ELEMENTS: Final = object()
_STRUCTURE: Final = object()
_REAL: Final = object()  # to Python, 1.0 equals 1
_MAP: Final = object()

_MOST_ITEMS_PER_CELL: Final = 4


def hash_key(term: Term) -> object:
    """Equal for identical terms and for no others. It is flat, because Python hashes nested tuples on the C stack."""
    if type(term) is Var:
        term = deref(term)
    if type(term) is int or type(term) is str:
        return term
    if type(term) is Struct and len(term.args) == 2:  # such as a point on a grid: the commonest compound key
        first, second = deref(term.args[0]), deref(term.args[1])
        if type(first) is int and type(second) is int:
            return term.name, first, second
    key: list[object] = []
    _write(term, key, 1)
    return tuple(key)


def _write(term: Term, key: list[object], level: i64) -> None:
    if level % LEVELS_PER_STACK == 0:
        walk_deeper(level, _write, term, key, level + 1)
        return
    if len(key) > STRIDE:
        check_size(len(key) // _MOST_ITEMS_PER_CELL)
    if type(term) is Var:
        term = deref(term)
    if type(term) is Cons:
        key.append(_LIST)
        term = _write_elements(term, key, level)
        key.append(_END_OF_ELEMENTS)
    if type(term) is Struct:
        key.append(_STRUCTURE)
        key.append(term.name)
        key.append(len(term.args))
        for arg in term.args:
            if type(arg) is int or type(arg) is str:
                key.append(arg)
            else:
                _write(arg, key, level + 1)
    elif type(term) is Map:
        key.append(_MAP)
        _write(map_as_list(term), key, level + 1)
    else:
        if type(term) is float:
            key.append(_REAL)
        key.append(term)


def _write_elements(term: Term, key: list[object], level: i64) -> Term:
    """Gives whatever ends the list."""
    cells: i64 = 0
    while True:
        for _turn in range(STRIDE):
            if type(term) is not Cons:
                term = deref(term)
                if type(term) is not Cons:
                    return term
            head = term.head
            if type(head) is int or type(head) is str:
                key.append(head)
            else:
                _write(head, key, level + 1)
            term = term.tail
        cells += STRIDE
        check_size(cells)
