"""Branch and bound on the program's own store, by the model's heuristic."""

from __future__ import annotations

from collections.abc import Generator

from picatpy.sat.engines.cp.tree import EXHAUSTED, FOUND, Tree
from picatpy.sat.engines.cp.work import run_counted
from picatpy.sat.model import Expr
from picatpy.sat.model.branching import Annotation
from picatpy.sat.search.portfolio.shared_bounds import SharedBounds
from picatpy.sat.search.query import Query
from picatpy.sat.search.strategies.base import Strategy

_READING_SOLUTION = 7e-6  # the seconds that handing one on takes in Python, and for each variable:
_READING_PER_VARIABLE = 0.25e-6


class GuidedSearch(Strategy):
    """It pauses after each solution, so that each can be reported."""

    def __init__(self, bounds: SharedBounds, query: Query, tree: Tree, cost: Expr) -> None:
        super().__init__(bounds)
        self.tree, self._query, self._cost = tree, query, cost
        self.spent = 0.0  # its effort so far
        # As in Picat, a heuristic starts again after each solution, since the new bound changes its choices.
        heuristic = query.heuristic
        self._restarts = heuristic.leads and any(
            branching.order is None and not isinstance(branching, Annotation) for branching in heuristic.branchings
        )

    def label(self) -> str:
        return "propagation"

    def steps(self) -> Generator[None]:
        while True:
            self.search(self._query.pace.turn)
            yield

    def search(self, seconds: float) -> None:
        tree, monitor = self.tree, self._query.monitor
        effort, tree.ceiling = monitor.effort, self.bounds.upper - 1
        outcome = run_counted(tree, seconds, monitor)
        if outcome == EXHAUSTED:
            self.bounds.settle()
        elif outcome == FOUND:
            solution = self._query.checker.solution()
            monitor.effort += _READING_SOLUTION + _READING_PER_VARIABLE * len(solution)
            self.bounds.offer(solution, self._cost.value(solution))
            if self._restarts:
                tree.restart()
        self.spent += monitor.effort - effort
