"""Minimising an objective, by assumptions on one solver while workers try other bounds."""

from __future__ import annotations

from collections.abc import Callable, Generator
from contextlib import closing
from functools import cached_property
from typing import TYPE_CHECKING, cast

from picatpy.sat.model import Constraint, Values, conjunction, eq
from picatpy.sat.model.logic import AtMost
from picatpy.sat.options import Options
from picatpy.sat.search.engine import Reading, Verdict
from picatpy.sat.search.monitor import Monitor
from picatpy.sat.search.problem import Problem
from picatpy.sat.search.relaxation import Relaxation, relax
from picatpy.sat.search.session import SatSession, Solving

if TYPE_CHECKING:
    from picatpy.sat.search.portfolio import Worker

_FIRST_CLIMB = 1000  # the first step up from a relaxation's bound is this fraction of the range
_SHRUNK = 0.6  # encode again when the domains have come down to this share of their size


class Descent:
    """`narrowed` gives the problem under one more constraint, and `improved` hears of each better solution or bound."""

    def __init__(
        self,
        problem: Problem,
        options: Options,
        monitor: Monitor,
        narrowed: Callable[[Constraint], Problem | None],
        improved: Callable[[Values | None, int], None],
    ) -> None:
        assert problem.objective is not None
        self._problem, self._objective, self._options, self._monitor = problem, problem.objective, options, monitor
        self._narrowed, self._report = narrowed, improved
        self.lower = self._objective.bounds(problem.domains)[0]  # no solution is below this
        self.upper = self.lower  # the value of the best one
        self.best: Values | None = None
        self.offered: Values | None = None  # a solution from elsewhere, which is taken in at the next step
        self.takes_turns = False
        self._bounds: dict[int, Constraint] = {}
        self._climb = 0
        self._lineup: list[Options] = []
        self._workers: dict[int, tuple[Worker, int]] = {}  # by place in the lineup, each with the bound that it tries
        self._encoded_for: int | None = None
        self._relaxation: Relaxation | None = None

    @cached_property
    def session(self) -> SatSession:
        """The solver, for the domains that the best solution so far leaves."""
        problem = self._problem if self.best is None else self._narrowed(self._at_most(self.upper))
        assert problem is not None
        return SatSession(problem, self._options, self._monitor, self.takes_turns)

    def steps(self) -> Generator[None]:
        """The whole descent, with a pause after each slice that brings no verdict."""
        first = self.offered
        if first is None:
            first = yield from self._first()
        if first is None:
            return
        self._record(first)
        if self._options.encoding == "auto" and self.lower < self.upper:
            self._relaxation = relax(self._objective, self._problem.constraints, self._problem.domains, self.upper)
        if self._relaxation:
            self._learn(False, self._relaxation.least - 1)
        if "session" in vars(self):
            self._follow(first)
        try:
            yield from self._descend()
        finally:
            for worker, _ in self._workers.values():
                worker.stop()

    def close(self) -> None:
        if "session" in vars(self):
            self.session.close()

    def _first(self) -> Solving:
        with closing(self.session.solving()) as solving:
            while self.offered is None:
                try:
                    next(solving)
                except StopIteration as end:
                    return cast(Values | None, end.value)
                yield
        return self.offered

    def _descend(self) -> Generator[None]:
        """Halve the range, but aim nearer to the best after each slice that brings no verdict.

        A relaxation's bound is often close to the optimum, and prunes most there: so with one, first climb from it.
        """
        halving = self._options.search == "split"
        stride = self.upper - self.lower if halving else 1
        self._climb = stride // _FIRST_CLIMB if self._relaxation and halving else stride
        racing = False
        while self.lower < self.upper:
            session = self.session
            if racing and (self._race() or session.wait(worker for worker, _ in self._workers.values())):
                continue
            stride = min(stride, (self.upper - self.lower + 1) // 2)
            target = self.upper - stride if racing or not halving else self._climbing(self.upper - stride)
            verdict = session.attempt([self._at_most(target)])
            self._learn(verdict, target)
            if verdict is None:
                racing = True
                if session.engine.backend.incremental:  # any other solver would lose its work
                    stride = max(stride // 2, 1)
                yield
                if self.offered is not None and self._record(self.offered):
                    self._follow(self.offered)
                self._reencode()
            elif halving:
                stride *= 2

    def _climbing(self, highest: int) -> int:
        """A bound to try, twice as far above the lower bound as the last one was."""
        self._climb = 2 * self._climb + 1
        return min(highest, self.lower + self._climb // 2)

    def _at_most(self, bound: int) -> Constraint:
        if bound not in self._bounds:
            implied = [self._relaxation.at_most(bound)] if self._relaxation else []
            self._bounds[bound] = conjunction([AtMost(self._objective, bound), *implied])
        return self._bounds[bound]

    def _learn(self, verdict: Verdict, target: int) -> None:
        if verdict is False:
            self.lower = max(self.lower, target + 1)
            self._report(None, self.lower)
        elif isinstance(verdict, Values) and self._record(verdict, self._at_most(target)):
            self._follow(verdict)

    def _record(self, solution: Values, *assumed: Constraint) -> bool:
        values = self._problem.verified(solution, assumed)
        cost = self._objective.value(values)
        if self.best is not None and cost >= self.upper:
            return False
        self.best, self.upper = values, cost
        self._report(values, self.lower)
        return True

    def _follow(self, solution: Values) -> None:
        """Rule out all that is worse, and start the next search from this solution's phases."""
        session = self.session
        session.require(self._at_most(self.upper))
        if not session.engine.backend.incremental or self.lower == self.upper:
            return
        if not isinstance(solution, Reading):
            again = session.attempt([eq(variable, solution[variable]) for variable in self._problem.domains])
            solution = again if isinstance(again, Values) else solution
        if isinstance(solution, Reading):
            session.engine.backend.prefer(solution.model)

    def _reencode(self) -> None:
        session = self.session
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
        self._lineup += self.session.helpers(optimizing=True)[len(self._lineup) :]
        for place, options in enumerate(self._lineup):
            if place in self._workers:
                worker, target = self._workers[place]
                verdict = worker.poll()
                self._learn(verdict, target)
                if verdict is not None:
                    self.session.monitor.solver = worker.name
                if self.lower <= target < self.upper:
                    continue  # still at work, or crashed and left to rest
                worker.stop()
            if self.lower >= self.upper:
                break
            middle = (self.lower + self.upper - 1) // 2
            target = self.upper - 1 if place % 2 or options.search == "seq" else self._climbing(middle)
            problem = self._narrowed(self._at_most(target))
            if problem is None:
                self._learn(False, target)
            else:
                problem.objective = None
                self._workers[place] = Worker(problem, options), target
        return before != (self.lower, self.upper)


def _size(problem: Problem) -> int:
    return sum(domain.size for domain in problem.domains.values())
