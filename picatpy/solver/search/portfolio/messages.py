"""Keeping the shared bounds of two processes alike."""

from __future__ import annotations

from typing import NamedTuple

from picatpy.solver.model import Domain, Values
from picatpy.solver.search.sharing.context import Context


class Update(NamedTuple):
    """Variables go by their place in the problem."""

    lower: int
    upper: int
    solution: list[int] | None  # unless the other side has it
    domains: list[tuple[int, Domain]]
    clauses: list[list[tuple[int, Domain]]]
    finder: str
    prover: str  # of the lower bound
    effort: float  # all that the sender has spent
    merit: float = 1.0  # the greatest among its subsolvers


def without_outdated(updates: list[Update]) -> list[Update]:
    """Checking a solution takes time, so of several only the last is kept, and goes first."""
    last = next((update for update in reversed(updates) if update.solution is not None), None)
    if last is None:
        return updates
    rest = [update._replace(solution=None) for update in updates[1:]]
    return [updates[0]._replace(solution=last.solution, upper=last.upper, finder=last.finder), *rest]


class Synchronizer:
    """One side of an exchange. The bounds of both must be alike when it is made."""

    def __init__(self, context: Context) -> None:
        self._context, self._bounds = context, context.bounds
        self._variables, self._reported = list(context.problem.domains), context.problem.reported
        self._places = {variable: place for place, variable in enumerate(self._variables)}
        self._sent = self._state()
        self.latest_author = ""  # of the last solution or bound that came from the other side

    def _state(self) -> tuple[int, int, int, int]:
        return self._bounds.lower, self._bounds.upper, len(self._bounds.narrowed), len(self._bounds.clauses)

    @property
    def has_update(self) -> bool:
        return self._sent != self._state()

    def update(self) -> Update:
        bounds, monitor, places = self._bounds, self._context.monitor, self._places
        _, upper, narrowings, known_clauses = self._sent
        self._sent, solution = self._state(), None
        if bounds.best is not None and bounds.upper < upper:
            solution = [bounds.best[variable] for variable in self._reported]
        domains = [(places[x], bounds.domains[x]) for x in dict.fromkeys(bounds.narrowed[narrowings:]) if x in places]
        clauses = [[(places[x], values) for x, values in clause] for clause in bounds.clauses[known_clauses:]]
        ends = bounds.lower, bounds.upper
        return Update(*ends, solution, domains, clauses, bounds.finder, bounds.prover, monitor.effort)

    def apply(self, update: Update) -> bool:
        """Whether it brought a better solution or bound. The solution goes first, since the rest may rely on it."""
        bounds, had_update = self._bounds, self.has_update
        lower, upper = bounds.lower, bounds.upper
        if update.solution is not None and update.upper < upper:
            self._context.offer(Values(zip(self._reported, update.solution, strict=True)))
        bounds.raise_lower(update.lower)
        for place, domain in update.domains:
            bounds.narrow(self._variables[place], domain)
        for clause in update.clauses:
            bounds.add_clause([(self._variables[place], values) for place, values in clause])
        if bounds.upper < upper:
            bounds.finder = self.latest_author = f"{update.finder} in a worker"
        if bounds.lower > lower:
            bounds.prover = self.latest_author = f"{update.prover} in a worker"
        if not had_update and bounds.lower <= max(update.lower, lower):
            self._sent = self._state()  # the other side need not get its own update back
        return (lower, upper) != (bounds.lower, bounds.upper)
