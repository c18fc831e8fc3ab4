"""Minimising an objective, by assumptions on one solver while workers try other bounds."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from picatpy.sat.model import Constraint, Expr, Values, conjunction, eq
from picatpy.sat.model.logic import AtMost
from picatpy.sat.search.engine import Reading, Verdict
from picatpy.sat.search.problem import Problem
from picatpy.sat.search.relaxation import Relaxation, relax
from picatpy.sat.search.session import Session

if TYPE_CHECKING:
    from picatpy.sat.search.portfolio import Worker

_SHRUNK = 0.6  # encode again when the domains have come down to this share of their size


class Descent:
    """`narrowed` gives the problem under one more constraint, and `improved` hears of each better solution."""

    def __init__(
        self,
        session: Session,
        objective: Expr,
        narrowed: Callable[[Constraint], Problem | None],
        improved: Callable[[Values | None, int], None],
    ) -> None:
        self._session, self._objective, self._narrowed, self._report = session, objective, narrowed, improved
        self.lower = objective.bounds()[0]  # no solution is below this
        self.upper = self.lower  # the value of the best one
        self.best: Values | None = None
        self._bounds: dict[int, Constraint] = {}
        self._workers: dict[int, tuple[Worker, int]] = {}  # by place in the lineup, each with the bound that it tries
        self._encoded_for: int | None = None
        self._relaxation: Relaxation | None = None

    def run(self) -> None:
        first = self._session.solve()
        if first is None:
            return
        self._improve(first)
        if self._session.options.encoding == "auto" and self.lower < self.upper:
            self._relax()
        try:
            self._descend()
        finally:
            for worker, _ in self._workers.values():
                worker.stop()

    def _relax(self) -> None:
        self._relaxation = relax(self._objective, self._session.problem.constraints, self.upper)
        if self._relaxation:
            self._bounds.clear()
            self._learn(False, self._relaxation.least() - 1)

    def _descend(self) -> None:
        """Halve the range, but aim nearer to the best after each slice that brings no verdict."""
        session = self._session
        stride = 1 if session.options.search == "seq" else self.upper - self.lower
        racing = False
        while self.lower < self.upper:
            if racing and (self._race() or session.wait(worker for worker, _ in self._workers.values())):
                continue
            stride = min(stride, (self.upper - self.lower + 1) // 2)
            target = self.upper - stride
            verdict = session.attempt([self._at_most(target)])
            self._learn(verdict, target)
            if verdict is None:
                racing, stride = True, max(stride // 2, 1) if session.engine.backend.incremental else stride
                self._reencode()
            elif session.options.search == "split":
                stride *= 2

    def _at_most(self, bound: int) -> Constraint:
        if bound not in self._bounds:
            implied = [self._relaxation.at_most(bound)] if self._relaxation else []
            self._bounds[bound] = conjunction([AtMost(self._objective, bound), *implied])
        return self._bounds[bound]

    def _learn(self, verdict: Verdict, target: int) -> None:
        if isinstance(verdict, Values):
            self._session.problem.verified(verdict, [self._at_most(target)])
            self._improve(verdict)
        elif verdict is False:
            self.lower = max(self.lower, target + 1)
            self._report(None, self.lower)

    def _improve(self, solution: Values) -> None:
        values = self._session.problem.verified(solution)
        cost = self._objective.value(values)
        if self.best is None or cost < self.upper:
            self.best, self.upper = values, cost
            self._report(values, self.lower)
            self._session.require(self._at_most(cost))
            self._follow(solution)

    def _follow(self, solution: Values) -> None:
        """Start the next search from this solution's phases."""
        engine = self._session.engine
        if engine.backend.incremental and not isinstance(solution, Reading):
            again = self._session.attempt([eq(variable, value) for variable, value in solution.items()])
            solution = again if isinstance(again, Values) else solution
        if isinstance(solution, Reading):
            engine.backend.prefer(solution.model)

    def _reencode(self) -> None:
        session = self._session
        if self._encoded_for == self.upper or session.options.encoding == "log":
            return
        self._encoded_for = self.upper
        problem = self._narrowed(self._at_most(self.upper))
        if problem and (session.engine.budget.pinched or _size(problem) < _SHRUNK * _size(session.problem)):
            session.reencode(problem)
            assert self.best is not None
            self._follow(self.best)

    def _race(self) -> bool:
        """Take in the workers' verdicts and keep each at a bound that is still open. True if the range narrowed."""
        from picatpy.sat.search.portfolio import Worker

        before = self.lower, self.upper
        for place, options in enumerate(self._session.helpers()):
            if place in self._workers:
                worker, target = self._workers[place]
                verdict = worker.poll()
                self._learn(verdict, target)
                if verdict is not None:
                    self._session.monitor.solver = worker.name
                if self.lower <= target < self.upper:
                    continue  # still at work, or crashed and left to rest
                worker.stop()
            if self.lower >= self.upper:
                break
            target = self.upper - 1 if place % 2 or options.search == "seq" else (self.lower + self.upper - 1) // 2
            problem = self._narrowed(self._at_most(target))
            if problem is None:
                self._learn(False, target)
            else:
                problem.objective = None
                self._workers[place] = Worker(problem, options), target
        return before != (self.lower, self.upper)


def _size(problem: Problem) -> int:
    return sum(domain.size for domain in problem.domains.values())
