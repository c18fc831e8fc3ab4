"""The elements of lists and arrays as they are, bound variables too. It is compiled, since each sum reads some."""

from __future__ import annotations

from picatpy.terms.errors import Mismatch
from picatpy.terms.limits import STRIDE, check_size
from picatpy.terms.types import ARRAY, NIL, Cons, Struct, Term, deref, is_array


def is_sequence(term: Term) -> bool:
    term = deref(term)
    return type(term) is Cons or is_array(term)


def raw_items(term: Term) -> list[Term] | None:
    term = deref(term)
    if type(term) is int:
        return None
    if type(term) is Struct:
        return term.args if term.name == ARRAY else None
    items: list[Term] = []
    while type(term) is Cons:
        items.append(term.head)
        term = deref(term.tail)
        if len(items) % STRIDE == 0:
            check_size(len(items))
    return items if type(term) is str and (term == NIL or (term == ARRAY and not items)) else None


def items_of(term: Term) -> list[Term]:
    items = raw_items(term)
    if items is None:
        raise Mismatch("list_or_array", deref(term))
    return items


def raw_leaves(term: Term, arrays_backwards: bool = False) -> list[Term]:
    """Those of lists and arrays nested to any depth."""
    found: list[Term] = []
    pending = [term]
    visited = 0
    while pending:
        term = pending.pop()
        items = raw_items(term)
        if items is None:
            found.append(term)
        elif arrays_backwards and is_array(deref(term)):
            pending.extend(items)
        else:
            pending.extend(items[::-1])
        visited += 1
        if visited % STRIDE == 0:
            check_size(visited)
    return found
