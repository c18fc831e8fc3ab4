"""picatpy as a solver for CPMpy. Importing this makes `solver="picatpy"` known to it."""

from typing import Any

from cpmpy import SolverLookup

from picatpy.cpmpy.solver import CPM_picatpy

__all__ = ["CPM_picatpy"]


def _register() -> None:
    """CPMpy has a fixed list of solvers, and no way to add one. The first in it stays the default."""
    others = SolverLookup.base_solvers

    def base_solvers(_: type) -> list[tuple[str, Any]]:
        return [*others(), ("picatpy", CPM_picatpy)]

    SolverLookup.base_solvers = classmethod(base_solvers)


_register()
