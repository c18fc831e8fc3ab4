"""Maps and sets, and the prebuilt maps that live as long as the program."""

from __future__ import annotations

from typing import ClassVar

from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import List
from picatpy.interpreter.runtime.machine import Machine
from picatpy.terms.changes import EntryOverwrite
from picatpy.terms.copying import copy_term
from picatpy.terms.errors import Mismatch, error
from picatpy.terms.keys import hash_key
from picatpy.terms.limits import COMPILED, poll
from picatpy.terms.lists import elements, make_list
from picatpy.terms.types import NOT_A_VALUE, Map, Struct, Term, Var, deref, is_struct, struct

basic = Family("basic", is_functional=True)  # those that reach a lasting map say so, in `machine.effects`


def _given(capacity_or_items: Term, items: list[Term] | None) -> list[Term]:
    return items or ([] if capacity_or_items is None or type(capacity_or_items) is int else elements(capacity_or_items))


@basic.function("new_map")
def new_map(capacity_or_pairs: Term = None, pairs: List | None = None) -> Term:
    """A map of the `Key = Value` pairs in a list. A capacity is accepted, and not needed."""
    table = Map()
    for pair in _given(capacity_or_pairs, pairs):
        if COMPILED:
            poll()
        if type(pair) is not Struct or not is_struct(pair, "=", 2):
            raise Mismatch("map_pairs", pair)
        table.entries[hash_key(pair.args[0])] = deref(pair.args[0]), deref(pair.args[1])
    return table


@basic.function("new_set")
def new_set(capacity_or_keys: Term = None, keys: List | None = None) -> Term:
    """A set of the elements of a list: a map whose values are `not_a_value`."""
    table = Map()
    for key in _given(capacity_or_keys, keys):
        if COMPILED:
            poll()
        table.entries[hash_key(key)] = key, NOT_A_VALUE
    return table


def _is_trailed(machine: Machine, table: Map) -> bool:
    """For a map that is about to change."""
    if table.is_tabled:
        machine.effects += 1
    return table.stamp < machine.trail.boundary


@basic.predicate("put")
def put(machine: Machine, table: Map, key: Term, value: Term = NOT_A_VALUE) -> bool:
    """Gives the key this value, until backtracking."""
    if type(key) is Var:
        raise Mismatch("nonvar", key)
    hashed = key if type(key) is int or type(key) is str else hash_key(key)
    if not table.backtrackable:
        key, value = copy_term(key), copy_term(value)
    elif _is_trailed(machine, table):
        machine.trail.record(EntryOverwrite(table, hashed, machine.trail.boundary))
    table.entries[hashed] = key, value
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
    if hashed in table.entries:
        if table.backtrackable and _is_trailed(machine, table):
            machine.trail.record(EntryOverwrite(table, hashed, machine.trail.boundary))
        del table.entries[hashed]
    return True


@basic.predicate("clear")
def clear(machine: Machine, table: Map) -> bool:
    """Removes every key."""
    if table.backtrackable and _is_trailed(machine, table):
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
    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.maps: dict[object, Map] = {}

    def named(self, name: Term) -> Map:
        self.machine.effects += 1
        key = hash_key(name)
        table = self.maps.get(key)
        if table is None:
            table = self.maps[key] = Map(backtrackable=isinstance(self, HeapMaps))
            table.stamp = 0  # it outlives the choice points that are open now
        return table


class HeapMaps(GlobalMaps):
    is_backtrackable: ClassVar[bool] = True


class TableMaps(GlobalMaps):
    """`initialize_table` empties these."""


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
