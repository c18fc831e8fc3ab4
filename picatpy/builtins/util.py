"""The part of Picat's `util` module that must be fast; the rest is in `stdlib/util.pi`."""

from __future__ import annotations

from itertools import groupby

from picatpy.builtins.lists import can_unify, like, take_front, undefined_on
from picatpy.interpreter.builtin import Alternatives, Family, List
from picatpy.interpreter.machine import Machine
from picatpy.terms.errors import Mismatch, error
from picatpy.terms.keys import hash_key
from picatpy.terms.limits import check_size
from picatpy.terms.lists import elements, make_list, sequence, split_list, text_or_none
from picatpy.terms.order import identical
from picatpy.terms.types import NIL, Cons, Struct, Term, deref, struct

util = Family("util")

_BLANKS = [" ", "\t", "\n", "\r"]


@util.function("take")
def take(items: Term, count: int) -> Term:
    """The first Count elements of a list, or all if there are fewer."""
    return make_list(_front("take", items, count)[0])


@util.function("drop")
def drop(items: Term, count: int) -> Term:
    """The list without its first Count elements."""
    return _front("drop", items, count)[1]


def _front(name: str, items: Term, count: int) -> tuple[list[Term], Term]:
    if type(items) is not Cons and items != NIL:
        raise undefined_on(name, items, count)
    return take_front(items, count)


@util.function("chunks_of")
def chunks_of(items: List, size: int) -> Term:
    """The list cut into lists of this size; the last may be shorter."""
    if size < 1:
        raise Mismatch("positive_integer", size)
    return make_list([make_list(items[start : start + size]) for start in range(0, len(items), size)])


@util.function("split")
def split(items: List, separators: List = _BLANKS) -> Term:
    """The non-empty pieces between separators, which are white space unless given."""
    keys = set(map(hash_key, separators))
    runs = groupby(items, lambda item: hash_key(item) in keys)
    return make_list([make_list(list(run)) for is_separator, run in runs if not is_separator])


@util.function("join")
def join(pieces: List, separator: Term = " ") -> Term:
    """The strings joined, with a string or an atom between them; a space unless given."""
    between = text_or_none(separator)
    if between is None and type(separator) is not str:
        raise Mismatch("string_or_atom", separator)
    joined: list[Term] = []
    for position, piece in enumerate(pieces):
        joined += (separator if between is None else between) if position else ""
        joined += elements(piece)
    return make_list(joined)


def _stripped(items: list[Term], unwanted: list[Term]) -> list[Term]:
    keys = set(map(hash_key, unwanted))
    return items[next((position for position, item in enumerate(items) if hash_key(item) not in keys), len(items)) :]


@util.function("lstrip")
def lstrip(items: List, unwanted: List = _BLANKS) -> Term:
    """The list without leading white space, or leading elements of Unwanted."""
    return make_list(_stripped(items, unwanted))


@util.function("rstrip")
def rstrip(items: List, unwanted: List = _BLANKS) -> Term:
    """The list without trailing white space, or trailing elements of Unwanted."""
    return make_list(_stripped(items[::-1], unwanted)[::-1])


@util.function("strip")
def strip(items: List, unwanted: List = _BLANKS) -> Term:
    """The list stripped at both ends."""
    return rstrip(_stripped(items, unwanted), unwanted)


@util.nondeterministic("find")
def find(machine: Machine, items: Term, wanted: List, start: Term, end: Term) -> Alternatives:
    """Wanted stands in the list from index Start to End; each place in turn."""
    keys, sought = [*map(hash_key, split_list(items)[0])], [*map(hash_key, wanted)]
    for at in range(len(keys) - len(sought) + 1):
        if keys[at : at + len(sought)] == sought:
            yield machine.trail.unify_all([start, end], [at + 1, at + len(sought)])
    return False


def _arguments(compound: Term) -> list[Term]:
    return [*map(deref, compound.args)] if type(compound) is Struct else sequence(compound)


@util.function("find_first_of")
def find_first_of(machine: Machine, compound: Term, pattern: Term) -> Term:
    """The index of the first element that unifies with Pattern, or -1."""
    numbered = enumerate(_arguments(compound), 1)
    return next((index for index, item in numbered if can_unify(machine, pattern, item)), -1)


@util.function("find_last_of")
def find_last_of(machine: Machine, compound: Term, pattern: Term) -> Term:
    """The index of the last element that unifies with Pattern, or -1."""
    numbered = reversed([*enumerate(_arguments(compound), 1)])
    return next((index for index, item in numbered if can_unify(machine, pattern, item)), -1)


@util.function("replace")
def replace(term: Term, old: Term, new: Term) -> Term:
    """A copy of Term with New for every part that is identical to Old."""
    heads: list[Term] = []
    while not identical(term := deref(term), old):
        if type(term) is not Cons:
            whole = Struct(term.name, [replace(arg, old, new) for arg in term.args]) if type(term) is Struct else term
            return make_list(heads, whole)
        heads.append(replace(term.head, old, new))
        check_size(len(heads))
        term = term.tail
    return make_list(heads, new)


@util.function("replace_at")
def replace_at(compound: Term, index: int, new: Term) -> Term:
    """A copy of a list or a structure with New at the index."""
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
        orderings = [[*rest[:at], item, *rest[at:]] for rest in orderings for at in range(size)]
    return make_list([make_list(ordering) for ordering in orderings])
