"""Terms as keys of Python dictionaries."""

from __future__ import annotations

from collections.abc import Hashable
from itertools import repeat

from picatpy.terms.limits import max_term_size, too_big
from picatpy.terms.order import map_as_list
from picatpy.terms.types import Cons, Map, Struct, Term, Var, deref

_PLAIN = frozenset([int, str])


def hash_key(term: Term) -> Hashable:
    """Equal for identical terms and for no others. It is flat, because Python hashes nested tuples on the C stack."""
    if type(term) is Var:
        term = deref(term)
    if type(term) is int or type(term) is str:
        return term
    if type(term) is Struct and _PLAIN.issuperset(map(type, term.args)):
        return Struct, term.name, len(term.args), *term.args
    key: list[Hashable] = []
    _write(term, key)
    return tuple(key)


def _write(term: Term, key: list[Hashable]) -> None:
    for _ in repeat(None, max_term_size.get() + 1):
        if type(term) is Var:
            term = deref(term)
        kind = type(term)
        if kind is Cons:
            key.append(Cons)
            head = term.head
            if type(head) is int or type(head) is str:
                key.append(head)
            else:
                _write(head, key)
            term = term.tail
            continue
        if kind is Struct:
            key += Struct, term.name, len(term.args)
            for arg in term.args:
                if type(arg) is int or type(arg) is str:
                    key.append(arg)
                else:
                    _write(arg, key)
        elif kind is float:
            key += float, term  # to Python, 1.0 equals 1
        elif kind is Map:
            key.append(Map)
            _write(map_as_list(term), key)
        else:
            key.append(term)
        return
    raise too_big()
