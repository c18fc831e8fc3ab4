"""The best solution, from branch and bound and from SAT together. Each hears of the other's solutions."""

from __future__ import annotations

from collections.abc import Callable, Generator
from typing import TYPE_CHECKING

from picatpy.sat.errors import InternalError, SizeLimitError, TimeLimitError
from picatpy.sat.model import Expr, Values
from picatpy.sat.model.expression import survey
from picatpy.sat.model.logic import AtMost
from picatpy.sat.propagate.cell import Cell
from picatpy.sat.propagate.tree import EXHAUSTED, FOUND, Tree
from picatpy.sat.search.pace import SECOND
from picatpy.sat.search.question import Question
from picatpy.sat.search.strategy import Branching

if TYPE_CHECKING:
    from picatpy.sat.search.descent import Descent
    from picatpy.sat.search.portfolio import Worker

_IMPROVEMENT_WORK = 500  # and for each variable, since a solution is read and passed on in Python:
_IMPROVEMENT_WORK_PER_CELL = SECOND // 4_000_000


class Optimization:
    """Minimises `cost`, which `cell` follows. `improved` hears of each better solution or lower bound.

    If `is_watched`, the store is as it was at the start whenever it hears of a solution.
    """

    def __init__(
        self,
        question: Question,
        cost: Expr,
        cell: Cell,
        order: str | None,
        improved: Callable[[Values | None, int], None],
        is_watched: bool,
    ) -> None:
        self._question, self._pace, self._cost, self._cell = question, question.pace, cost, cell
        self._order, self._improved, self._is_watched = order, improved, is_watched
        self.best: Values | None = None
        self.is_from_sat = False
        self._upper = cell.hi + 1  # the cost of the best solution
        self._lower = cell.lo
        self._spent = 0  # propagation's work
        self._held: Values | None = None  # SAT's best, while the heuristic's own sequence still has a chance
        self._tree: Tree | None = None
        self._scout: Worker | None = None
        self._scouted_below = self._upper
        self._descent: Descent | None = None
        self._steps: Generator[None] | None = None
        self._is_sat_done = False

    def run(self) -> None:
        try:
            if self._question.options.lets_propagation_search:
                self._start()
            while self._lower < self._upper:
                credit = self._ask_sat()
                if not self._keeps_sequence():
                    self._take_held()
                if self._tree is not None:
                    self._descend(self._tree, credit)
        except TimeLimitError:
            if self._tree is not None:
                self._tree.suspend()
            self._tree, self._question.monitor.time_limit = None, None
            self._take_held()
            raise
        finally:
            self._recall_scout()
            if self._steps is not None and self._descent is not None:
                self._steps.close()
                self._descent.close()

    def _start(self) -> None:
        """Where the order is free, a second try starts with the least value of all, which suits a schedule."""
        question = self._question
        variables = [cell.variable for cell in question.scope.cells]
        counted = survey(self._cost)[0]
        last = [self._cell, *map(question.store.cell, counted)]
        tries = [question.strategy.branchings or [Branching(question.asked or variables, values=self._order or "up")]]
        if not (question.leads or self._order):
            late = set(counted)
            tries.append([Branching([x for x in variables if x not in late], "min"), Branching(counted, "min")])
        for branchings in tries:
            if self._tree is not None:
                self._tree.suspend()
            self._tree = question.tree(branchings, last)
            self._tree.cost = self._cell
            self._descend(self._tree, self._pace.head_start)

    def _descend(self, tree: Tree, credit: int) -> None:
        question, kernel = self._question, tree.kernel
        # As in Picat, a heuristic starts again after each solution, since the new bound changes its choices.
        restarts = any(branching.order is None for branching in question.strategy.branchings)
        while credit > 0 and self._lower < self._upper:
            work, backtracks, tree.ceiling = kernel.work, tree.backtracks, self._upper - 1
            try:
                outcome = tree.run(credit)
            finally:
                question.monitor.backtracks += tree.backtracks - backtracks
            spent = kernel.work - work
            if outcome == EXHAUSTED:
                question.monitor.solver = "propagation"
                self._raise_lower(self._upper)
            elif outcome == FOUND:
                solution = question.checker.solution()
                spent += _IMPROVEMENT_WORK + _IMPROVEMENT_WORK_PER_CELL * len(solution)
                if restarts:
                    tree.restart()
                self._take(solution, is_from_sat=False)
            credit -= spent
            self._spent += spent

    def _take(self, solution: Values, is_from_sat: bool) -> None:
        cost = self._cost.value(solution)
        if not self._lower <= cost < self._upper:
            raise InternalError(f"a solution costs {cost}, which is outside the bounds that are known")
        self.best, self._upper, self.is_from_sat = solution, cost, is_from_sat
        if self._descent is not None and not is_from_sat:
            self._descent.offered = solution
        if self._is_watched and self._tree is not None:
            self._tree.suspend()
        self._improved(solution, self._lower)

    def _take_held(self) -> None:
        held, self._held = self._held, None
        if held is not None and self._cost.value(held) < self._upper:
            self._take(held, is_from_sat=True)

    def _raise_lower(self, lower: int) -> None:
        if lower > self._lower:
            self._lower = lower
            self._improved(None, lower)

    def _is_patient(self) -> bool:
        return self._tree is not None and self._question.leads and self._spent < self._pace.patience

    def _keeps_sequence(self) -> bool:
        """In dictionary order the final answer is the same whoever finds it, so only reports could tell."""
        return self._is_patient() and (self._order is None or self._is_watched)

    def _ask_sat(self) -> int:
        """Gives the work that propagation may do next."""
        if self._is_sat_done:
            return self._pace.per_slice
        if self._is_patient() and self._question.options.cores > 1:
            self._ask_scout()
            return self._pace.polling
        self._recall_scout()
        try:
            self._take_turn()
        except SizeLimitError:
            if self._tree is None or not self._question.leads:
                raise
            self._is_sat_done = True
        return max(self._pace.per_slice, self._pace.least_turn)

    def _ask_scout(self) -> None:
        assert self._tree is not None
        question = self._question
        if self._scout is None:
            from picatpy.sat.search import scouts

            self._tree.suspend()
            question.problem.objective, self._scouted_below = self._cost, self._upper
            problem = question.narrowed(AtMost(self._cost, self._upper - 1))
            if problem is None:
                self._raise_lower(self._upper)
                return
            self._scout = scouts.for_best(problem, question.options)
        verdict = self._scout.poll()
        if verdict is not None:
            question.monitor.solver, self._is_sat_done = "SAT on another core", True
            if isinstance(verdict, Values):
                self._held = question.problem.verified(verdict)
            self._raise_lower(self._scouted_below if self._held is None else self._cost.value(self._held))

    def _recall_scout(self) -> None:
        if self._scout is not None:
            self._scout.stop()
            self._scout = None

    def _take_turn(self) -> None:
        """The SAT solver goes on in this process until a slice brings no verdict."""
        question = self._question
        if self._tree is not None:
            self._tree.suspend()
        if self._steps is None or self._descent is None:
            from picatpy.sat.search.descent import Descent

            question.problem.objective = self._cost
            self._descent = Descent(question.problem, question.options, question.monitor, question.narrowed, self._hear)
            self._descent.offered = self.best
            self._descent.takes_turns = self._tree is not None and question.leads
            self._steps = self._descent.steps()
        if next(self._steps, False) is False:
            self._is_sat_done = True
            self._raise_lower(self._upper if self._descent.best is None else self._descent.upper)

    def _hear(self, solution: Values | None, lower: int) -> None:
        self._raise_lower(lower)
        if solution is not None:
            self._held = solution
            if not self._keeps_sequence():
                self._take_held()
