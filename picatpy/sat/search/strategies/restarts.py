"""Propagation that learns which variables fail most, and starts again with those."""

from __future__ import annotations

from collections.abc import Generator

from picatpy.sat.model import Domain
from picatpy.sat.propagate.tree import EXHAUSTED, FOUND, Tree
from picatpy.sat.search.heuristic import Branching
from picatpy.sat.search.pace import TURN, work_of
from picatpy.sat.search.strategies.base import PropagationStrategy

_FIRST_RUN = 30  # backtracks
_GROWTH = 1.15  # of the runs, which must grow for the search to be complete
_LOOK = 0.002  # seconds between looks at the count of backtracks


class Restarts(PropagationStrategy):
    """The heuristic is dom/wdeg, and the values of the best solution are tried first."""

    method = "propagation with restarts"

    def steps(self) -> Generator[None]:
        workshop, board, monitor = self.workshop, self.board, self.workshop.monitor
        root = workshop.root
        if not root.catch_up():
            return
        tree = root.question.tree([Branching(workshop.decisions, "dom_w_deg")])
        allowance, pause_at = float(_FIRST_RUN), monitor.effort + TURN
        while root.catch_up():
            tree.forget()
            if board.best is not None:
                tree.hints.update({root.store.cell(x): board.best[x] for x in workshop.decisions})
            limit, best = tree.backtracks + allowance, board.best
            while tree.backtracks < limit and board.best is best:
                outcome = root.run(tree, work_of(_LOOK))
                if outcome == EXHAUSTED:
                    board.settle()
                    return
                if outcome == FOUND:
                    workshop.offer(root.question.checker.solution())
                if outcome == FOUND or monitor.effort > pause_at:
                    yield
                    pause_at = monitor.effort + TURN
            self._share_refuted(tree)
            if board.best is best:
                allowance *= _GROWTH

    def _share_refuted(self, tree: Tree) -> None:
        """The values that the first decision is done with are in no better solution."""
        if tree.path and tree.path[0].done_lo <= tree.path[0].done_hi:
            first = tree.path[0]
            variable = first.cell.variable
            if variable in self.workshop.problem.domains:
                self.board.narrow(variable, variable.domain - Domain.span(first.done_lo, first.done_hi))
