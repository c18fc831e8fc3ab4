"""The part of Picat's `util` module that must be fast; the rest is in `stdlib/util.pi`."""

from __future__ import annotations

from typing import Final, final

from picatpy.builtins.lists import can_unify, like, undefined_on
from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import Items, List, Raw
from picatpy.interpreter.runtime.cursors import Cursor
from picatpy.interpreter.runtime.machine import Machine
from picatpy.terms.errors import Mismatch, error
from picatpy.terms.keys import hash_key
from picatpy.terms.limits import COMPILED, LEVELS_PER_STACK, check_size, poll, walk_deeper
from picatpy.terms.lists import (
    BEYOND_ANY_LIST,
    after_front,
    copy_front,
    dereferenced,
    elements,
    make_list,
    make_packed,
    sequence,
    take_front,
    text_or_none,
)
from picatpy.terms.order import identical
from picatpy.terms.trail import Trail
from picatpy.terms.types import NIL, Cons, Struct, Term, Var, deref, struct

util = Family("util", is_functional=True)

_BLANKS: Final[list[Term]] = [" ", "\t", "\n", "\r"]


@util.function("take")
def take(items: Term, count: int) -> Term:
    """The first Count elements of a list, or all if there are fewer."""
    size = _size_of_front("take", items, count)
    return copy_front(items, size, NIL) if type(items) is Cons and size > 0 else NIL


@util.function("drop")
def drop(items: Term, count: int) -> Term:
    """The list without its first Count elements."""
    return after_front(items, _size_of_front("drop", items, count))


def _size_of_front(name: str, items: Term, count: int) -> int:
    if type(items) is not Cons and items != NIL:
        raise undefined_on(name, items, count)
    return max(0, min(count, BEYOND_ANY_LIST))


@util.function("chunks_of")
def chunks_of(items: List, size: int) -> Term:
    """The list cut into lists of this size; the last may be shorter."""
    if size < 1:
        raise Mismatch("positive_integer", size)
    return make_list([make_list(items[start : start + size]) for start in range(0, len(items), size)])


@util.function("split")
def split(items: Raw, separators: List = _BLANKS) -> Term:
    """The non-empty pieces between separators, which are white space unless given."""
    keys = {hash_key(separator) for separator in separators}
    content = text_or_none(items)
    if content is not None:
        return _split_text(content, keys)
    pieces: list[Term] = []
    piece: list[Term] = []
    for item in elements(items):
        if COMPILED:
            poll()
        if hash_key(item) not in keys:
            piece.append(item)
        elif piece:
            pieces.append(make_list(piece))
            piece = []
    return make_list([*pieces, make_list(piece)] if piece else pieces)


def _split_text(content: str, separators: set[object]) -> Term:
    pieces: list[Term] = []
    start = 0
    for position in range(len(content) + 1):
        if position == len(content) or content[position] in separators:
            if start < position:
                pieces.append(make_packed(content, start, position))
            start = position + 1
        if COMPILED:
            poll()
    return make_list(pieces)


@util.function("join")
def join(pieces: List, separator: Term = " ") -> Term:
    """The strings joined, with a string or an atom between them; a space unless given."""
    between = text_or_none(separator)
    if between is None and type(separator) is not str:
        raise Mismatch("string_or_atom", separator)
    joined: list[Term] = []
    for position, piece in enumerate(pieces):
        if position:
            joined += separator if between is None else between
        joined += elements(piece)
    return make_list(joined)


@util.function("lstrip")
def lstrip(items: Term, unwanted: Items = _BLANKS) -> Term:
    """The list without leading white space, or leading elements of Unwanted."""
    keys = {hash_key(item) for item in unwanted}
    while type(items) is Cons and hash_key(items.head) in keys:
        poll()
        items = deref(items.tail)
    return items


@util.function("rstrip")
def rstrip(items: Term, unwanted: Items = _BLANKS) -> Term:
    """The list without trailing white space, or trailing elements of Unwanted."""
    kept, keys = sequence(items), {hash_key(item) for item in unwanted}
    while kept and hash_key(kept[-1]) in keys:
        kept.pop()
    return like(items, kept)


@util.function("strip")
def strip(items: Term, unwanted: Items = _BLANKS) -> Term:
    """The list stripped at both ends."""
    return rstrip(lstrip(items, unwanted), unwanted)


