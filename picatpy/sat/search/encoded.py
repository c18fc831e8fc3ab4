"""A SAT solver that follows the board: it keeps its learnt clauses, and admits only solutions that beat the best."""

from __future__ import annotations

from picatpy.sat.model import Values
from picatpy.sat.model.logic import Member
from picatpy.sat.options import Options
from picatpy.sat.search.engine import Engine, Reading
from picatpy.sat.search.session import SatSession
from picatpy.sat.search.workshop import Workshop
from picatpy.sat.solvers.backends import SLICE_CONFLICTS

_SHRUNK = 0.6  # encoding again pays once the domains have come down to this share of their size
_FOLLOWING_CONFLICTS = 100  # with every variable given, only auxiliaries are left to find


class Encoded:
    """Strategies that name the same solver and encoding share one of these."""

    def __init__(self, workshop: Workshop, options: Options, rich: bool) -> None:
        self._workshop, self._board, self._options, self._rich = workshop, workshop.board, options, rich
        self._session: SatSession | None = None
        self._followed: Values | None = None  # the solution whose cost it knows, and whose phases it has
        self._read = 0  # of the board's narrowings
        self._reviewed_at: int | None = None  # the best cost when encoding again was last considered

    @property
    def name(self) -> str:
        return self._options.solver if self._session is None else self._session.name

    def engine(self) -> Engine | None:
        """Up to date with the board, or None if that is settled."""
        workshop, board = self._workshop, self._board
        if self._session is None:
            options, is_worker = self._options, workshop.is_worker
            self._session = SatSession(workshop.problem, options, workshop.monitor, self._rich, is_worker)
        session = self._session
        if board.best is not None and board.best is not self._followed and not board.is_settled:
            self._follow(session.engine, board.best)
            session.engine.require(workshop.at_most(board.upper - 1))
        for variable in dict.fromkeys(board.narrowed[self._read :]):
            session.engine.require(Member(variable, board.domains[variable]))
        self._read = len(board.narrowed)
        return None if board.is_settled else session.engine

    def _follow(self, engine: Engine, solution: Values) -> None:
        """Search on from this solution's phases."""
        self._followed = solution
        if engine.backend.incremental:
            literals = [x for variable in self._workshop.problem.domains for x in engine.fixing(variable, solution)]
            found = engine.solve(literals, _FOLLOWING_CONFLICTS)
            engine.backend.prefer(found.model if isinstance(found, Reading) else literals)

    def attempt(self, literals: list[int], conflicts: int = SLICE_CONFLICTS) -> bool | None:
        """Whether there is a solution under these literals of `engine()`, or None if so few conflicts do not tell."""
        assert self._session is not None
        engine, board = self._session.engine, self._board
        found = self._session.attempt(literals, conflicts)
        if found is False and not literals:
            board.settle()
        if not isinstance(found, Reading):
            return None if found is None else False
        self._followed = self._workshop.offer(found)
        if not board.is_settled:
            engine.backend.prefer(found.model)
            engine.require(self._workshop.at_most(board.upper - 1))
        return True

    def review(self) -> None:
        """After a stall: encode again, if the budget refused something that it could now allow."""
        session, board = self._session, self._board
        if session is None or not session.engine.budget.has_refused or self._reviewed_at == board.upper:
            return
        if not session.has_earned_reencoding:
            return
        self._reviewed_at, problem = board.upper, session.problem
        is_worth_it = session.engine.budget.pinched
        if board.best is not None:
            root = self._workshop.root
            if not root.catch_up():
                return
            is_worth_it |= root.size() < _SHRUNK * sum(domain.size for domain in problem.domains.values())
            problem = root.problem() if is_worth_it else problem
        if is_worth_it and session.reencode(problem):
            self._followed, self._read = None, 0

    def close(self) -> None:
        if self._session is not None:
            self._session.close()
