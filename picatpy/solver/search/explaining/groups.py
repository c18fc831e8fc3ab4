"""The constraints of a model in numbered groups, and a search on any choice of them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

from picatpy.solver import model as m
from picatpy.solver.engines.collector import collector_off
from picatpy.solver.model import Constraint, Domain, Values, Var
from picatpy.solver.model.guards import made_total
from picatpy.solver.model.logic import completed
from picatpy.solver.model.outline import outline_of
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.search.answers import Search
from picatpy.solver.store.endless import check_failure
from picatpy.solver.store.store import Store


class Verdict(NamedTuple):
    """On some groups: a solution of them all, or else a *core*, which is some of them that have none."""

    solution: Values | None = None
    core: list[int] | None = None


class Groups:
    """The `declared` domains are taken as given."""

    def __init__(
        self, members: list[list[Constraint]], declared: Callable[[Var], Domain], options: Options, monitor: Monitor
    ) -> None:
        self.members, self.declared, self.monitor = members, declared, monitor
        self.options = options.replace(gap=None, log=None)  # those are about the user's own objective
        monitor.keep_to(self.options)
        self._variables: dict[Constraint, list[Var]] = {}

    def constraints(self, groups: Iterable[int]) -> list[Constraint]:
        return [constraint for group in groups for constraint in self.members[group]]

    def has_reals(self, groups: Iterable[int]) -> bool:
        return any(constraint.has_reals for constraint in self.constraints(groups))

    def domains(self, constraints: Iterable[Constraint]) -> dict[Var, Domain]:
        """Of their integer variables."""
        variables: dict[Var, None] = {}
        for constraint in constraints:
            if constraint not in self._variables:
                self._variables[constraint] = outline_of(constraint).variables
            variables.update(dict.fromkeys(self._variables[constraint]))
        return {x: self.declared(x) for x in variables}

    def switched(self, group: int, switch: Constraint) -> list[Constraint]:
        """The group's constraints, which need to hold only if the switch does."""
        return [m.Or([switch.negated(), _total(constraint)]) for constraint in self.members[group]]

    def search(self, constraints: list[Constraint]) -> Search | None:
        """A search like any other, with presolve and every engine. None if posting refutes the constraints."""
        store, domains = Store(), self.domains(constraints)
        with collector_off():
            for variable, domain in domains.items():
                store.restrict(variable, domain)
            if not (all(store.load(each) for each in constraints if not each.has_reals) and store.settle()):
                check_failure(store)
                return None
        with_reals = [each for each in constraints if each.has_reals]
        if not with_reals:
            return Search(store, [], self.options, self.monitor, domains)
        from picatpy.solver.search.mixed import MixedSearch

        return MixedSearch(store, [], self.options, self.monitor, with_reals, domains)


def _total(constraint: Constraint) -> Constraint:
    """The same, with functions that have a value for any arguments. Turned off, it must not rule out a zero divisor."""
    if not constraint.is_partial:
        return constraint
    total, conditions = made_total(constraint)
    return completed(m.conjunction([*conditions, total]))[0]
