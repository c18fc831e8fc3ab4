"""Picat lists and strings to and from Python's."""

from __future__ import annotations

from collections.abc import Reversible
from itertools import repeat

from picatpy.terms.errors import Mismatch
from picatpy.terms.limits import max_term_size, too_big
from picatpy.terms.types import ARRAY, NIL, Cons, Struct, Term, Var, deref, new

_PLAIN = frozenset([int, float, Var])


def make_list(items: Reversible[Term], tail: Term = NIL) -> Term:
    for item in reversed(items):
        cell = new(Cons)
        cell.head, cell.tail = item, tail
        tail = cell
    return tail


def split_list(term: Term) -> tuple[list[Term], Term]:
    """The dereferenced elements along a list's spine, and whatever ends it."""
    items: list[Term] = []
    for _ in repeat(None, max_term_size.get() + 1):
        if type(term) is not Cons:
            term = deref(term)
            if type(term) is not Cons:
                return items, term
        head = term.head
        items.append(deref(head) if type(head) is Var else head)
        term = term.tail
    raise too_big()


def elements(term: Term) -> list[Term]:
    """The dereferenced elements of a complete list."""
    items, tail = split_list(term)
    if tail != NIL:
        raise Mismatch("list", term)
    return items


def sequence_or_none(term: Term) -> list[Term] | None:
    """The dereferenced elements of a complete list or an array."""
    if type(term) is not Cons:
        term = deref(term)
        if type(term) is Struct and term.name == ARRAY:
            return [deref(item) if type(item) is Var else item for item in term.args]
        if term == ARRAY:
            return []
    items, tail = split_list(term)
    return items if tail == NIL else None


def sequence(term: Term) -> list[Term]:
    items = sequence_or_none(term)
    if items is None:
        raise Mismatch("list_or_array", term)
    return items


def leaves(term: Term) -> list[Term]:
    """What lists and arrays nested to any depth hold, from left to right."""
    items = sequence_or_none(term)
    if items is None:
        return [deref(term)]
    if _PLAIN.issuperset(map(type, items)):
        return items
    found: list[Term] = []
    for item in items:
        if type(item) is int or type(item) is Var:
            found.append(item)
        else:
            found += leaves(item)
    return found


def joined_chars(items: list[Term]) -> str | None:
    """The text that the elements spell, if all are characters."""
    for item in items:
        if type(item) is not str or len(item) != 1:
            return None
    return "".join(items)


def text_or_none(term: Term) -> str | None:
    items, tail = split_list(term)
    return joined_chars(items) if tail == NIL else None


def text(term: Term) -> str:
    found = text_or_none(term)
    if found is None:
        raise Mismatch("string", term)
    return found


def operands(term: Term, operator: str) -> list[Term]:
    """The parts of a right-nested chain such as `(a, b, c)`."""
    parts = []
    while type(term := deref(term)) is Struct and term.name == operator and len(term.args) == 2:
        parts.append(deref(term.args[0]))
        term = term.args[1]
    return [*parts, term]
