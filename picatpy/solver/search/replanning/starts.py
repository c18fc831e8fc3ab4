"""From a start, which may be partial or broken, to the solution that is nearest to it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from picatpy.solver.model import Values, Var
from picatpy.solver.search.query import Query
from picatpy.solver.store.cell import Cell
from picatpy.solver.store.tree import FOUND
from picatpy.solver.store.work import run_counted


class Start(dict[Var, int]):
    """As a heuristic's `start`: values that the first solution keeps as far as it can. Any other is only a hint."""


class Earlier(NamedTuple):
    """What an earlier optimisation has shown of this one."""

    solution: Values | None = None  # it may no longer be one
    least_cost: int | None = None  # proved under constraints that still hold
    was_hard: bool = False  # propagation alone did not settle it


def has_start(query: Query) -> bool:
    start = query.heuristic.start
    return isinstance(start, Start) and bool(_possible(query, start))


def nearest_to_start(query: Query, cost_cells: Sequence[Cell] = ()) -> Values | None:
    """None if there is no solution at all. The first of the `cost_cells` is the cost, and the others are in it."""
    wanted = _possible(query, query.heuristic.start)
    if (found := completed(query, wanted, cost_cells)) is not None:
        query.monitor.solver = "propagation"
        return found
    from picatpy.solver.search.replanning.repair import repaired

    found = repaired(query, wanted)
    if found is None or not cost_cells:
        return found
    # The repair knows nothing of the cost, and may have set a penalty as high as it goes.
    return _searched(query, {x: found[x] for x in wanted}, cost_cells) or found


def completed(query: Query, values: Mapping[Var, int], cost_cells: Sequence[Cell]) -> Values | None:
    """A solution with these values, if propagation soon finds one. It first tries for a cheap one."""
    if cost_cells and (cheap := _searched(query, values, cost_cells)) is not None:
        return cheap
    return _searched(query, values, ())


def _possible(query: Query, start: Mapping[Var, int]) -> dict[Var, int]:
    """A value that propagation has ruled out has to change anyway."""
    cells = [cell for cell in query.scope.cells if cell.variable in start]
    return {cell.variable: start[cell.variable] for cell in cells if cell.contains(start[cell.variable])}


def _searched(query: Query, values: Mapping[Var, int], last: Sequence[Cell]) -> Values | None:
    store, mark = query.store, query.store.mark()
    try:
        held = [cell for cell in query.scope.cells if cell.variable in values]
        if not (all(cell.assign(values[cell.variable]) for cell in held) and store.kernel.propagate()):
            return None
        tree = query.tree(query.heuristic.branchings, last)
        return query.checker.solution() if run_counted(tree, query.pace.completion, query.monitor) == FOUND else None
    finally:
        store.undo(mark)
