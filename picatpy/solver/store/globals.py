"""The global constraints that have propagators of their own.

Each imports its propagators when it is first posted, so that a program starts no slower for those that it lacks.
"""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

from picatpy.solver import model as m
from picatpy.solver.model.globals import (
    automata,
    changeovers,
    circuits,
    connectivity,
    counting,
    different,
    ordering,
    scheduling,
    tables,
)
from picatpy.solver.store.bits import gathered
from picatpy.solver.store.cell import NARROW, Cell
from picatpy.solver.store.lowering import Attach, Lowering
from picatpy.solver.store.propagators.element import ConstantElement, Element
from picatpy.solver.store.routes import ROUTE_PROPAGATORS

if TYPE_CHECKING:
    from picatpy.solver.store.propagators.table import TableIndex

_MOST_PAIRED = 150  # tasks that are compared two by two, which takes quadratic time at each step of a search


def _all_different(lowering: Lowering, constraint: different.AllDifferent) -> None:
    from picatpy.solver.store.propagators.all_different import AllDifferent

    ring = [AllDifferent(*lowering.shifted(arg), constraint.free) for arg in constraint.args]
    for last, following in pairwise(ring):
        following.join(last)
        following.linked.append(last.cell)  # for Picat's `degree`, the neighbours are the two beside it
        last.linked.append(following.cell)
    lowering.attach(*ring)


def _all_distinct(lowering: Lowering, constraint: different.AllDistinct) -> None:
    from picatpy.solver.store.propagators.all_distinct import AllDistinct, Shifted

    _all_different(lowering, constraint)
    if constraint.args:
        lowering.attach(AllDistinct([Shifted(*lowering.shifted(arg)) for arg in constraint.args]))


def _inverse(lowering: Lowering, constraint: different.Inverse) -> None:
    from picatpy.solver.store.propagators.inverse import inverse_propagators

    cells, size = lowering.cells(constraint.args), len(constraint.args) // 2
    lowering.require(all(cell.within(1, size) for cell in cells))
    lowering.attach(*inverse_propagators(cells[:size], cells[size:], 1))


def _circuit(lowering: Lowering, constraint: circuits.OneCycle) -> None:
    """Cells for the predecessors notice a vertex that has one way in left, or none."""
    from picatpy.solver.store.propagators.circuit import Circuit, Paths
    from picatpy.solver.store.propagators.inverse import inverse_propagators

    cells, first, last = lowering.cells(constraint.args), constraint.base, constraint.base + len(constraint.args) - 1
    lowering.require(all(cell.within(first, last) for cell in cells))
    if cells:
        paths = Paths(cells, first)
        lowering.attach(*[Circuit(vertex, paths) for vertex in range(len(cells))])
        lowering.attach(*inverse_propagators(cells, [lowering.new(first, last) for _ in cells], first))


def _global_cardinality(lowering: Lowering, constraint: counting.GlobalCardinality) -> None:
    from picatpy.solver.store.propagators.global_cardinality import Occurrences, ValueCounter

    lo, hi = min(constraint.keys), max(constraint.keys)
    if hi - lo >= NARROW or len(set(constraint.keys)) < len(constraint.keys):
        lowering.post(constraint.decomposition())
        return
    cells, keys = lowering.cells(constraint.terms), gathered(constraint.keys, lo, hi)
    counts = zip(constraint.keys, lowering.cells(constraint.counts), strict=True)
    counters = {key: Occurrences(cells, key, count) for key, count in counts}
    lowering.attach(*[ValueCounter(cell, counters, lo, hi, keys) for cell in cells], *counters.values())
    surely_counted = sum(cell.size == (cell.mask(lo, hi) & keys).bit_count() for cell in cells)
    lowering.post(m.member(m.total(constraint.counts), range(surely_counted, len(cells) + 1)))


def _nvalue(lowering: Lowering, constraint: counting.Nvalue) -> None:
    from picatpy.solver.store.propagators.nvalue import Nvalue

    lowering.attach(Nvalue(lowering.cells(constraint.args[1:]), lowering.cell(constraint.args[0])))


def _lex(lowering: Lowering, constraint: ordering.Lex) -> None:
    from picatpy.solver.store.propagators.lex import Lex

    cells = lowering.cells(constraint.args)
    lowering.attach(Lex(cells[::2], cells[1::2], constraint.on_tie))


def _cumulative(lowering: Lowering, constraint: scheduling.Cumulative) -> None:
    """Time-tabling. Tasks that each need over half the limit are also kept apart two by two, which sees more."""
    from picatpy.solver.store.propagators.cumulative import Cumulative, Task
    from picatpy.solver.store.propagators.diffn import Box, Diffn

    tasks, limit = [Task(*lowering.cells(task)) for task in constraint.tasks], lowering.cell(constraint.limit)
    lowering.require(limit.at_least(0) and all(task.need.at_least(0) for task in tasks))
    lowering.attach(Cumulative(tasks, limit))
    large = [Box([t.start], [t.duration]) for t in tasks if t.duration.lo > 0 and 2 * t.need.lo > limit.hi]
    if len(large) <= _MOST_PAIRED:
        lowering.attach(*[Diffn(box, large) for box in large])


