"""Questions to one lasting engine, which gets help from the portfolio while a question proves hard."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Sequence
from typing import TYPE_CHECKING, cast

from picatpy.solver.engines.base import Engine, Result, Setup
from picatpy.solver.engines.registry import engine_class
from picatpy.solver.errors import TooWideError
from picatpy.solver.model import Constraint, Values, Var
from picatpy.solver.model.problem import Problem
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.search.portfolio.shared_bounds import SharedBounds
from picatpy.solver.search.strategies.base import Strategy

if TYPE_CHECKING:
    from picatpy.solver.search.parallel.portfolio import Portfolio

Solving = Generator[None, None, Values | None]


class IncrementalSolver:
    def __init__(
        self,
        problem: Problem,
        options: Options,
        monitor: Monitor,
        may_keep_core: bool = True,
        is_worker: bool = False,
        is_large: bool = False,
    ) -> None:
        """Unless it `may_keep_core`, the caller has a search of its own, and no turn may last for ever.

        A problem that `is_large` would take long to encode, so it goes to the learning engine first.
        """
        self.problem, self.monitor, self._may_keep_core = problem.extended(), monitor, may_keep_core
        self._setup = Setup(self.problem, options, monitor, starts_lean=True, is_worker=is_worker)
        self._engine_name = (
            "lcg" if is_large and options.engine == "auto" and options.allows("lcg") else options.main_engine
        )
        self._forbidden: list[Sequence[int]] = []
        self._portfolio: Portfolio | None = None
        self.core: Sequence[Constraint] = ()  # after a solve that failed, assumptions that are enough to fail
        try:
            self.engine = engine_class(self._engine_name)(self._setup)
        except TooWideError as refusal:
            self._fall_back(refusal)
        monitor.solver = self.engine.name

    def _fall_back(self, refusal: TooWideError) -> None:
        """From the learning engine to the main one."""
        if self._engine_name == self._setup.options.main_engine:
            raise refusal
        self._engine_name = self._setup.options.main_engine
        self._replace_engine(engine_class(self._engine_name)(self._setup))

    def _replace_engine(self, engine: Engine) -> None:
        self.engine = engine
        for values in self._forbidden:
            engine.forbid(values)

    def ask(self, assumed: Sequence[Constraint]) -> Result:
        """One turn of the lasting engine."""
        try:
            return self.engine.solve(assumed)
        except TooWideError as refusal:
            self._fall_back(refusal)
            return Result()

    def declare(self, variables: Iterable[Var]) -> None:
        self.engine.declare(self.problem.declare(variables))

    def require(self, constraint: Constraint) -> None:
        added = self.problem.add(constraint)
        try:
            self.engine.declare(added)
            self.engine.require(constraint)
        except TooWideError as refusal:
            self._fall_back(refusal)

    def forbid(self, values: Sequence[int]) -> None:
        """Rule out these values of the variables that were asked for."""
        self._forbidden.append(values)
        self.engine.forbid(values)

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
        return result.solution

    def _with_help(self, assumed: Sequence[Constraint]) -> Solving:
        from picatpy.solver.model.globals.tables import table_notin
        from picatpy.solver.search.parallel.portfolio import Portfolio
        from picatpy.solver.search.portfolio.context import Context

        bounds = SharedBounds()
        try:
            while not bounds.is_settled:
                if self._portfolio is None:
                    problem = self.problem.extended([*assumed, table_notin(self.problem.asked, self._forbidden)])
                    context = Context(self._setup._replace(problem=problem), bounds)
                    self._portfolio = Portfolio(context, self._may_keep_core)
                    self._portfolio.start_beside(_StalledQuestion(bounds, self, assumed), self._engine_name)
                self._portfolio.step()
                if not bounds.is_settled:
                    yield
        finally:
            self.rest()
        return bounds.best

    def review(self) -> None:
        """After a stall: let the engine give way to a better one."""
        if better := self.engine.rebuilt(self.problem, lambda: self.problem.domains):
            self.engine.close()
            self._replace_engine(better)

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
