"""Between the posted model and the flat one: solutions both ways, costs both ways, and the check."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from picatpy.solver.errors import InternalError
from picatpy.solver.flat.steps import Evaluation, Step
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Constraint, Values, Var


class Rank(NamedTuple):
    """A part of the objective, as a digit from 0 to `most`. One unit of it has these weights in the two costs."""

    most: int
    posted_weight: int
    flat_weight: int


class WayBack:
    def __init__(self, domains: dict[Var, Domain], posts: Sequence[tuple[Constraint, object]]) -> None:
        """`posts` are the constraints as they were posted, each with its origin in the user's model."""
        self.domains, self.posts = domains, posts
        self.constants: dict[Var, int] = {}  # the variables that have left the flat model, unless a step sets them
        self.forward: list[Step] = []
        self.backward: list[Evaluation] = []  # in the order of their making, so the last goes first
        self.ranks: list[Rank] = []  # the weightiest first; with none, the two costs are the same
        self.least_cost = 0  # the posted cost when each rank is 0

    def flat_solution(self, solution: Values) -> Values:
        """It costs no more than the posted one. It differs from it only where presolve has dropped that."""
        values = Values(solution)
        for step in self.forward:
            step.apply(values)
        return values

    def posted_solution(self, values: Values, variables: Iterable[Var], assumed: Iterable[Constraint]) -> Values:
        """From the values of those variables. It is tried on what was posted, and on what was assumed."""
        restored = Values(self.constants)
        for variable in variables:
            restored[variable] = values[variable]
        for step in reversed(self.backward):
            step.apply(restored)
        solution = Values()
        for variable, domain in self.domains.items():
            value = solution[variable] = restored[variable]
            if not domain.lo <= value <= domain.hi or (len(domain.edges) > 2 and value not in domain):
                raise InternalError(f"the solver's answer gives {value} to a variable in {domain}")
        for constraint in [*[constraint for constraint, _ in self.posts], *assumed]:
            if not constraint.value(solution):
                raise InternalError(f"the solver's answer breaks a constraint ({type(constraint).__name__})")
        return solution

    def needed(self) -> set[Var]:
        """The variables from whose values a posted solution follows."""
        variables = set(self.domains)
        for step in self.backward:
            variables.discard(step.variable)
            variables.update(step.inputs())
        return variables

    def posted_cost(self, flat_cost: int) -> int:
        if not self.ranks:
            return flat_cost
        cost = self.least_cost
        for rank in self.ranks:
            digit, flat_cost = divmod(flat_cost, rank.flat_weight)
            cost += digit * rank.posted_weight
        return cost

    def flat_cost(self, posted_cost: int) -> int:
        """The greatest that stands for no more than the posted one."""
        if not self.ranks:
            return posted_cost
        cost, rest = 0, posted_cost - self.least_cost
        for rank in self.ranks:
            digit = min(rest // rank.posted_weight, rank.most)
            cost, rest = cost + digit * rank.flat_weight, rest - digit * rank.posted_weight
        return cost
