"""Questions to one lasting solver, which gets help from other strategies while a question proves hard."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from typing import TYPE_CHECKING, cast

from picatpy.sat.flatten.problem import Problem
from picatpy.sat.model import Constraint, Values
from picatpy.sat.options import Options
from picatpy.sat.search.board import Board
from picatpy.sat.search.monitor import Monitor
from picatpy.sat.search.session import SatSession

if TYPE_CHECKING:
    from picatpy.sat.search.contest import Contest

Solving = Generator[None, None, Values | None]


class Decider(SatSession):
    def __init__(
        self, problem: Problem, options: Options, monitor: Monitor, takes_turns: bool = False, is_worker: bool = False
    ) -> None:
        """If it `takes_turns` with the caller's own search, nothing may take this process's core for good."""
        super().__init__(problem, options, monitor, is_worker=is_worker)
        self._takes_turns = takes_turns
        self._contest: Contest | None = None
        self.core: Sequence[Constraint] = ()  # after a solve that failed, assumptions that are enough to fail
        monitor.solver = self.name

    def close(self) -> None:
        self.rest()
        super().close()

    def rest(self) -> None:
        """Stop the other strategies. They start again if the question that they were on is taken further."""
        if self._contest is not None:
            self._contest.close()
            self._contest = None

    def solve(self, assumed: Sequence[Constraint] = (), explain: bool = False) -> Values | None:
        """A solution in which the assumptions hold too. It has not been verified."""
        steps = self.solving(assumed, explain)
        try:
            while True:
                next(steps)
        except StopIteration as end:
            return cast(Values | None, end.value)

    def solving(self, assumed: Sequence[Constraint] = (), explain: bool = False) -> Solving:
        """Like `solve`, with a pause after each turn that brings no verdict."""
        self.core, literals = assumed, self.engine.literals(assumed)
        verdict = self.attempt(literals)
        if verdict is None:
            return (yield from self._with_help(assumed))
        self.monitor.solver = self.name
        if verdict is False and explain:
            failed = set(self.engine.backend.core(literals))
            self.core = [constraint for constraint, literal in zip(assumed, literals, strict=True) if literal in failed]
        return verdict if isinstance(verdict, Values) else None

    def _with_help(self, assumed: Sequence[Constraint]) -> Solving:
        from picatpy.sat.globals.tables import table_notin
        from picatpy.sat.search.contest import Contest
        from picatpy.sat.search.strategies.resuming import Resuming
        from picatpy.sat.search.workshop import Workshop

        board = Board()
        try:
            while not board.is_settled:
                if self._contest is None:
                    problem = self.problem.extended([*assumed, table_notin(self.problem.asked, self._forbidden)])
                    workshop = Workshop(problem, board, self.options, self.monitor, self.is_worker)
                    self._contest = Contest(workshop, self._takes_turns)
                    self._contest.start_beside(Resuming(board, self, assumed))
                self._contest.step()
                if not board.is_settled:
                    yield
        finally:
            self.rest()
        return board.best
