"""Binary heaps. One is the structure `_$heap(Size, Array, min or max)`, and backtracking undoes its changes."""

from __future__ import annotations

from operator import setitem

from picatpy.interpreter.builtin import CONVERSIONS, Family, checked
from picatpy.interpreter.machine import Machine
from picatpy.terms.errors import error
from picatpy.terms.lists import elements, make_list
from picatpy.terms.order import compare
from picatpy.terms.types import ARRAY, NIL, Struct, Term, is_struct, struct

basic = Family("basic")

_NAME = "_$heap"
Heap = Struct
CONVERSIONS["Heap"] = checked("heap", lambda term: is_struct(term, _NAME, 3))


def _set(machine: Machine, cells: list[Term], index: int, value: Term) -> None:
    if machine.trail.boundary:
        machine.trail.record(setitem, cells, index, cells[index])
    cells[index] = value


def _new_heap(machine: Machine, capacity_or_items: Term, order: str) -> Term:
    heap = struct(_NAME, 0, Struct(ARRAY, [NIL]), order)
    for item in [] if type(capacity_or_items) is int else elements(capacity_or_items):
        heap_push(machine, heap, item)
    return heap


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
    at, array, order = heap.args
    cells, above = array.args, -1 if order == "min" else 1
    if at == len(cells):
        cells.append(item)
    _set(machine, heap.args, 0, at + 1)
    while at and compare(item, cells[parent := (at - 1) // 2]) == above:
        _set(machine, cells, at, cells[parent])
        at = parent
    _set(machine, cells, at, item)
    return True


@basic.function("heap_pop")
def heap_pop(machine: Machine, heap: Heap) -> Term:
    """Removes the top element, and gives it."""
    top = _top(heap, "heap_pop")
    size, cells, above = heap.args[0] - 1, heap.args[1].args, -1 if heap.args[2] == "min" else 1
    _set(machine, heap.args, 0, size)
    item, at = cells[size], 0
    while (child := 2 * at + 1) < size:
        if child + 1 < size and compare(cells[child + 1], cells[child]) == above:
            child += 1
        if compare(cells[child], item) != above:
            break
        _set(machine, cells, at, cells[child])
        at = child
    _set(machine, cells, at, item)
    return top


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
