"""An integer in Azucar's compact order encoding: a few digits in some base, each in the order encoding."""

from __future__ import annotations

from picatpy.solver.engines.sat.encode.cnf import FALSE, TRUE, Assignment, Cnf, Unless
from picatpy.solver.engines.sat.encode.unary_sums import Unary
from picatpy.solver.model import Domain


class Digits:
    """The value is `offset` plus the number that `places` spell, least significant first."""

    def __init__(self, cnf: Cnf, domain: Domain, base: int) -> None:
        self._cnf, self.base, self.offset = cnf, base, domain.lo
        self.places: list[Unary] = []
        top, weight = domain.hi - domain.lo, 1
        while top >= base:
            self.places.append(Unary.fresh(cnf, range(base)))
            top, weight = top // base, weight * base
        self.places.append(Unary.fresh(cnf, range(top + 1)))
        self.restrict(Domain.span(domain.lo, domain.lo + (top + 1) * weight - 1), domain, ())

    def times(self, factor: int) -> list[Unary]:
        """Operands that add up to the factor times the value, less the factor times `offset`."""
        return [place.times(factor * self.base**position) for position, place in enumerate(self.places)]

    def _limits(self, value: int) -> list[tuple[int, int]]:
        """For each place from the top: that it is at least this value's digit, and that it is at most that."""
        rest, limits = value - self.offset, []
        for place in self.places:
            rest, digit = divmod(rest, self.base)
            limits.append((-place.below[digit], place.at_most_index(digit)))
        return limits[::-1]

    def spelling(self, value: int) -> list[int]:
        return [literal for pair in self._limits(value) for literal in pair if literal != TRUE]

    def at_most(self, value: int, unless: Unless) -> None:
        """Each digit is at most the value's, if all above it are at least the value's."""
        for at_least, at_most in self._limits(value):
            self._cnf.add_unless(unless, at_most)
            unless = unless if -at_least == FALSE else (*unless, -at_least)

    def at_least(self, value: int, unless: Unless) -> None:
        for at_least, at_most in self._limits(value):
            self._cnf.add_unless(unless, at_least)
            unless = unless if -at_most == FALSE else (*unless, -at_most)

    def define(self, literal: int, value: int) -> None:
        """The literal says that it is at most this value, which is not its greatest."""
        self.at_most(value, (-literal,))
        self.at_least(value + 1, (literal,))

    def restrict(self, known: Domain, allowed: Domain, unless: Unless) -> None:
        """Hold a value that lies in `known` to a part of that."""
        if known.lo < allowed.lo:
            self.at_least(allowed.lo, unless)
        if allowed.hi < known.hi:
            self.at_most(allowed.hi, unless)
        for lo, hi in (known.clip(allowed.lo, allowed.hi) - allowed).spans():
            if lo == hi:
                self._cnf.add(*unless, *[-literal for literal in self.spelling(lo)])
            else:
                under = self._cnf.new()
                self.at_most(lo - 1, (-under,))
                self.at_least(hi + 1, (*unless, under))

    def value(self, model: Assignment) -> int:
        total = 0
        for place in reversed(self.places):
            total = total * self.base + place.index(model)
        return total + self.offset
