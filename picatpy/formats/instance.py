"""A model as either reader leaves it."""

from __future__ import annotations

from picatpy.formats import limits
from picatpy.sat.engines.cp.store import Store
from picatpy.sat.model import ALWAYS, NEVER, Constraint, Domain, Term, Var
from picatpy.sat.model.branching import Branching


class Instance:
    """The posted constraints, and what is asked of them."""

    def __init__(self) -> None:
        self.store = Store()
        self.is_consistent = True  # False once posting alone has shown that there is no solution
        self.variable_count = self.constraint_count = 0
        self.shown: list[Var] = []  # solutions that agree on these count as one
        self.objective: Term | None = None
        self.maximize = False
        self.endless_at: int | None = None  # an optimum of this value is only the limit of the integers
        self.branchings: list[Branching] = []
        self.start: dict[Var, int] = {}

    def variable(self, domain: Domain) -> Var:
        self.variable_count += 1
        limits.check_variables(self.variable_count)
        if not domain:
            self.post(NEVER)
            return Var(Domain.span(0, 0))
        return Var(domain)

    def post(self, constraint: Constraint) -> None:
        """After a failure the reader goes on, so that a mistake further down is still reported."""
        self.constraint_count += 1
        if self.is_consistent and constraint is not ALWAYS:
            self.is_consistent = self.store.post(constraint)
