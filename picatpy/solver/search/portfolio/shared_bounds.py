"""What the subsolvers of one search know together."""

from __future__ import annotations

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

    @property
    def is_settled(self) -> bool:
        return self.lower >= self.upper

    def offer(self, solution: Values, cost: int) -> None:
        if cost < self.upper:
            self.best, self.upper = solution, cost

    def raise_lower(self, bound: int) -> None:
        """No solution that is better than the best costs less than this."""
        self.lower = max(self.lower, min(bound, self.upper))

    def settle(self) -> None:
        """There is no better solution."""
        self.raise_lower(self.upper)

    def narrow(self, variable: Var, domain: Domain) -> None:
        known = self.domains.get(variable, variable.domain)
        common = known & domain
        if not common:
            self.settle()
        elif common is not known:
            self.domains[variable] = common
            self.narrowed.append(variable)
