"""Branch and bound on the program's own store, by the model's heuristic."""

from __future__ import annotations

from collections.abc import Generator

from picatpy.sat.model import Expr
from picatpy.sat.propagate.tree import EXHAUSTED, FOUND, Tree
from picatpy.sat.search.board import Board
from picatpy.sat.search.pace import READING_PER_VARIABLE, READING_SOLUTION, seconds_of, work_of
from picatpy.sat.search.question import Question
from picatpy.sat.search.strategies.base import Strategy


class Guided(Strategy):
    """It pauses after each solution, so that each can be reported."""

    def __init__(self, board: Board, question: Question, tree: Tree, cost: Expr) -> None:
        super().__init__(board)
        self.tree, self._question, self._cost = tree, question, cost
        self.spent = 0  # its work so far
        # As in Picat, a heuristic starts again after each solution, since the new bound changes its choices.
        heuristic = question.heuristic
        self._restarts = heuristic.leads and any(branching.order is None for branching in heuristic.branchings)

    @property
    def setup(self) -> float:
        """One that does not lead has just had a try, and must be put back on the store."""
        return 0.0 if self._question.leads else seconds_of(self._question.pace.turn)

    def steps(self) -> Generator[None]:
        while True:
            self.search(self._question.pace.turn)
            yield

    def search(self, work: int) -> None:
        tree, board, monitor = self.tree, self.board, self._question.monitor
        before, backtracks, tree.ceiling = tree.kernel.work, tree.backtracks, board.upper - 1
        try:
            outcome = tree.run(work)
        finally:
            monitor.backtracks += tree.backtracks - backtracks
        spent = tree.kernel.work - before
        if outcome == EXHAUSTED:
            board.settle()
        elif outcome == FOUND:
            solution = self._question.checker.solution()
            spent += work_of(READING_SOLUTION + READING_PER_VARIABLE * len(solution))
            board.offer(solution, self._cost.value(solution))
            if self._restarts:
                tree.restart()
        self.spent += spent
        monitor.effort += seconds_of(spent)
