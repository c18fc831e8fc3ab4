"""Maps and sets, and the prebuilt maps that live as long as the program."""

from __future__ import annotations

from collections.abc import Hashable

from picatpy.interpreter.builtin import Family, List
from picatpy.interpreter.machine import Machine
from picatpy.terms.copying import copy_term
from picatpy.terms.errors import Mismatch, error
from picatpy.terms.keys import hash_key
from picatpy.terms.lists import elements, make_list
from picatpy.terms.types import NOT_A_VALUE, Map, Term, Var, deref, is_struct, struct

basic = Family("basic")


def _given(capacity_or_items: Term, items: list[Term] | None) -> list[Term]:
    return items or ([] if capacity_or_items is None or type(capacity_or_items) is int else elements(capacity_or_items))


@basic.function("new_map")
def new_map(capacity_or_pairs: Term = None, pairs: List | None = None) -> Term:
    """A map of the `Key = Value` pairs in a list. A capacity is accepted, and not needed."""
    table = Map()
    for pair in _given(capacity_or_pairs, pairs):
        if not is_struct(pair, "=", 2):
            raise Mismatch("map_pairs", pair)
        table.entries[hash_key(pair.args[0])] = deref(pair.args[0]), deref(pair.args[1])
    return table


@basic.function("new_set")
def new_set(capacity_or_keys: Term = None, keys: List | None = None) -> Term:
    """A set of the elements of a list: a map whose values are `not_a_value`."""
    table = Map()
    table.entries = {hash_key(key): (key, NOT_A_VALUE) for key in _given(capacity_or_keys, keys)}
    return table


def _restore(entries: dict[Hashable, tuple[Term, Term]], hashed: Hashable, before: tuple[Term, Term] | None) -> None:
    if before is None:
        entries.pop(hashed, None)
    else:
        entries[hashed] = before


@basic.predicate("put")
def put(machine: Machine, table: Map, key: Term, value: Term = NOT_A_VALUE) -> bool:
    """Gives the key this value, until backtracking."""
    if type(key) is Var:
        raise Mismatch("nonvar", key)
    entries, hashed = table.entries, key if type(key) is int or type(key) is str else hash_key(key)
    if not table.backtrackable:
        key, value = copy_term(key), copy_term(value)
    elif machine.trail.boundary:
        machine.trail.record(_restore, entries, hashed, entries.get(hashed))
    entries[hashed] = key, value
    return True


@basic.function("get")
def get(table: Map, key: Term, default: Term = None) -> Term:
    """The key's value; if it has none, the default or an error."""
    pair = table.entries.get(key if type(key) is int or type(key) is str else hash_key(key))
    if pair is not None:
        return pair[1] if table.backtrackable else copy_term(pair[1])
    if default is None:
        hint = "`get(Map, Key, Default)` and `has_key(Map, Key)` allow for that"
        raise error(struct("existence_error", "key", key), "get", "the map has no key {}", key, hint=hint)
    return default


@basic.predicate("has_key")
def has_key(table: Map, key: Term) -> bool:
    """The map has this key."""
    return hash_key(key) in table.entries


@basic.predicate("del")
def delete_key(machine: Machine, table: Map, key: Term) -> bool:
    """Removes the key, if it is there."""
    hashed = hash_key(key)
    before = table.entries.pop(hashed, None)
    if before is not None and table.backtrackable and machine.trail.boundary:
        machine.trail.record(_restore, table.entries, hashed, before)
    return True


@basic.predicate("clear")
def clear(machine: Machine, table: Map) -> bool:
    """Removes every key."""
    if table.backtrackable:
        machine.trail.assign(table, "entries", {})
    else:
        table.entries = {}
    return True


def _read_out(table: Map, items: list[Term]) -> Term:
    return make_list(items) if table.backtrackable else copy_term(make_list(items))


@basic.function("keys")
def keys(table: Map) -> Term:
    """The keys, in the order in which they were first put."""
    return _read_out(table, [key for key, _ in table.entries.values()])


@basic.function("values")
def values(table: Map) -> Term:
    """The values, in the order of their keys."""
    return _read_out(table, [value for _, value in table.entries.values()])


@basic.function("map_to_list")
def map_to_list(table: Map) -> Term:
    """The `Key = Value` pairs."""
    return _read_out(table, table.pairs())


@basic.function("size")
def size(table: Map) -> Term:
    """The number of keys."""
    return len(table.entries)


class GlobalMaps:
    is_backtrackable = False

    def __init__(self, machine: Machine) -> None:
        self.maps: dict[Hashable, Map] = {}

    def named(self, name: Term) -> Map:
        key = hash_key(name)
        if key not in self.maps:
            self.maps[key] = Map(backtrackable=self.is_backtrackable)
        return self.maps[key]


class HeapMaps(GlobalMaps):
    is_backtrackable = True


class TableMaps(GlobalMaps):
    pass


@basic.function("get_heap_map")
def get_heap_map(machine: Machine, name: Term = None) -> Term:
    """The program's map of this name; backtracking undoes its changes."""
    return machine.service(HeapMaps).named(name)


@basic.function("get_global_map")
def get_global_map(machine: Machine, name: Term = None) -> Term:
    """The program's map of this name; it keeps copies, and its changes survive backtracking."""
    return machine.service(GlobalMaps).named(name)


@basic.function("get_table_map")
def get_table_map(machine: Machine, name: Term = None) -> Term:
    """Like `get_global_map`, but `initialize_table` empties it."""
    return machine.service(TableMaps).named(name)
