"""Questions to one lasting engine, which gets help from the portfolio while a question proves hard."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from typing import TYPE_CHECKING, cast

from picatpy.solver.engines.base import Setup
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.known import LostSolutionError
from picatpy.solver.model import Constraint, Values
from picatpy.solver.model.logic import Member
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.search import plan
from picatpy.solver.search.lasting import LastingEngine
from picatpy.solver.search.sharing.shared_bounds import SharedBounds
from picatpy.solver.search.strategies.base import Strategy

if TYPE_CHECKING:
    from picatpy.solver.search.portfolio.portfolio import Portfolio

Solving = Generator[None, None, Values | None]


class IncrementalSolver(LastingEngine):
    def __init__(
        self,
        problem: FlatModel,
        options: Options,
        monitor: Monitor,
        may_keep_core: bool = True,
        is_worker: bool = False,
    ) -> None:
        """Unless it `may_keep_core`, the caller has a search of its own, and no turn may last for ever."""
        super().__init__(Setup(problem, options, monitor, is_worker=is_worker), plan.for_series(problem, options))
        self.monitor, self._may_keep_core = monitor, may_keep_core
        self._portfolio: Portfolio | None = None
        self.core: Sequence[Constraint] = ()  # after a solve that failed, assumptions that are enough to fail
        monitor.solver = self.engine.name

    def solve(self, assumed: Sequence[Constraint] = ()) -> Values | None:
        """A solution in which the assumptions hold too. It has not been verified."""
        steps = self.solving(assumed)
        try:
            while True:
                next(steps)
        except StopIteration as end:
            return cast(Values | None, end.value)

    def solving(self, assumed: Sequence[Constraint] = ()) -> Solving:
        """Like `solve`, with a pause after each turn that brings no verdict."""
        result = self.ask(assumed)
        self.core = assumed if result.core is None else result.core
        if not result.is_decided:
            return (yield from self._with_help(assumed))
        self.monitor.solver = self.engine.name
        if result.core is not None and self.problem.known is not None and self._question(result.core).known is not None:
            raise LostSolutionError(f"a refutation by {self.engine.name}")
        return result.solution

    def _question(self, assumed: Sequence[Constraint]) -> FlatModel:
        from picatpy.solver.model.globals.tables import table_notin

        forbidden = [table_notin(self.problem.asked, self.forbidden)] if self.forbidden else []
        return self.whole_problem([*assumed, *forbidden])

    def _with_help(self, assumed: Sequence[Constraint]) -> Solving:
        from picatpy.solver.search.portfolio.portfolio import Portfolio
        from picatpy.solver.search.sharing.context import Context

        bounds = SharedBounds()
        try:
            while not bounds.is_settled:
                if self._portfolio is None:
                    problem = self._question(assumed)
                    bounds.watch(problem.known, 0)
                    context = Context(self._setup._replace(problem=problem), bounds)
                    self._portfolio = Portfolio(context, self._may_keep_core)
                    self._portfolio.start_beside(_StalledQuestion(bounds, self, assumed), self.choice.name)
                self._portfolio.step()
                if not bounds.is_settled:
                    yield
        finally:
            self.rest()
        if bounds.best is not None:
            self._learn_from(bounds, has_assumed=bool(assumed))
        return bounds.best

    def _learn_from(self, bounds: SharedBounds, has_assumed: bool) -> None:
        """The next question starts from the portfolio's solution, and from the values that it has ruled out."""
        for variable, domain in () if has_assumed else bounds.domains.items():
            if variable in self.problem.domains:
                self.require(Member(variable, domain))
        if bounds.best is not None:
            self.engine.prefer(bounds.best)

    def rest(self) -> None:
        """Stop the portfolio. It starts again if the question that it was on is taken further."""
        if self._portfolio is not None:
            self._portfolio.close()
            self._portfolio = None

    def close(self) -> None:
        self.rest()
        self.engine.close()


class _StalledQuestion(Strategy):
    """The lasting engine goes on with its question. It will be asked others, so it takes in nothing that is shared."""

    def __init__(self, bounds: SharedBounds, solver: IncrementalSolver, assumed: Sequence[Constraint]) -> None:
        super().__init__(bounds)
        self._solver, self._assumed = solver, assumed

    def label(self) -> str:
        return self._solver.engine.name

    def steps(self) -> Generator[None]:
        while self._solver.engine.is_resumable:
            self._solver.review()
            result = self._solver.ask(self._assumed)
            if result.solution is not None:
                self.bounds.offer(result.solution, 0)
            elif result.core is not None:
                self.bounds.settle()
            yield
