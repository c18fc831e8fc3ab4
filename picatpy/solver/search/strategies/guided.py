"""Branch and bound on the program's own store, by the model's heuristic."""

from __future__ import annotations

from collections.abc import Generator, Sequence

from picatpy.solver.engines.base import TURN
from picatpy.solver.model import Expr
from picatpy.solver.model.branching import Annotation, Branching
from picatpy.solver.model.expression import survey
from picatpy.solver.search.query import Query
from picatpy.solver.search.sharing.shared_bounds import SharedBounds
from picatpy.solver.search.strategies.base import Strategy
from picatpy.solver.store.cell import Cell
from picatpy.solver.store.tree import EXHAUSTED, FOUND, PAUSED
from picatpy.solver.store.work import SECOND, run_counted

_READING_SOLUTION = 7e-6  # the seconds that handing one on takes in Python, and for each variable:
_READING_PER_VARIABLE = 0.25e-6
_LONGEST_OVERRUN = 2 * TURN


class _Overrun(Exception):
    pass


class GuidedSearch(Strategy):
    """It pauses after each solution, so that each can be reported."""

    def __init__(
        self, bounds: SharedBounds, query: Query, branchings: Sequence[Branching], cost: Expr, cost_cell: Cell
    ) -> None:
        super().__init__(bounds)
        self._query, self._cost = query, cost
        self.tree = query.tree(branchings, [cost_cell, *map(query.store.cell, survey(cost)[0])], self._check)
        self.tree.cost = cost_cell
        self.has_given_up = False
        self._work_limit = 0
        self.spent = 0.0  # its effort so far
        # As in Picat, a heuristic starts again after each solution, since the new bound changes its choices.
        heuristic = query.heuristic
        self._restarts = heuristic.leads and any(
            branching.order is None and not isinstance(branching, Annotation) for branching in heuristic.branchings
        )

    def label(self) -> str:
        return "propagation"

    def steps(self) -> Generator[None]:
        while not self.has_given_up:
            self.search(self._query.pace.turn)
            yield

    def _check(self) -> None:
        """A turn cannot end in the middle of a propagation, so one that does not lead gives up if that takes long."""
        self._query.monitor.check()
        if self.tree.kernel.work > self._work_limit and not self._query.heuristic.leads:
            raise _Overrun

    def search(self, seconds: float) -> None:
        tree, monitor = self.tree, self._query.monitor
        effort, tree.ceiling = monitor.effort, self.bounds.upper - 1
        self._work_limit = tree.kernel.work + int((seconds + _LONGEST_OVERRUN) * SECOND)
        try:
            outcome = run_counted(tree, seconds, monitor)
        except _Overrun:
            tree.restart()
            outcome, self.has_given_up = PAUSED, True
        if outcome == EXHAUSTED:
            self.bounds.settle()
            self.bounds.prover = self.label()
        elif outcome == FOUND:
            solution = self._query.checker.solution()
            monitor.effort += _READING_SOLUTION + _READING_PER_VARIABLE * len(solution)
            self.bounds.offer(solution, self._cost.value(solution))
            self.bounds.finder = self.label()
            if self._restarts:
                tree.restart()
        self.spent += monitor.effort - effort