def _changeovers(lowering: Lowering, constraint: changeovers.Changeovers) -> None:
    """A set-up that is longer than the least gap is only checked."""
    from picatpy.solver.store.propagators.changeovers import Gaps
    from picatpy.solver.store.propagators.cumulative import Task

    lowering.check_only(constraint)
    tasks, kinds = [Task(*lowering.cells(task)) for task in constraint.tasks], constraint.kinds
    if len(tasks) <= _MOST_PAIRED:
        table = changeovers.least_gaps(constraint.table, kinds, [max(task.duration.lo, 1) for task in tasks])
        gaps = [[table[kind][other] for other in kinds] for kind in kinds]
        lowering.attach(*[Gaps(place, tasks, gaps) for place in range(len(tasks))])


def _diffn(lowering: Lowering, constraint: scheduling.Diffn) -> None:
    from picatpy.solver.store.propagators.diffn import Box, Diffn

    half = constraint.dimensions
    boxes = [Box(lowering.cells(box[:half]), lowering.cells(box[half:])) for box in constraint.boxes]
    lowering.attach(*[Diffn(box, boxes) for box in boxes])


def _element(lowering: Lowering, constraint: tables.Element) -> None:
    """With several indices, one more cell numbers the entries."""
    *indices, result = lowering.distinct_cells([*constraint.indices, constraint.result])
    keys = list(constraint.places)
    place, base = indices[0], keys[0][0]
    if len(indices) > 1:
        place = lowering.new(base, base + len(keys) - 1)
        lowering.attach(*[ConstantElement(place, base, [key[i] for key in keys], x) for i, x in enumerate(indices)])
    lowering.require(place.within(base, base + len(keys) - 1))
    entries = lowering.cells(constraint.entries.values())
    if all(entry.size == 1 for entry in entries):
        lowering.attach(ConstantElement(place, base, [entry.lo for entry in entries], result))
    else:
        lowering.attach(Element(place, base, entries, result))


def _table(lowering: Lowering, constraint: tables.Table) -> None:
    from picatpy.solver.store.propagators.table import CompactTable, TableIndex, indexed

    rows, cells = constraint.rows, lowering.distinct_cells(constraint.args)
    if not rows.all:
        lowering.require(not constraint.allowed)
    elif isinstance(index := indexed(rows), TableIndex):
        if constraint.allowed:
            _one_of_rows(lowering, cells, index)
        else:
            lowering.attach(CompactTable(cells, index, False))
    elif constraint.allowed:
        row = lowering.new(0, len(rows.all) - 1)
        lowering.attach(*[ConstantElement(row, 0, column, cell) for column, cell in zip(index, cells, strict=True)])
    else:
        lowering.check_only(constraint)


def _one_of_rows(lowering: Lowering, cells: list[Cell], table: TableIndex) -> None:
    from picatpy.solver.store.propagators.table import CompactTable, SmallTable

    if table.small_columns is None:
        lowering.attach(CompactTable(cells, table, True))
        return
    for cell, column in zip(cells, table.small_columns, strict=True):
        lowering.require(cell.within(column.lo, column.hi))
    lowering.attach(SmallTable(cells, table.small_columns))


def _regular(lowering: Lowering, constraint: automata.Regular) -> None:
    """A cell for the state after each term, and the table of moves between each two."""
    from picatpy.solver.store.propagators.table import TableIndex

    moves = {(source, *move): None for source, leaving in constraint.moves.items() for move in leaving}
    table = TableIndex(list(moves), 3)
    states = [lowering.constant(constraint.start), *[lowering.new(1, len(constraint.moves)) for _ in constraint.args]]
    lowering.require(states[-1].keep(list(constraint.accepting)))
    for i, arg in enumerate(constraint.args):
        _one_of_rows(lowering, [states[i], lowering.cell(arg), states[i + 1]], table)


PROPAGATORS: dict[type, Attach] = {
    connectivity.Acyclic: Lowering.check_only,
    different.AllDifferent: _all_different,
    different.AllDistinct: _all_distinct,
    connectivity.Connected: Lowering.check_only,
    changeovers.Changeovers: _changeovers,
    scheduling.Cumulative: _cumulative,
    scheduling.Diffn: _diffn,
    tables.Element: _element,
    counting.GlobalCardinality: _global_cardinality,
    different.Inverse: _inverse,
    ordering.Lex: _lex,
    counting.Nvalue: _nvalue,
    circuits.OneCycle: _circuit,
    automata.Regular: _regular,
    tables.Table: _table,
    **ROUTE_PROPAGATORS,
}
