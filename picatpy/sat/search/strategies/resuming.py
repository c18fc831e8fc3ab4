"""Going on with the question at which a lasting solver has stalled."""

from __future__ import annotations

from collections.abc import Generator, Sequence

from picatpy.sat.model import Constraint, Values
from picatpy.sat.search.board import Board
from picatpy.sat.search.session import SatSession
from picatpy.sat.search.strategies.base import Strategy


class Resuming(Strategy):
    """The solver will be asked other questions, so it takes in nothing from the board."""

    def __init__(self, board: Board, session: SatSession, assumed: Sequence[Constraint]) -> None:
        super().__init__(board)
        self._session, self._assumed = session, assumed

    @property
    def name(self) -> str:
        return self._session.name

    def steps(self) -> Generator[None]:
        session = self._session
        while session.engine.backend.resumable:
            if session.engine.budget.pinched and session.has_earned_reencoding:
                session.reencode(session.problem)
            verdict = session.attempt(session.engine.literals(self._assumed))
            if isinstance(verdict, Values):
                self.board.offer(verdict, 0)
            elif verdict is False:
                self.board.settle()
            yield
