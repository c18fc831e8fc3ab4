"""A snapshot of the part of the store that a search is about."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy

from picatpy.sat.errors import InternalError
from picatpy.sat.flatten.residue import Residue
from picatpy.sat.model import Constraint, Domain, Expr, Values, Var


class Problem:
    def __init__(self, domains: dict[Var, Domain], asked: list[Var]) -> None:
        self.domains = domains
        self.asked = asked  # the variables that tell one answer from another
        self.constraints: list[Constraint] = []  # what is to be encoded
        self.posted: list[Constraint] = []  # the same as they were posted
        self.scopes: list[list[Var]] = []  # the variables of each constraint
        self.objective: Expr | None = None  # to be minimised
        self.decisions: list[Var] = []  # those that the model searches on, or else shows

    def verified(self, values: Values, assumed: Iterable[Constraint] = ()) -> Values:
        """A solution's values, once they have been tried on the constraints themselves."""
        result = Values({variable: values[variable] for variable in self.domains})
        for variable, domain in self.domains.items():
            if result[variable] not in domain:
                raise InternalError(f"the solver's answer gives {result[variable]} to a variable in {domain}")
        for constraint in (*self.posted, *assumed):
            if not constraint.value(result):
                raise InternalError(f"the solver's answer breaks a constraint ({type(constraint).__name__})")
        return result

    def take_residue(self, constraints: list[Constraint]) -> None:
        residue = Residue(constraints, self.domains)
        self.constraints, self.scopes = residue.constraints, residue.scopes

    def extended(self, constraints: Iterable[Constraint]) -> Problem:
        result = copy(self)
        result.constraints = [*self.constraints, *constraints]
        return result
