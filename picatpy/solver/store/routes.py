"""The constraints on all the arcs of routes. Their propagators take no more room than their arguments."""

from __future__ import annotations

from picatpy.solver.model.globals.routes import AlongArcs, ArcCosts, Carried
from picatpy.solver.store.cell import Cell
from picatpy.solver.store.lowering import Attach, Lowering


def _successors(lowering: Lowering, constraint: AlongArcs) -> list[Cell]:
    cells, vertices = lowering.cells(constraint.successors), constraint.vertices
    lowering.require(all(cell.within(vertices.lo, vertices.hi) for cell in cells))
    return cells


def _arc_costs(lowering: Lowering, constraint: ArcCosts) -> None:
    from picatpy.solver.store.propagators.routes import Leg

    parts = zip(_successors(lowering, constraint), constraint.rows, lowering.cells(constraint.legs), strict=True)
    lowering.attach(*[Leg(successor, constraint.base, row, leg) for successor, row, leg in parts])


def _carried(lowering: Lowering, constraint: Carried) -> None:
    from picatpy.solver.store.propagators.routes import Carry, Visit

    cells = (
        _successors(lowering, constraint),
        lowering.cells(constraint.departures),
        lowering.cells(constraint.arrivals),
    )
    visits = list(map(Visit, *cells, constraint.rows))
    lowering.attach(Carry(visits, constraint.base, constraint.stops, constraint.slack))


ROUTE_PROPAGATORS: dict[type, Attach] = {ArcCosts: _arc_costs, Carried: _carried}
