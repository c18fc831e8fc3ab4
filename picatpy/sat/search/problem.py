"""A snapshot of the part of the store that a search is about."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy

from picatpy.sat.errors import InternalError
from picatpy.sat.model import ALWAYS, Constraint, Domain, Expr, Values, Var
from picatpy.sat.store import Propagator, Store


class Problem:
    def __init__(self, domains: dict[Var, Domain], asked: list[Var]) -> None:
        self.domains = domains
        self.asked = asked  # the variables that tell one answer from another
        self.constraints: list[Constraint] = []  # what is to be encoded
        self.posted: list[Constraint] = []  # the same as they were posted, before propagation simplified them
        self.scopes: list[list[Var]] = []  # the variables of each constraint
        self.objective: Expr | None = None  # to be minimised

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

    def extended(self, constraints: Iterable[Constraint]) -> Problem:
        result = copy(self)
        result.constraints = [*self.constraints, *constraints]
        return result

    def narrowed(self, store: Store, propagators: list[Propagator], bound: Constraint) -> Problem | None:
        """The problem as propagation leaves it under one more constraint, or None if that fails."""
        mark = store.mark()
        try:
            if not (store.revise(()) and store.post(bound)):
                return None
            result = copy(self)
            result.domains = {variable: variable.domain for variable in self.domains}
            result.constraints = [each.active for each in propagators if each.active is not ALWAYS]
            result.scopes = [each.variables for each in propagators if each.active is not ALWAYS]
            return result.extended([bound])
        finally:
            store.undo(mark)


def snapshot(store: Store, asked: list[Var], others: Iterable[Var] = ()) -> tuple[Problem, list[Propagator]]:
    """The open constraints that are linked to these variables, or that are not yet known to have a solution."""
    reached = list(dict.fromkeys([*asked, *others, *store.unchecked()]))
    domains = {variable: variable.domain for variable in reached}
    found: set[Propagator] = set()
    for variable in reached:
        for propagator in variable.on_change + variable.on_fixed:
            if propagator.active is not ALWAYS and propagator not in found:
                found.add(propagator)
                for other in propagator.variables:
                    if other not in domains:
                        domains[other] = domain = other.domain
                        if domain.lo < domain.hi:
                            reached.append(other)
    propagators = sorted(found, key=lambda propagator: propagator.serial)
    problem = Problem(domains, asked)
    problem.constraints = [propagator.active for propagator in propagators]
    problem.posted = [propagator.constraint for propagator in propagators]
    problem.scopes = [propagator.variables for propagator in propagators]
    return problem, propagators
