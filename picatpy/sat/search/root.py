"""A problem posted to a store of its own, which follows the board. Strategies search there or encode it."""

from __future__ import annotations

from copy import copy

from picatpy.sat.flatten.problem import Problem
from picatpy.sat.options import Options
from picatpy.sat.propagate.store import Store
from picatpy.sat.propagate.tree import Tree
from picatpy.sat.search.board import Board
from picatpy.sat.search.heuristic import Heuristic
from picatpy.sat.search.monitor import Monitor
from picatpy.sat.search.pace import seconds_of
from picatpy.sat.search.question import Question


class Root:
    """If propagation fails, here or later, the board is settled and this is of no more use."""

    def __init__(self, problem: Problem, board: Board, options: Options, monitor: Monitor) -> None:
        self._problem, self._board, self._monitor = problem, board, monitor
        self.store = store = Store()
        self._read = 0  # of the board's narrowings
        self._tree: Tree | None = None  # the one that may be on the store
        is_consistent = all(store.cell(variable).restrict(domain) for variable, domain in problem.domains.items())
        for constraint in problem.constraints:
            monitor.check()
            is_consistent = is_consistent and store.post(constraint)
        self.cost = None
        if is_consistent and problem.objective is not None:
            self.cost = store.measure(problem.objective)
            is_consistent = self.cost is not None
        if not is_consistent:
            board.settle()
        self.question = Question(store, [], problem.domains, Heuristic(), options, monitor)

    def vacate(self) -> None:
        if self._tree is not None:
            self._tree.suspend()
            self._tree = None

    def catch_up(self) -> bool:
        """Take the trees off, and narrow the store to the board's domains and to the cost of its best solution."""
        board, store = self._board, self.store
        self.vacate()
        changed, self._read = board.narrowed[self._read :], len(board.narrowed)
        is_consistent = not board.is_settled and all(store.cell(x).restrict(board.domains[x]) for x in changed)
        if not (is_consistent and (self.cost is None or self.cost.at_most(board.upper)) and store.kernel.propagate()):
            board.settle()
        elif self.cost is not None:
            board.raise_lower(self.cost.lo)
        return not board.is_settled

    def run(self, tree: Tree, work: int) -> int:
        """Like `Tree.run`, for solutions that beat the best."""
        if self._tree is not tree:
            self.vacate()
            self._tree, tree.root = tree, self.store.mark()
        kernel, monitor = tree.kernel, self._monitor
        tree.cost, tree.ceiling = self.cost, self._board.upper - 1
        before, backtracks = kernel.work, tree.backtracks
        outcome = tree.run(work)
        monitor.effort += seconds_of(kernel.work - before)
        monitor.backtracks += tree.backtracks - backtracks
        return outcome

    def size(self) -> int:
        """How many values the variables have left, after `catch_up`."""
        return sum(cell.size for cell in self.question.scope.cells)

    def problem(self) -> Problem:
        """What propagation leaves of the problem, after `catch_up`."""
        problem = copy(self._problem)
        problem.domains = {variable: self.store.domain(variable) for variable in problem.domains}
        problem.take_residue(problem.constraints)
        return problem
