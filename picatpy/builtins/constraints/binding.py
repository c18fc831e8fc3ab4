"""Binding the Picat variables of fixed cells. It is compiled, since an enumeration does it for every answer."""

from __future__ import annotations

from picatpy.solver.store.cell import Cell
from picatpy.terms.trail import Trail
from picatpy.terms.types import Var, deref


def bind_fixed(trail: Trail, cells: list[Cell]) -> bool:
    """Those that have goals waiting on them come last, so that the goals see all the values."""
    waiting: list[Cell] = []
    for cell in cells:
        owner = cell.variable.owner if cell.size == 1 else None
        if isinstance(owner, Var):
            attributes = owner.attributes
            if owner.ref is None and attributes is not None and not attributes.frozen:
                owner.ref = cell.lo
                if owner.stamp < trail.boundary:
                    trail.entries.append(owner)
            elif type(deref(owner)) is Var:
                waiting.append(cell)
    for cell in waiting:  # noqa: SIM110, since `all` would recurse on the C stack
        if not trail.unify(cell.variable.owner, cell.lo):
            return False
    return True
