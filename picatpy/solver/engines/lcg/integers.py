"""Sums of the solver's variables, and the constraints on them. Here each number is checked to fit a machine integer.

Until then it may have any size. So whatever is read from the solver becomes an `int` first: once compiled, arithmetic
with one `i64` operand wraps.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations
from math import gcd, isqrt
from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from picatpy.solver.engines.lcg import literals
from picatpy.solver.engines.lcg.literals import FALSE, LARGEST_SUM, LARGEST_VALUE, MOST_VARIABLES, TRUE, ZERO, negated
from picatpy.solver.engines.lcg.propagators.at_most_one import AtMostOne
from picatpy.solver.engines.lcg.propagators.linear import LinearAtMost
from picatpy.solver.engines.lcg.record import Picked, Record, Sum
from picatpy.solver.engines.lcg.solver import Solver
from picatpy.solver.errors import TooWideError
from picatpy.solver.model import BOOLEAN, Domain
from picatpy.solver.monitor import check_limits

NARROW = 1000  # a variable with no more values may get a literal for each
_CHANNELLED = 40  # two variables with no more are compared value by value, which sees their holes
_MOST_PAIRED = 5  # of so few literals, at most one holds by a clause for each pair
_MOST_HOLES = 2  # in the values of a sum; with more, it gets a variable
_CHECK_PERIOD: Final = 1024  # clauses and sums between two looks at the time limit
_LONGEST_SUM = 100  # terms; a longer one is split
_MOST_CHANNEL_CLAUSES = 400_000  # for all such comparisons; beyond it they go by bounds


@final
class Form:
    """A constant plus a factor times each of some variables, which go by their even views."""

    __slots__ = ("constant", "terms")

    def __init__(self, terms: dict[int, int], constant: int = 0) -> None:
        self.terms: Final = terms
        self.constant: Final = constant

    def only_term(self) -> tuple[int, int]:
        """Its one view and the factor."""
        for view, factor in self.terms.items():
            return view, factor
        return ZERO, 1

    def value(self, views: vec[i64]) -> int:
        value = self.constant
        for view, factor in self.terms.items():
            value += factor * int(views[view])
        return value


def combined(parts: Iterable[tuple[int, Form]], constant: int = 0) -> Form:
    terms: dict[int, int] = {}
    for scale, form in parts:
        constant += scale * form.constant
        for view, factor in form.terms.items():
            terms[view] = terms.get(view, 0) + scale * factor
    if 0 in terms.values():
        terms = {view: factor for view, factor in terms.items() if factor}
    return Form(terms, constant)


def difference(left: Form, right: Form) -> Form:
    return combined([(1, left), (-1, right)])


def form_of(view: int, offset: int = 0) -> Form:
    return Form({view & ~1: -1 if view & 1 else 1} if view & ~1 else {}, offset)


def too_wide() -> TooWideError:
    return TooWideError(
        f"the engine lcg keeps its numbers in machine integers, and this model has a value beyond {LARGEST_VALUE:,} "
        "or a sum that could overflow: narrow the domains, or use another engine"
    )


class Integers:
    """A guard is a literal, and what is posted holds only if that does."""

    def __init__(self) -> None:
        self.solver = Solver()
        self.trail = self.solver.trail
        self._domains: dict[int, Domain] = {ZERO: Domain.span(0, 0)}  # as each variable was made
        self.equalities: dict[tuple[int, int], int] = {}  # for a view and a value, their literal
        self._booleans: dict[int, Form] = {}  # for literals that are not a Boolean's own
        self._channel_clauses = self._posted = 0
        self.record: Record | None = None  # of what is posted, while an LP is to be made of it

    def _count_post(self) -> None:
        self._posted += 1
        if self._posted % _CHECK_PERIOD == 0:
            check_limits()

    def clause(self, literals: list[int]) -> None:
        self._count_post()
        if self.record is not None:
            self.record.clauses.append(literals)
        self.solver.add_clause(literals)

    def at_most_one(self, literals: list[int]) -> None:
        literals = [literal for literal in literals if literal != FALSE]
        if self.record is not None:
            self.record.exclusions.append(literals)
        if len(literals) > _MOST_PAIRED:
            self.solver.add_propagator(AtMostOne(self.trail, literals))
            return
        for first, second in combinations(literals, 2):
            self.solver.add_clause([negated(first), negated(second)])

    def new(self, domain: Domain) -> Form:
        if not domain:
            self.clause([])
        if domain.lo >= domain.hi:
            return Form({}, domain.lo)
        if domain.size == 2 and domain != BOOLEAN:
            return combined([(domain.hi - domain.lo, self.new(BOOLEAN))], domain.lo)
        offset = domain.lo if max(-domain.lo, domain.hi) > LARGEST_VALUE else 0
        return Form({self.new_view(domain.image(1, -offset)): 1}, offset)

    def new_view(self, domain: Domain) -> int:
        if max(-domain.lo, domain.hi) > LARGEST_VALUE or len(self._domains) >= MOST_VARIABLES - 1:  # and a selector
            raise too_wide()
        view = int(self.solver.add_variable(domain.lo, domain.hi))
        self._domains[view] = domain
        for lo, hi in domain.holes() if len(domain.edges) > 2 else ():
            self.clause([literals.at_most(view, lo - 1), literals.at_most(view ^ 1, -hi - 1)])
        return view

    def new_literal(self) -> int:
        return literals.at_most(self.new_view(BOOLEAN) ^ 1, -1)

    def all_of(self, literals: list[int]) -> int:
        """A literal that is their conjunction."""
        literals = [literal for literal in literals if literal != TRUE]
        if FALSE in literals:
            return FALSE
        if len(literals) < 2:
            return literals[0] if literals else TRUE
        result = self.new_literal()
        self.clause([result, *[negated(literal) for literal in literals]])
        for literal in literals:
            self.clause([negated(result), literal])
        return result

    def _lower(self, view: int) -> int:
        return int(self.trail.lower(view))

    def bounds(self, form: Form) -> tuple[int, int]:
        lo = hi = form.constant
        for view, factor in form.terms.items():
            least, most = factor * self._lower(view), -factor * self._lower(view ^ 1)
            lo, hi = (lo + least, hi + most) if factor > 0 else (lo + most, hi + least)
        return lo, hi

    def values(self, form: Form) -> Domain:
        """It has every value that the form can take."""
        lo, hi = self.bounds(form)
        if len(form.terms) != 1:
            return Domain.span(lo, hi)
        view, factor = form.only_term()
        own = self._domains[view].clip(self._lower(view), -self._lower(view ^ 1))
        return own.image(factor, form.constant) if own else Domain.span(lo, hi)

    def single(self, form: Form) -> Form:
        """The same as a form of at most one variable."""
        if len(form.terms) < 2:
            return form
        result = self.new(self.values(form))
        self.equate(result, form)
        return result

    def shifted(self, form: Form) -> tuple[int, int]:
        """The same as a view and an offset."""
        if abs(form.constant) <= LARGEST_VALUE and [abs(factor) for factor in form.terms.values()] in ([], [1]):
            view, factor = form.only_term()
            return view ^ (factor < 0), form.constant
        return self.view(form), 0

    def view(self, form: Form) -> int:
        """The same as a view alone."""
        if not form.constant and [abs(factor) for factor in form.terms.values()] in ([], [1]):
            return self.shifted(form)[0]
        view = self.new_view(self.values(form))
        self.equate(form_of(view), form)
        return view

    def _ceiling(self, form: Form) -> Form:
        """A form of at most one variable that is never less."""
        if len(form.terms) < 2:
            return form
        step = gcd(*form.terms.values())
        scaled = Form({view: factor // step for view, factor in form.terms.items()})
        result = self.new(Domain.span(*self.bounds(scaled)))
        self.at_most(difference(scaled, result), 0)
        return combined([(step, result)], form.constant)

    def boolean(self, literal: int) -> Form:
        """A literal as 0 or 1."""
        if literal in (TRUE, FALSE):
            return Form({}, int(literal == TRUE))
        view = literals.view_of(literal)
        if self._domains[view & ~1] == BOOLEAN:
            return Form({view ^ 1: 1}) if view & 1 else Form({view: -1}, 1)
        if literal not in self._booleans:
            own = self.new_literal()
            self.clause([negated(own), literal])
            self.clause([own, negated(literal)])
            self._booleans[literal] = self.boolean(own)
        return self._booleans[literal]

    def is_at_most(self, form: Form, bound: int) -> int:
        """The literal, for a form of at most one variable."""
        if not form.terms:
            return TRUE if form.constant <= bound else FALSE
        view, factor = form.only_term()
        own_bound = (bound - form.constant) // abs(factor)
        return self.solver.literal(view ^ (factor < 0), max(min(own_bound, LARGEST_VALUE), -LARGEST_VALUE - 1))

    def is_at_least(self, form: Form, bound: int) -> int:
        return negated(self.is_at_most(form, bound - 1))

    def is_equal(self, form: Form, value: int) -> int:
        """The literal, for a form of at most one variable."""
        if not form.terms:
            return TRUE if form.constant == value else FALSE
        view, factor = form.only_term()
        own, remainder = divmod(value - form.constant, factor)
        if remainder or own not in self._domains[view]:
            return FALSE
        if (view, own) not in self.equalities:
            below, above = self.solver.literal(view, own), self.solver.literal(view ^ 1, -own)
            if FALSE in (below, above):
                return FALSE
            if TRUE in (below, above):
                return above if below == TRUE else below
            self.equalities[view, own] = equal = self.new_literal()
            self.solver.tie_to_value(equal, view, own)
        return self.equalities[view, own]

    def value_owners(self) -> dict[int, int]:
        """For the number of each Boolean that says a variable has some value, that variable's view."""
        return {int(literals.view_of(literal)) >> 1: view for (view, _), literal in self.equalities.items()}

    def note_picked(self, picks: list[int], form: Form, lows: list[int], highs: list[int]) -> None:
        """For the record only: see `Picked`."""
        if self.record is not None:
            lows, highs = [lo - form.constant for lo in lows], [hi - form.constant for hi in highs]
            self.record.picked.append(Picked(picks, form.terms, lows, highs))

    def value_literals(self, view: int) -> list[int]:
        """In turn, each value of a narrow variable that is a hole or has a literal, and that literal."""
        domain, pairs = self._domains[view], list[int]()
        for value in range(domain.lo, domain.hi + 1) if domain.hi - domain.lo < NARROW else ():
            literal = self.equalities.get((view, value)) if value in domain else FALSE
            if literal is not None:
                pairs += value, literal
        return pairs

    def at_most(self, form: Form, bound: int, guard: int = TRUE) -> None:
        if len(form.terms) < 2:
            self.clause([negated(guard), self.is_at_most(form, bound)])
            return
        self._count_post()
        lo, hi = self.bounds(form)
        if hi <= bound or guard == FALSE:
            return
        if lo > bound:
            self.clause([negated(guard)])
            return
        if self.record is not None:
            self.record.sums.append(Sum(form.terms, bound - form.constant, guard))
        step = gcd(*form.terms.values())
        terms = [(abs(factor) // step, view ^ (factor < 0)) for view, factor in form.terms.items()]
        limit = (bound - form.constant) // step
        if min(terms)[0] * step >= hi - bound:  # it is enough for any one term to be below its greatest
            lowered = [self.solver.literal(view, -self._lower(view ^ 1) - 1) for _, view in terms]
            self.clause([negated(guard), *lowered])
        elif len(terms) == 2 and terms[0][0] == terms[1][0] == 1:
            self.solver.add_difference(guard, terms[0][1], terms[1][1] ^ 1, limit)
        elif (size := step * self._magnitude(terms)) > step * LARGEST_SUM:
            raise too_wide()
        elif len(terms) > _LONGEST_SUM and size < LARGEST_VALUE:
            record, self.record = self.record, None
            self.at_most(self._in_parts(form), bound, guard)
            self.record = record
        else:
            self.solver.add_propagator(LinearAtMost(self.trail, guard, terms, limit))

    def _magnitude(self, terms: list[tuple[int, int]]) -> int:
        total = 0
        for weight, view in terms:
            domain = self._domains[view & ~1]
            total += weight * (1 + max(-domain.lo, domain.hi))
        return total

    def _in_parts(self, form: Form) -> Form:
        """A sum of ceilings over parts of it. Reasons then name a few parts where they would name many terms."""
        terms, size = list(form.terms.items()), isqrt(len(form.terms)) + 1
        parts: list[tuple[int, Form]] = []
        for start in range(0, len(terms), size):
            part = Form(dict(terms[start : start + size]))
            parts.append((1, self._ceiling(part)))
        return combined(parts, form.constant)

    def at_least(self, form: Form, bound: int, guard: int = TRUE) -> None:
        self.at_most(combined([(-1, form)]), -bound, guard)

    def equate(self, left: Form, right: Form, guard: int = TRUE, by_values: bool = False) -> None:
        gap = difference(left, right)
        if len(gap.terms) < 2:
            self.clause([negated(guard), self.is_equal(gap, 0)])
            return
        self.at_most(gap, 0, guard)
        self.at_least(gap, 0, guard)
        for own, other in self._value_pairs(gap, _CHANNELLED) if by_values else ():
            self.clause([negated(guard), negated(own), other])
            self.clause([negated(guard), own, negated(other)])

    def differ(self, form: Form, value: int, guard: int = TRUE) -> None:
        gap = Form(form.terms, form.constant - value)
        if len(gap.terms) < 2:
            self.clause([negated(guard), negated(self.is_equal(gap, 0))])
        elif pairs := self._value_pairs(gap, NARROW if guard == TRUE else _CHANNELLED):
            for own, other in pairs:
                self.clause([negated(guard), negated(own), negated(other)])
        else:
            self._split(form, value, value, guard)

    def _split(self, form: Form, lo: int, hi: int, guard: int) -> None:
        """It is below lo, or above hi."""
        is_below = self.new_literal()
        is_above = negated(is_below) if guard == TRUE else self.new_literal()
        self.clause([negated(guard), is_below, is_above])
        self.at_most(form, lo - 1, is_below)
        self.at_least(form, hi + 1, is_above)

    def _value_pairs(self, gap: Form, most: int) -> list[tuple[int, int]]:
        """For two narrow variables, the pairs of literals for values at which the form is 0. Otherwise nothing."""
        if len(gap.terms) != 2 or self._channel_clauses > _MOST_CHANNEL_CLAUSES:
            return []
        (view, factor), (other_view, other_factor) = gap.terms.items()
        own, other = Form({view: factor}, gap.constant), Form({other_view: -other_factor})
        if max(self._domains[view].size, self._domains[other_view].size) > most:
            return []
        values = self.values(own) | self.values(other)
        self._channel_clauses += values.size
        return [(self.is_equal(own, value), self.is_equal(other, value)) for value in values]

    def within(self, form: Form, allowed: Domain, guard: int = TRUE) -> None:
        if not allowed:
            self.clause([negated(guard)])
        elif allowed.lo == allowed.hi:
            self.equate(form, Form({}, allowed.lo), guard, by_values=True)
        else:
            holes = allowed.holes()
            form = self.single(form) if len(holes) > _MOST_HOLES else form
            self.at_most(form, allowed.hi, guard)
            self.at_least(form, allowed.lo, guard)
            for lo, hi in holes:
                self._exclude(form, lo, hi, guard)

    def _exclude(self, form: Form, lo: int, hi: int, guard: int) -> None:
        inside = self.values(form).clip(lo, hi)
        if inside.size > 1 and len(form.terms) > 1:
            self._split(form, lo, hi, guard)
            return
        if inside.size > 1:
            self.clause([negated(guard), self.is_at_most(form, lo - 1), self.is_at_least(form, hi + 1)])
        for value in inside if inside.size <= _CHANNELLED else ():
            self.differ(form, value, guard)
