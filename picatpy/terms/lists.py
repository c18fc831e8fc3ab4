"""Picat lists and strings to and from Python's."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from picatpy.terms.errors import Mismatch
from picatpy.terms.limits import COMPILED, LEVELS_PER_STACK, STRIDE, check_size, poll, walk_deeper
from picatpy.terms.types import ARRAY, NIL, Cons, PackedText, Struct, Term, Var, deref, deref_packed, is_atom, packed

BEYOND_ANY_LIST: Final = 2**60  # elements
_SHORTEST_PACKED: Final = 3  # characters; the cells of a shorter string take no more room than packing it would


def make_list(items: list[Term], tail: Term = NIL) -> Term:
    for item in reversed(items):
        if COMPILED:
            poll()
        tail = Cons(item, tail)
    return tail


def make_string(content: str) -> Term:
    return make_list(list(content))


def make_packed(source: str, start: int, end: int) -> Term:
    """The string `source[start:end]`, for text that comes in bulk and of which much is never taken apart."""
    return packed(source, start, end) if end - start >= _SHORTEST_PACKED else make_string(source[start:end])


def new_variables(count: int) -> list[Term]:
    check_size(count)
    made: list[Term] = []
    for _turn in range(count):
        if COMPILED:
            poll()
        made.append(Var())
    return made


def split_list(term: Term) -> tuple[list[Term], Term]:
    """The dereferenced elements along a list's spine, and whatever ends it."""
    items: list[Term] = []
    while True:
        for _turn in range(STRIDE):
            if type(term) is not Cons:
                term = deref(term)
                if type(term) is not Cons:
                    return items, term
            head = term.head
            items.append(deref(head) if type(head) is Var else head)
            term = term.tail
        check_size(len(items))


def count_cells(term: Term) -> tuple[int, Term]:
    """The length of a list's spine, and whatever ends it."""
    count: i64 = 0
    while True:
        for passed in range(STRIDE):
            if type(term) is not Cons:
                term = deref_packed(term)
                if type(term) is PackedText:
                    return count + passed + term.end - term.start, NIL
                if type(term) is not Cons:
                    return count + passed, term
            term = term.tail
        count += STRIDE
        check_size(count)


def copy_front(first: Cons, size: i64, tail: Term) -> Term:
    """At most so many of a list's first elements, and at least one, followed by the tail."""
    copy = last = Cons(first.head, tail)
    rest = first.tail
    for count in range(1, size):
        if type(rest) is not Cons:
            rest = deref(rest)
            if type(rest) is not Cons:
                break
        cell = Cons(rest.head, tail)
        last.tail = cell
        last, rest = cell, rest.tail
        if count % STRIDE == 0:
            check_size(count)
    return copy


def after_front(items: Term, size: i64) -> Term:
    """What is left of a dereferenced list after at most so many elements."""
    for count in range(1, size + 1):
        if type(items) is not Cons:
            break
        items = deref(items.tail) if type(items.tail) is Var else items.tail
        if count % STRIDE == 0:
            check_size(count)
    return items


def take_front(items: Term, size: int) -> tuple[list[Term], Term]:
    """At most so many elements of a dereferenced list, and the rest, without walking further."""
    found: list[Term] = []
    while len(found) < size and type(items) is Cons:
        found.append(items.head)
        items = deref(items.tail)
        if len(found) % STRIDE == 0:
            check_size(len(found))
    return found, items


def elements(term: Term) -> list[Term]:
    """The dereferenced elements of a complete list."""
    items, tail = split_list(term)
    if not is_atom(tail, NIL):
        raise Mismatch("list", term)
    return items


def dereferenced(terms: list[Term]) -> list[Term]:
    return [deref(term) if type(term) is Var else term for term in terms]


def sequence_or_none(term: Term) -> list[Term] | None:
    """The dereferenced elements of a complete list or an array."""
    if type(term) is not Cons:
        term = deref(term)
        if type(term) is Struct and term.name == ARRAY:
            return dereferenced(term.args)
        if is_atom(term, ARRAY):
            return []
    items, tail = split_list(term)
    return items if is_atom(tail, NIL) else None


def sequence(term: Term) -> list[Term]:
    items = sequence_or_none(term)
    if items is None:
        raise Mismatch("list_or_array", term)
    return items


def leaves(term: Term) -> list[Term]:
    """What lists and arrays nested to any depth hold, from left to right."""
    found: list[Term] = []
    _add_leaves(term, found, 1)
    return found


def _add_leaves(term: Term, found: list[Term], level: i64) -> None:
    if level % LEVELS_PER_STACK == 0:
        walk_deeper(level, _add_leaves, term, found, level + 1)
        return
    items = sequence_or_none(term)
    if items is None:
        found.append(deref(term))
        return
    for item in items:
        if type(item) is int or type(item) is Var or type(item) is float:
            found.append(item)
        else:
            _add_leaves(item, found, level + 1)
    if len(found) > STRIDE:
        check_size(len(found))


def joined_chars(items: list[Term]) -> str | None:
    """The text that the elements spell, if all are characters."""
    for item in items:
        if type(item) is not str or len(item) != 1:
            return None
    return "".join(items)


def text_or_none(term: Term) -> str | None:
    chars: list[str] = []
    while True:
        for _turn in range(STRIDE):
            if type(term) is not Cons:
                term = deref_packed(term)
                if type(term) is PackedText:
                    return "".join(chars) + term.source[term.start : term.end]
                if type(term) is not Cons:
                    return "".join(chars) if is_atom(term, NIL) else None
            char = deref(term.head) if type(term.head) is Var else term.head
            if type(char) is not str or len(char) != 1:
                return None
            chars.append(char)
            term = term.tail
        check_size(len(chars))


def integers_text(term: Term) -> str | None:
    """Such as `[1,2]` or `{3}`, if that is all that the term is."""
    term = deref(term)
    items = sequence_or_none(term) if type(term) is Cons or type(term) is Struct else None
    if items is None:
        return None
    texts: list[str] = []
    for item in items:
        if type(item) is not int:
            return None
        texts.append(str(item))
    return "[" + ",".join(texts) + "]" if type(term) is Cons else "{" + ",".join(texts) + "}"


def text(term: Term) -> str:
    found = text_or_none(term)
    if found is None:
        raise Mismatch("string", term)
    return found


def operands(term: Term, operator: str) -> list[Term]:
    """The parts of a right-nested chain such as `(a, b, c)`."""
    parts: list[Term] = []
    term = deref(term)
    while type(term) is Struct and term.name == operator and len(term.args) == 2:
        parts.append(deref(term.args[0]))
        term = deref(term.args[1])
        if len(parts) % STRIDE == 0:
            check_size(len(parts))
    parts.append(term)
    return parts


def right_nested(operator: str, parts: list[Term]) -> Term:
    """The reverse of `operands`."""
    nested = parts[-1]
    for part in reversed(parts[:-1]):
        nested = Struct(operator, [part, nested])
    return nested
