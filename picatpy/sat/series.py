"""A model's calls of `solve`, put to one solver that keeps what it learns."""

from __future__ import annotations

from picatpy.sat.calls import Call, store_of
from picatpy.solver.model import Values
from picatpy.solver.model.expression import is_constant
from picatpy.solver.monitor import within_limits
from picatpy.solver.search import Search
from picatpy.solver.search.incremental import IncrementalSolver


class Series:
    def __init__(self, solver: IncrementalSolver, held: int) -> None:
        self.solver = solver
        self.held = held  # how many of the model's constraints it has for good

    @classmethod
    def begun(cls, call: Call, lasting: int) -> Series | None:
        """With the call's monitor, and its first so many constraints. None if propagation refutes those."""
        store = store_of(call.constraints[:lasting], call.monitor)
        if store is None:
            return None
        kept = [x for x in call.variables if not is_constant(x)]  # later constraints may have any of them
        problem = Search(store, [], call.options, call.monitor, kept).query().presolved(kept)
        return cls(IncrementalSolver(problem, call.options, call.monitor), lasting)

    def solve(self, call: Call, lasting: int) -> Values | None:
        """The constraints beyond the first so many may be rolled back, so they are only assumed."""
        solver = self.solver
        solver.declare(call.variables)
        for constraint in within_limits(call.constraints[self.held : lasting]):
            solver.require(constraint)
        self.held = lasting
        found = solver.solve(call.constraints[lasting:] + call.assumed)
        return None if found is None else solver.problem.verified(found, call.constraints + call.assumed)
