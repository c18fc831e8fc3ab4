"""Variables without bounds are searched in ever wider ranges, so that their values stay small if they can."""

from __future__ import annotations

from collections.abc import Iterator

from picatpy.formats import limits
from picatpy.formats.instance import Instance
from picatpy.solver import model as m
from picatpy.solver.model import Constraint, Domain, Values, Var

_USUAL = 2**31 - 1  # all that most solvers have, so nearly every model fits; the product of two still fits in 64 bits
_NEAR_THE_END = 2**100


class Ranges:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._store = instance, instance.store
        self.variables = [x for x in instance.endless if _reach(self._store.domain(x)) > limits.MAX_INTEGER]

    def _within(self, limit: int) -> list[Constraint]:
        return [m.member(x, Domain.span(-limit, limit)) for x in self.variables]

    def confine(self) -> None:
        """To 64 bits, for good."""
        for constraint in self._within(limits.MAX_INTEGER):
            self._instance.post(constraint)

    def each(self) -> Iterator[None]:
        """At each step the store has a further part of the solutions that fit in 64 bits."""
        if self._instance.has_reals:  # HiGHS tells by itself whether an objective is unbounded
            self.confine()
            self.variables = []
        if self.variables:
            yield from self._with(self._within(_USUAL))
            yield from self._with([*self._within(limits.MAX_INTEGER), self._beyond(_USUAL)])
        elif self._instance.is_consistent:
            yield

    def too_wide(self) -> Iterator[None]:
        """At its one step, if it has one, the store has the solutions that do not fit."""
        if self.variables:
            yield from self._with([self._beyond(limits.MAX_INTEGER)])

    def _beyond(self, limit: int) -> Constraint:
        return m.disjunction([constraint.negated() for constraint in self._within(limit)])

    def _with(self, constraints: list[Constraint]) -> Iterator[None]:
        mark = self._store.mark()
        if all(map(self._store.post, constraints)):
            yield
        self._store.undo(mark)


def is_near_the_end(variables: list[Var], solution: Values) -> bool:
    return any(abs(solution[x]) > _NEAR_THE_END for x in variables if x in solution)


def _reach(domain: Domain) -> int:
    return max(-domain.lo, domain.hi)
