"""Keeping the boards of two processes alike."""

from __future__ import annotations

from typing import NamedTuple

from picatpy.sat.model import Domain, Values
from picatpy.sat.search.workshop import Workshop


class News(NamedTuple):
    """Variables go by their place in the problem."""

    lower: int
    upper: int
    solution: list[int] | None  # unless the other side has it
    domains: list[tuple[int, Domain]]
    finder: str
    effort: float  # all that the sender has spent


class Correspondent:
    """One side of an exchange. The boards must be alike when it is made."""

    def __init__(self, workshop: Workshop) -> None:
        self._workshop, self._board = workshop, workshop.board
        self._variables = list(workshop.problem.domains)
        self._places = {variable: place for place, variable in enumerate(self._variables)}
        self._told = self._state()

    def _state(self) -> tuple[int, int, int]:
        return self._board.lower, self._board.upper, len(self._board.narrowed)

    @property
    def has_news(self) -> bool:
        return self._told != self._state()

    def news(self) -> News:
        board, monitor = self._board, self._workshop.monitor
        _, upper, narrowings = self._told
        self._told, solution = self._state(), None
        if board.best is not None and board.upper < upper:
            solution = [board.best[variable] for variable in self._variables]
        domains = [(self._places[x], board.domains[x]) for x in dict.fromkeys(board.narrowed[narrowings:])]
        return News(board.lower, board.upper, solution, domains, monitor.solver, monitor.effort)

    def hear(self, news: News) -> bool:
        """Whether it brought a better solution or bound. The solution goes first, since the rest may rely on it."""
        board, had_news = self._board, self.has_news
        bounds = board.lower, board.upper
        if news.solution is not None and news.upper < board.upper:
            self._workshop.offer(Values(zip(self._variables, news.solution, strict=True)))
        board.raise_lower(news.lower)
        for place, domain in news.domains:
            board.narrow(self._variables[place], domain)
        if not had_news and board.lower <= max(news.lower, bounds[0]):
            self._told = self._state()  # the other side need not hear its own news again
        return bounds != (board.lower, board.upper)