@final
class _Occurrences(Cursor):
    def __init__(self, trail: Trail, items: Term, wanted: list[Term], places: list[Term]) -> None:
        super().__init__()
        self.trail: Final = trail
        self.rest = items
        self.wanted: Final = wanted
        self.places: Final = places
        self.passed = 0

    def advance(self) -> bool:
        cell, start = self.rest, self.passed + 1
        self.has_more, self.passed = type(cell) is Cons, start
        if type(cell) is Cons:
            self.rest = deref(cell.tail)
        for item in self.wanted:
            if type(cell) is not Cons:
                self.has_more = False
                return False
            if not self.trail.unify(item, cell.head):
                return False
            cell = deref(cell.tail)
        return self.trail.unify_all(self.places, [start, start + len(self.wanted) - 1])


@util.nondeterministic("find")
def find(machine: Machine, items: Term, wanted: List, start: Term, end: Term) -> Cursor:
    """Wanted unifies with the part of the list from index Start to End; each place in turn."""
    return _Occurrences(machine.trail, items, wanted, [start, end])


def _arguments(compound: Term) -> list[Term]:
    return dereferenced(compound.args) if type(compound) is Struct else sequence(compound)


@util.function("find_first_of")
def find_first_of(machine: Machine, compound: Term, pattern: Term) -> Term:
    """The index of the first element that unifies with Pattern, or -1."""
    if type(compound) is not Cons:
        compound = make_list(_arguments(compound))
    index = 1
    while type(compound) is Cons:
        if COMPILED:
            poll()
        if can_unify(machine, pattern, deref(compound.head)):
            return index
        compound, index = deref(compound.tail), index + 1
    return index if type(compound) is Var else -1  # an open end could hold anything


@util.function("find_last_of")
def find_last_of(machine: Machine, compound: Term, pattern: Term) -> Term:
    """The index of the last element that unifies with Pattern, or -1."""
    items = _arguments(compound)
    for index in range(len(items), 0, -1):
        if can_unify(machine, pattern, items[index - 1]):
            return index
    return -1


@util.function("replace")
def replace(term: Term, old: Term, new: Term) -> Term:
    """A copy of Term with New for every part that is identical to Old."""
    return _replaced(term, old, new, 1)


def _replaced(term: Term, old: Term, new: Term, level: int) -> Term:
    if level % LEVELS_PER_STACK == 0:
        return walk_deeper(level, _replaced, term, old, new, level + 1)
    heads: list[Term] = []
    while not identical(term := deref(term), old):
        if type(term) is Struct:
            return make_list(heads, Struct(term.name, [_replaced(arg, old, new, level + 1) for arg in term.args]))
        if type(term) is not Cons:
            return make_list(heads, term)
        heads.append(_replaced(term.head, old, new, level + 1))
        check_size(len(heads))
        term = term.tail
    return make_list(heads, new)


@util.function("replace_at")
def replace_at(compound: Term, index: int, new: Term) -> Term:
    """A copy of a list or a structure with New at the index."""
    if type(compound) is Cons and index >= 1:
        before, rest = take_front(compound, index - 1)
        if type(rest := deref(rest)) is Cons:
            return make_list(before, Cons(new, rest.tail))
    items = _arguments(compound)
    if not 1 <= index <= len(items):
        raise error(struct("out_of_bound", index), "replace_at", "index {} is outside {}", index, compound)
    items[index - 1] = new
    return Struct(compound.name, items) if type(compound) is Struct else make_list(items)


@util.function("transpose")
def transpose(matrix: Term) -> Term:
    """The matrix with rows and columns exchanged, in lists or arrays as it is."""
    rows = [sequence(row) for row in sequence(matrix)]
    if any(len(row) < len(rows[0]) for row in rows):
        raise Mismatch("matrix", matrix)
    return like(matrix, [like(matrix, list(column)) for column in zip(*rows, strict=False)])


@util.function("permutations")
def permutations(items: List) -> Term:
    """Every ordering of the list."""
    orderings: list[list[Term]] = [[]]
    for size, item in enumerate(reversed(items), 1):
        check_size(len(orderings) * size * size)
        shorter, orderings = orderings, []
        for rest in shorter:
            poll()
            orderings += [[*rest[:at], item, *rest[at:]] for at in range(size)]
    return make_list([make_list(ordering) for ordering in orderings])
