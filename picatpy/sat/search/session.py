"""One problem, asked many questions of one incremental solver, with help when a question proves hard."""

from __future__ import annotations

import time
from collections.abc import Generator, Iterable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, cast

from picatpy.sat.errors import SizeLimitError, SolverError
from picatpy.sat.model import Constraint, Values, Var
from picatpy.sat.options import Options
from picatpy.sat.search import backends
from picatpy.sat.search.engine import Engine, Verdict
from picatpy.sat.search.monitor import Monitor
from picatpy.sat.search.problem import Problem

if TYPE_CHECKING:
    from picatpy.sat.search.portfolio import Worker

Solving = Generator[None, None, Values | None]

_PAUSE = 0.005
_SLICES_ALONE = 40  # with one thread, a question that outlasts these goes to a worker while this process waits


class SatSession:
    def __init__(self, problem: Problem, options: Options, monitor: Monitor, takes_turns: bool = False) -> None:
        """If it `takes_turns` with propagation, no worker takes this process's core."""
        self._takes_turns = takes_turns
        self._workers: list[Worker] = []
        self.problem, self.options, self.monitor = problem.extended(()), options, monitor
        self.core: Sequence[Constraint] = ()  # after a solve that failed, assumptions that are enough to fail
        self._stalls = 0
        self._forbidden: list[Sequence[int]] = []
        self.engine = self._engine(self.problem, rich=False)
        monitor.solver = self.engine.backend.name

    def _engine(self, problem: Problem, rich: bool) -> Engine:
        if self.options.solver_command:
            from picatpy.sat.search.external import Command

            backend: backends.Backend = Command(self.options.solver_command)
        else:
            # MiniSat is the quickest to load and to restart, and does well on order and direct encodings.
            own = "cadical195" if self.options.encoding == "log" else "minisat22"
            timed = self.monitor.time_limit is not None or self.monitor.deadline is not None
            backend = backends.library(own if self.options.solver == "auto" else self.options.solver, timed)
        return Engine(problem, self.options, self.monitor, backend, rich or not backend.incremental)

    def close(self) -> None:
        self.rest()
        self.engine.close()

    def rest(self) -> None:
        """Stop the workers. They start again if the question that they were on is taken further."""
        while self._workers:
            self._workers.pop().stop()

    def reencode(self, problem: Problem) -> None:
        """Start again with the rich encoding. If that is too large, the present one stays."""
        self.engine.budget.pinched = False
        with suppress(SizeLimitError):
            engine = self._engine(problem, rich=True)
            self.engine.close()
            self.engine, self.problem = engine, problem
            for values in self._forbidden:
                engine.forbid(problem.asked, values)

    def declare(self, variables: Iterable[Var]) -> None:
        added = {variable: variable.domain for variable in variables if variable not in self.problem.domains}
        self.problem.domains.update(added)
        self.engine.declare(added)

    def require(self, constraint: Constraint) -> None:
        self.problem.constraints.append(constraint)
        self.engine.require(constraint)

    def forbid(self, values: Sequence[int]) -> None:
        """Rule out these values of the variables that were asked for."""
        self._forbidden.append(values)
        self.engine.forbid(self.problem.asked, values)

    def attempt(self, assumed: Sequence[Constraint]) -> Verdict:
        """One slice of search in this process."""
        verdict = self.engine.solve(assumed, sliced=True)
        self._stalls = self._stalls + 1 if verdict is None else 0
        if verdict is not None:
            self.monitor.solver = self.engine.backend.name
        return verdict

    def solve(self, assumed: Sequence[Constraint] = (), explain: bool = False) -> Values | None:
        """A solution in which the assumptions hold too. It has not been verified."""
        steps = self.solving(assumed, explain)
        try:
            while True:
                next(steps)
        except StopIteration as end:
            return cast(Values | None, end.value)

    def solving(self, assumed: Sequence[Constraint] = (), explain: bool = False) -> Solving:
        """Like `solve`, with a pause after each slice that brings no verdict."""
        self.core = assumed
        verdict = self.attempt(assumed)
        if verdict is None:
            verdict = yield from self._race(assumed)
        elif verdict is False and explain:
            literals = self.engine.literals(assumed)
            failed = set(self.engine.backend.core(literals))
            self.core = [constraint for constraint, literal in zip(assumed, literals, strict=True) if literal in failed]
        return verdict if isinstance(verdict, Values) else None

    def helpers(self, optimizing: bool = False) -> list[Options]:
        """How the workers are to solve."""
        from picatpy.sat.search import portfolio

        if self.options.solver_command:
            return []
        count = self.options.cores - self.engine.backend.resumable
        given_up = self._stalls >= _SLICES_ALONE and self.options.solver == "auto" and not self._takes_turns
        chosen = self.engine.cnf.chosen
        bounding = optimizing and chosen["order variables"] > chosen["log variables"]
        return portfolio.lineup(self.options, max(count, given_up), "glucose4" if bounding else "kissat404")

    def wait(self, workers: Iterable[Worker]) -> bool:
        """Pause if the workers have all the cores that may be used, and say whether they have."""
        running, resumable = sum(worker.running for worker in workers), self.engine.backend.resumable
        if not running and not resumable:
            raise SolverError(f"{self.options.solver} stopped without a verdict; it may have run out of memory")
        if resumable and running < self.options.cores:
            return False
        self.monitor.check()
        time.sleep(_PAUSE)
        return True

    def _race(self, assumed: Sequence[Constraint]) -> Generator[None, None, Verdict]:
        from picatpy.sat.globals.tables import table_notin
        from picatpy.sat.search.portfolio import Worker

        unseen, workers = table_notin(self.problem.asked, self._forbidden), self._workers
        try:
            while True:
                for options in self.helpers()[len(workers) :]:
                    workers.append(Worker(self.problem.extended([*assumed, unseen]), options))
                for worker in workers:
                    if (verdict := worker.poll()) is not None:
                        self.monitor.solver = worker.name
                        return verdict
                if not self.wait(workers):
                    yield
                    if self.engine.budget.pinched:
                        self.reencode(self.problem)
                    if (verdict := self.attempt(assumed)) is not None:
                        return verdict
        finally:
            self.rest()
