"""An integer with up to four views: log (bits), compact (digits), order (`X < v`) and direct (`X = v`).

A view is made when a constraint first asks for it, and channelled to one that is already there.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from itertools import groupby

from picatpy.solver.engines.sat.encode import binary_sums, digit_sums, log_domain, number
from picatpy.solver.engines.sat.encode.cardinality import at_most_one
from picatpy.solver.engines.sat.encode.cnf import FALSE, TRUE, Assignment, Cnf, Unless, holds
from picatpy.solver.engines.sat.encode.digits import Digits
from picatpy.solver.engines.sat.encode.number import Number
from picatpy.solver.engines.sat.encode.unary_sums import RisingValues, Unary
from picatpy.solver.model import BOOLEAN, Domain


class Integer:
    """`literal` is set if it is a Boolean: that one literal then serves for every view."""

    def __init__(self, cnf: Cnf, domain: Domain, log: Number | None = None) -> None:
        self.cnf = cnf
        self.domain = domain
        self.size = domain.size
        cnf.integers += 1
        self.rank = cnf.integers  # a repeatable order for sums' terms
        self.literal = 0
        self.log = log
        self.unary: Unary | None = None
        self.digits: Digits | None = None  # this view is only ever the first
        self.has_direct = False  # whether `_equals` has every value
        self._equals: dict[int, int] = {}
        self._at_most: dict[int, int] = {}
        self._values: RisingValues | None = None
        self._first = "log" if log else ""  # the view that the others were made from, and that answers are read off

    @staticmethod
    def boolean(cnf: Cnf, literal: int) -> Integer:
        result = Integer(cnf, BOOLEAN, Number(FALSE, (literal,), 0, 1))
        result.literal = literal
        result.unary = Unary(range(2), [FALSE, -literal])
        result.has_direct, result._equals = True, {0: -literal, 1: literal}
        return result

    @property
    def values(self) -> RisingValues:
        if self._values is None:
            domain = self.domain
            self._values = range(*domain.edges) if len(domain.edges) == 2 else tuple(domain)
        return self._values

    def can_order(self) -> bool:
        if self.digits is not None:
            return False
        return self.unary is not None or self.cnf.budget.allows_order(self.size)

    def ensure_view(self) -> None:
        """Make whichever view suits its size, if it has none."""
        if self._first:
            return
        if self.can_order():
            self.order()
        elif self.cnf.techniques.digits:
            self.digits = Digits(self.cnf, self.domain, self.cnf.budget.base)
            self._made("compact")
        else:
            self.bits()

    def operands(self, factor: int) -> tuple[list[Unary], int]:
        """Ordered terms and a constant that add up to the factor times this."""
        self.ensure_view()
        if self.digits is None:
            return [self.order().times(factor)], 0
        return self.digits.times(factor), factor * self.digits.offset

    @staticmethod
    def ordered(cnf: Cnf, unary: Unary) -> Integer:
        """The integer that these fresh literals encode."""
        result = Integer(cnf, Domain.of(unary.values))
        result.unary, result._first = unary, "order"
        return result

    def _made(self, view: str) -> None:
        self._first = self._first or view
        self.cnf.chosen[f"{view} variables"] += 1

    def bits(self) -> Number:
        if self.log is None:
            self.log = log_domain.encode(self.cnf, self.domain)
            if self.digits:
                self._channel_digits_and_log(self.digits, self.log)
            elif self.has_direct:
                self._channel_direct_and_log(self.log)
            elif self.unary:
                self._channel_order_and_log(self.unary, self.log)
            self._made("log")
        return self.log

    def order(self) -> Unary:
        if self.unary is None:
            self.unary = unary = Unary.fresh(self.cnf, self.values)
            if self.has_direct:
                below = [*unary.below, TRUE]
                for i, literal in enumerate(self._equals.values()):
                    self.cnf.add(-literal, -below[i])
                    self.cnf.add(-literal, below[i + 1])
                    self.cnf.add(literal, below[i], -below[i + 1])
            elif self.digits:
                for index, value in enumerate(unary.values[:-1]):
                    self.digits.define(unary.at_most_index(index), value)
            elif self.log:
                self._channel_order_and_log(unary, self.log)
            self._made("order")
        return self.unary

    def direct(self) -> dict[int, int]:
        """The literal of each value, in rising order."""
        if not self.has_direct:
            cnf = self.cnf
            if not cnf.techniques.direct_alone:
                self.ensure_view()
            if self._first:
                self._equals = {value: self.equals(value) for value in self.values}
            else:
                self._equals = dict(zip(self.values, cnf.new_many(self.size), strict=True))
                at_most_one(cnf, list(self._equals.values()))
            cnf.add(*self._equals.values())
            self.has_direct = True
            self._made("direct")
        return self._equals

    def _channel_direct_and_log(self, log: Number) -> None:
        supports: dict[int, list[int]] = {}
        for value, literal in self._equals.items():
            spelling = log.spelling(value)
            self.cnf.add(literal, *[-bit for bit in spelling])
            for bit in spelling:
                self.cnf.add(-literal, bit)
                supports.setdefault(bit, []).append(literal)
        for bit, literals in supports.items():
            self.cnf.add(-bit, *literals)

    def _channel_order_and_log(self, unary: Unary, log: Number) -> None:
        """Each bit keeps one value along a run of the domain, so a clause for each run is enough."""
        below = [*unary.below, TRUE]
        for column in zip(*map(log.spelling, unary.values), strict=True):
            start = 0
            for bit, run in groupby(column):
                stop = start + len(list(run))
                self.cnf.add(below[start], -below[stop], bit)
                start = stop

    def _channel_digits_and_log(self, digits: Digits, log: Number) -> None:
        """An equation for each sign."""
        for sign, unless in (-1, log.sign), (1, -log.sign):
            if unless != TRUE:
                bits = [Unary(range(2), [FALSE, -bit]).times(sign << place) for place, bit in enumerate(log.bits)]
                digit_sums.encode(self.cnf, digits.times(1) + bits, digits.base, True, -digits.offset, (unless,), True)

    def equals(self, value: int) -> int:
        literal = self._equals.get(value)
        if literal is not None:
            return literal
        if value not in self.domain:
            return FALSE
        if self.size == 1:
            return TRUE
        if not self._first and self.size <= self.cnf.budget.direct_width:
            return self.direct()[value]
        self.ensure_view()
        if self.unary:
            literal = self.cnf.conjunction([-self.at_most(value - 1), self.at_most(value)])
        else:
            literal = self.cnf.conjunction(self.spelling(value))
        self._equals[value] = literal
        return literal

    def spelling(self, value: int) -> list[int]:
        """Literals that are all true just when it has this value, which is in its domain. None is new."""
        if self.has_direct:
            return [self._equals[value]]
        if self.digits:
            return self.digits.spelling(value)
        if self._first == "order":
            return [x for x in (-self.at_most(value - 1), self.at_most(value)) if x != TRUE]
        return [x for x in self.bits().spelling(value) if x != TRUE]

    def differs(self, value: int) -> list[int]:
        """Literals of which one is true just when it has another value. This makes no gate over the bits."""
        if self._first in ("log", "compact") and not self.has_direct and value in self.domain:
            return [-literal for literal in self.spelling(value)]
        return [-self.equals(value)]

    def at_most(self, value: int) -> int:
        if value >= self.domain.hi:
            return TRUE
        if value < self.domain.lo:
            return FALSE
        if self.unary or (not self.log and self.can_order()):
            unary = self.order()
            return unary.below[bisect_right(unary.values, value)]
        if value not in self._at_most:
            self.ensure_view()
            literal = self._at_most[value] = self.cnf.new()
            if self.digits:
                self.digits.define(literal, value)
            else:
                number.at_most(self.cnf, self.bits(), number.constant(value), (-literal,))
                number.at_most(self.cnf, number.constant(value + 1), self.bits(), (literal,))
        return self._at_most[value]

    def restrict(self, domain: Domain, unless: Unless) -> None:
        allowed, cnf = self.domain & domain, self.cnf
        if allowed is self.domain:
            return
        if not allowed:
            cnf.add(*unless)
        elif self.has_direct and not self.unary:
            cnf.add(*unless, *[self._equals[value] for value in allowed])
            for value in self.domain - allowed if allowed.lo < allowed.hi else ():
                cnf.add(*unless, -self._equals[value])
        elif self.unary or (not self.log and self.can_order()):
            cnf.add_unless(unless, -self.at_most(allowed.lo - 1))
            cnf.add_unless(unless, self.at_most(allowed.hi))
            for lo, hi in allowed.holes():
                if bisect_left(self.values, lo) < bisect_right(self.values, hi):
                    cnf.add_unless(unless, self.at_most(lo - 1), -self.at_most(hi))
        else:
            self.ensure_view()
            if self.digits:
                self.digits.restrict(self.domain, allowed, unless)
            else:
                log_domain.restrict(cnf, self.bits(), self.domain, allowed, unless)

    def value(self, model: Assignment) -> int:
        if self.literal:
            return int(holds(self.literal, model))
        if self._first == "log":
            return self.bits().value(model)
        if self.digits:
            return self.digits.value(model)
        if self._first == "direct":  # its literals are consecutive, so the greatest that is true gives the position
            first = self._equals[self.domain.lo]
            return self.values[max(model[first - 1 : first - 1 + self.size]) - first]
        return self.values[self.order().index(model)]


class View:
    """`scale * integer + offset`, on the integer's own literals."""

    def __init__(self, integer: Integer, scale: int = 1, offset: int = 0) -> None:
        self.integer, self.scale, self.offset = integer, scale, offset
        self.domain = integer.domain.image(scale, offset)

    @property
    def key(self) -> tuple[Integer, int, int]:
        return self.integer, self.scale, self.offset

    def direct(self) -> dict[int, int]:
        if self.integer.size == 1:
            return {self.domain.lo: TRUE}
        literals, scale, offset = self.integer.direct(), self.scale, self.offset
        return literals if scale == 1 and not offset else {scale * value + offset: x for value, x in literals.items()}

    def equals(self, value: int) -> int:
        inner, remainder = divmod(value - self.offset, self.scale)
        return FALSE if remainder else self.integer.equals(inner)

    def differs(self, value: int) -> list[int]:
        inner, remainder = divmod(value - self.offset, self.scale)
        return [TRUE] if remainder else self.integer.differs(inner)

    def at_most(self, value: int) -> int:
        if self.scale > 0:
            return self.integer.at_most((value - self.offset) // self.scale)
        return -self.integer.at_most((self.offset - value - 1) // -self.scale)

    def restrict(self, domain: Domain, unless: Unless) -> None:
        self.integer.restrict(domain.preimage(self.scale, self.offset), unless)

    def by_digits(self) -> tuple[list[tuple[Integer, int]], int]:
        """Narrow integers with their weights, and a constant, that add up to this."""
        integer = self.integer
        integer.ensure_view()
        digits = integer.digits
        if digits is None:
            return [(integer, self.scale)], self.offset
        places = [Integer.ordered(integer.cnf, place) for place in digits.places]
        weighted = [(place, self.scale * digits.base**position) for position, place in enumerate(places)]
        return weighted, self.scale * digits.offset + self.offset

    def bits(self) -> Number:
        if self.integer.size == 1:
            return number.constant(self.domain.lo)
        return binary_sums.value(self.integer.cnf, [(self.integer.bits(), self.scale)], self.offset)
