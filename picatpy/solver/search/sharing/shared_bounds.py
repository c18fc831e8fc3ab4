"""What the subsolvers of one search know together."""

from __future__ import annotations

from picatpy.solver.engines.base import SharedClause
from picatpy.solver.known import LostSolutionError
from picatpy.solver.model import Domain, Values, Var


class SharedBounds:
    """No solution costs less than `lower`, and `best` costs `upper`. Without an objective, each costs 0.

    If there is a better solution than `best`, there is one within `domains`.
    """

    def __init__(self, lower: int = 0, upper: int = 1) -> None:
        """Until there is a solution, `upper` is above every cost."""
        self.lower, self.upper = lower, upper
        self.best: Values | None = None
        self.domains: dict[Var, Domain] = {}
        self.narrowed: list[Var] = []  # a variable for each change of `domains`, so that a reader can catch up
        self.clauses: list[SharedClause] = []  # which that solution keeps too
        self.finder = self.prover = "propagation"  # of `best` and of `lower`, for the log
        self.known: Values | None = None  # see `solver/known.py`
        self._known_cost = 0

    def watch(self, known: Values | None, cost: int) -> None:
        self.known, self._known_cost = known, cost
        self.raise_lower(self.lower)

    def needs_known(self) -> Values | None:
        """The known solution, while it is better than the best."""
        return self.known if self.best is None or self._known_cost < self.upper else None

    @property
    def is_settled(self) -> bool:
        return self.lower >= self.upper

    def offer(self, solution: Values, cost: int) -> None:
        if cost < self.upper:
            self.best, self.upper = solution, cost

    def raise_lower(self, bound: int) -> None:
        """No solution that is better than the best costs less than this."""
        if bound > self._known_cost and self.needs_known() is not None:
            raise LostSolutionError(f"the bound {bound} on the cost")
        self.lower = max(self.lower, min(bound, self.upper))

    def settle(self) -> None:
        """There is no better solution."""
        self.raise_lower(self.upper)

    def narrow(self, variable: Var, domain: Domain) -> None:
        known = self.needs_known()
        if known is not None and variable in known and known[variable] not in domain:
            raise LostSolutionError(f"the narrowing of a variable to {domain}")
        before = self.domains.get(variable, variable.domain)
        common = before & domain
        if not common:
            self.settle()
        elif common is not before:
            self.domains[variable] = common
            self.narrowed.append(variable)

    def add_clause(self, clause: SharedClause) -> None:
        known = self.needs_known()
        if known is not None and not any(x not in known or known[x] in values for x, values in clause):
            raise LostSolutionError("a shared clause")
        self.clauses.append(clause)
