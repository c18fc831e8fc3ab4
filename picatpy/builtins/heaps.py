"""Binary heaps. One is the structure `_$heap(Size, Array, min or max)`, and backtracking undoes its changes."""

from __future__ import annotations

from typing import Final, TypeAlias

from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.machine import Machine
from picatpy.terms.errors import Mismatch, error
from picatpy.terms.limits import poll
from picatpy.terms.lists import elements, make_list
from picatpy.terms.order import compare
from picatpy.terms.trail import Trail
from picatpy.terms.types import ARRAY, NIL, Struct, Term, deref, is_atom, is_struct, struct

_NAME: Final = "_$heap"
Heap: TypeAlias = Struct


def _as_heap(term: Term) -> Heap:
    term = deref(term)
    if type(term) is not Struct or not is_struct(term, _NAME, 3):
        raise Mismatch("heap", term)
    return term


basic = Family("basic", types={"Heap": _as_heap})


def _new_heap(machine: Machine, capacity_or_items: Term, order: str) -> Term:
    items = [] if type(capacity_or_items) is int else elements(capacity_or_items)
    heap = struct(_NAME, len(items), Struct(ARRAY, items or [NIL]), order)
    for at in range(len(items) // 2 - 1, -1, -1):
        _sink(machine.trail, heap, at, items[at])
    return heap


def _above(heap: Heap) -> int:
    """How an element compares with those below it."""
    return -1 if is_atom(heap.args[2], "min") else 1


@basic.function("new_min_heap")
def new_min_heap(machine: Machine, capacity_or_items: Term) -> Term:
    """A heap of a list's elements, with the least on top."""
    return _new_heap(machine, capacity_or_items, "min")


@basic.function("new_max_heap")
def new_max_heap(machine: Machine, capacity_or_items: Term) -> Term:
    """A heap of a list's elements, with the greatest on top."""
    return _new_heap(machine, capacity_or_items, "max")


@basic.predicate("heap_push")
def heap_push(machine: Machine, heap: Heap, item: Term) -> bool:
    """Adds an element."""
    at: int = heap.args[0]
    array: Struct = heap.args[1]
    trail, cells, above = machine.trail, array.args, _above(heap)
    poll()
    if at == len(cells):
        cells.append(item)
    trail.set_argument(heap, 0, at + 1)
    while at and compare(item, cells[parent := (at - 1) // 2]) == above:
        trail.set_argument(array, at, cells[parent])
        at = parent
    trail.set_argument(array, at, item)
    return True


@basic.function("heap_pop")
def heap_pop(machine: Machine, heap: Heap) -> Term:
    """Removes the top element, and gives it."""
    top = _top(heap, "heap_pop")
    size: int = heap.args[0] - 1
    array: Struct = heap.args[1]
    machine.trail.set_argument(heap, 0, size)
    _sink(machine.trail, heap, 0, array.args[size])
    return top


def _sink(trail: Trail, heap: Heap, at: int, item: Term) -> None:
    """Put the item at this place, or as far below it as it belongs."""
    size: int = heap.args[0]
    array: Struct = heap.args[1]
    cells, above = array.args, _above(heap)
    poll()
    while (child := 2 * at + 1) < size:
        if child + 1 < size and compare(cells[child + 1], cells[child]) == above:
            child += 1
        if compare(cells[child], item) != above:
            break
        trail.set_argument(array, at, cells[child])
        at = child
    trail.set_argument(array, at, item)


def _top(heap: Heap, source: str) -> Term:
    if not heap.args[0]:
        raise error("empty_heap", source, "the heap is empty")
    return heap.args[1].args[0]


@basic.function("heap_top")
def heap_top(heap: Heap) -> Term:
    """The top element."""
    return _top(heap, "heap_top")


@basic.function("heap_size")
def heap_size(heap: Heap) -> Term:
    """The number of elements."""
    return heap.args[0]


@basic.predicate("heap_is_empty")
def heap_is_empty(heap: Heap) -> bool:
    """The heap has no element."""
    return not heap.args[0]


@basic.function("heap_to_list")
def heap_to_list(heap: Heap) -> Term:
    """The elements, level by level."""
    return make_list(heap.args[1].args[: heap.args[0]])
