"""Python values as Picat terms, and back."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Set
from numbers import Integral, Real
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

from picatpy.terms import types
from picatpy.terms.keys import hash_key
from picatpy.terms.lists import joined_chars, make_list, make_string, split_list
from picatpy.terms.opaque import Opaque
from picatpy.terms.types import ARRAY, NIL, NOT_A_VALUE, Cons, Map, Term, Var, deref, make_array


class Atom(str):
    """A Picat atom. It equals the `str` of its name, which by itself would cross as a string."""

    __slots__ = ()

    def __repr__(self) -> str:
        return f"Atom({str(self)!r})"


class Struct(NamedTuple):
    """A Picat structure: `f(1, 2)` is `Struct("f", (1, 2))`."""

    name: str
    args: tuple[Any, ...]


class Handle(Opaque):
    """A Python object that has no Picat form. It has only one handle, so that `==` tells objects apart."""

    __slots__ = ("__weakref__", "value")

    def __init__(self, value: Any) -> None:
        self.value = value

    def __str__(self) -> str:
        return f"(python)[{type(self.value).__name__}]"


_handles: WeakValueDictionary[int, Handle] = WeakValueDictionary()


def to_term(value: Any, makes_handles: bool = False, within: frozenset[int] = frozenset()) -> Term:
    """A value that has no Picat form is a `TypeError`, unless it `makes_handles`."""
    if value is None:
        return Var()
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, Integral | Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, str):
        return str(value) if isinstance(value, Atom) else make_string(value)
    if isinstance(value, Opaque):
        return value
    if id(value) in within:
        raise ValueError("a value that contains itself has no Picat form")
    if isinstance(value, list | range | tuple | Mapping | Set):
        inside = within | {id(value)}
        return _compound(value, lambda part: to_term(part, makes_handles, inside))
    if not makes_handles:
        raise TypeError(f"a value of type {type(value).__name__} has no Picat form")
    return _handles.setdefault(id(value), Handle(value))


def _compound(value: Any, convert: Callable[[Any], Term]) -> Term:
    if isinstance(value, Struct):
        args = [convert(arg) for arg in value.args]
        if (value.name, len(args)) == (".", 2):
            return Cons(*args)
        return types.Struct(str(value.name), args) if args else str(value.name)
    if isinstance(value, list | range | tuple):
        items = [item if type(item) is int else convert(item) for item in value]
        return make_array(items) if isinstance(value, tuple) else make_list(items)
    table = Map()
    for key in value:
        term = convert(key)
        table.entries[hash_key(term)] = term, convert(value[key]) if isinstance(value, Mapping) else NOT_A_VALUE
    return table


def from_term(term: Term, as_key: bool = False) -> Any:
    """In a key, where Python allows no list, a list becomes a tuple."""
    term = deref(term)
    if type(term) is Var:
        return None
    if type(term) is str:
        return {NIL: () if as_key else [], ARRAY: (), "true": True, "false": False}.get(term, Atom(term))
    if type(term) is Cons:
        return _from_list(term, as_key)
    if type(term) is types.Struct:
        args = tuple([from_term(arg, as_key) for arg in term.args])
        return args if term.name == ARRAY else Struct(term.name, args)
    if type(term) is Handle:
        return term.value
    if type(term) is not Map:
        return term
    pairs = {from_term(key, True): from_term(value, as_key) for key, value in term.entries.values()}
    if pairs and all(deref(value) == NOT_A_VALUE for _, value in term.entries.values()):
        return frozenset(pairs) if as_key else set(pairs)
    return frozenset(pairs.items()) if as_key else pairs


def _from_list(cell: Cons, as_key: bool) -> Any:
    items, end = split_list(cell)
    if end == NIL and (text := joined_chars(items)) is not None:
        return text
    values = [item if type(item) is int else from_term(item, as_key) for item in items]
    if end == NIL:
        return tuple(values) if as_key else values
    rest = from_term(end, as_key)
    for value in reversed(values):
        rest = Struct(".", (value, rest))
    return rest
