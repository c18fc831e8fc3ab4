"""Rows over the solver's variables, from the record of what was loaded."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from math import gcd
from typing import NamedTuple

from picatpy.solver.engines.lcg.integers import NARROW, Form, Integers, combined, difference, form_of
from picatpy.solver.engines.lcg.literals import TRUE, at_most, bound_of, negated, view_of
from picatpy.solver.engines.lcg.record import Balance, Picked, Record, Sum, Terms
from picatpy.solver.monitor import within_limits

_UNNAMED_PER_NAMED = 4  # values of a variable; with more, most of its columns would be of no use
_MOST_STEPS = 10  # bounds of one variable that get a column each; a tariff or a table of fines has no more
_MOST_SWITCHED = 1000  # terms of a sum that a guard holds at its least, which each get a row


class Row(NamedTuple):
    """Both sides are finite. One that does not limit is what the bounds give."""

    terms: Terms
    lo: int
    hi: int
    is_lazy: bool = True  # the LP gets it only once its point breaks it
    is_cut: bool = False


def reach(integers: Integers, terms: Terms) -> tuple[int, int]:
    """By the root's bounds."""
    root, lo, hi = integers.trail.root_upper, 0, 0
    for view, factor in terms.items():
        least, most = -factor * root[view + 1], factor * root[view]
        lo, hi = (lo + least, hi + most) if factor > 0 else (lo + most, hi + least)
    return lo, hi


def simplified(integers: Integers, form: Form, lo: int | None, hi: int | None, is_lazy: bool = True) -> Row | None:
    """Without what the root has fixed, and with no common factor. None if it says nothing."""
    root, terms, constant = integers.trail.root_upper, {}, form.constant
    for view, factor in form.terms.items():
        if root[view] + root[view + 1] == 0:
            constant += factor * root[view]
        elif factor:
            terms[view] = factor
    if not terms:
        return None
    if (step := gcd(*terms.values())) > 1:
        terms = {view: factor // step for view, factor in terms.items()}
    least, most = reach(integers, terms)
    own_lo = least if lo is None else max(least, -((constant - lo) // step))
    own_hi = most if hi is None else min(most, (hi - constant) // step)
    return None if (own_lo, own_hi) == (least, most) or own_lo > own_hi else Row(terms, own_lo, own_hi, is_lazy)


class RowMaker:
    """The solver must be at the root, and record no more. Where values have literals, each gets a column."""

    def __init__(self, integers: Integers, record: Record) -> None:
        self._integers, self._trail = integers, integers.trail
        self._rows: dict[frozenset[tuple[int, int]], Row] = {}
        self._values: dict[int, dict[int, Form]] = {}
        self._forms: dict[int, Form] = {}
        self._spell_values(record)
        self._spell_steps(record)
        for each in within_limits(sorted(record.sums, key=lambda each: each.guard != TRUE)):
            self._add_sum(each)
        for literals in within_limits(record.exclusions):
            self._add(self.count(literals), None, 1, is_lazy=len(literals) <= 2)
        for picked in within_limits(record.picked):
            self._add_picked(picked)
        for balance in within_limits(record.balances):
            self._add_balance(balance)
        for literals in within_limits(record.clauses):
            self._add_clause(literals)

    def rows(self, cost: Form) -> list[Row]:
        """A variable is tied to the columns of its values only if a row or the cost has it."""
        used = {view for row in self._rows.values() for view in row.terms} | cost.terms.keys()
        for view in used & self._values.keys():
            parts = [(value, form) for value, form in self._values[view].items()]
            self._add(combined([(-1, form_of(view)), *parts]), 0, 0, is_lazy=False)
        named: dict[int, dict[int, Form]] = {}
        for (view, value), literal in within_limits(self._integers.equalities.items()):
            if view in used and view not in self._values and view_of(literal) & ~1 in used:
                named.setdefault(view, {})[value] = self.form(literal)
        for view, values in within_limits(named.items()):
            self._add_some_values(view, values)
        return list(self._rows.values())

    def _add_some_values(self, view: int, values: dict[int, Form]) -> None:
        """Where only some values have columns, the variable has at most one of those, and otherwise any."""
        lo, hi = self._trail.lower(view), self._trail.upper[view]
        self._add(combined([(1, form) for form in values.values()]), None, 1)
        self._add(combined([(1, form_of(view)), *[(lo - value, form) for value, form in values.items()]]), lo, None)
        self._add(combined([(1, form_of(view)), *[(hi - value, form) for value, form in values.items()]]), None, hi)

    def _spell_values(self, record: Record) -> None:
        owners = self._integers.value_owners()
        literals = dict.fromkeys(_literals_of(record))
        named = Counter(
            owners[variable] for variable in {view_of(each) >> 1 for each in literals} if variable in owners
        )
        for view, count in within_limits(sorted(named.items())):
            values = self._integers.values(form_of(view))
            if 2 < values.size <= min(NARROW, (1 + _UNNAMED_PER_NAMED) * (count + 2)):
                self._values[view] = {
                    value: self._integers.boolean(self._integers.is_equal(form_of(view), value)) for value in values
                }
        self._integers.solver.settle()
        for own in self._values.values():
            self._add(combined([(1, form) for form in own.values()]), 1, 1, is_lazy=False)

    def _spell_steps(self, record: Record) -> None:
        """A clause with two bounds of one variable says what holds between them, as in a cost that goes up in steps."""
        steps: dict[int, set[int]] = {}
        stepped: set[int] = set()
        for literals in within_limits(record.clauses):
            wide = [each if view_of(each) % 2 == 0 else negated(each) for each in literals if self._is_wide(each)]
            for literal in wide:
                steps.setdefault(view_of(literal), set()).add(bound_of(literal))
            if len(wide) > 1 and len({view_of(literal) for literal in wide}) == 1:
                stepped.add(view_of(wide[0]))
        for view in within_limits(sorted(stepped)):
            if len(steps[view]) <= _MOST_STEPS:
                self._add_steps(view, sorted(steps[view]))
        self._integers.solver.settle()

    def _is_wide(self, literal: int) -> bool:
        trail, view = self._trail, view_of(literal)
        is_open = not (trail.holds(literal) or trail.is_false(literal))
        return is_open and trail.upper[view] - trail.lower(view) > 1 and view & ~1 not in self._values

    def _add_steps(self, view: int, bounds: list[int]) -> None:
        """The variable is in one of the stretches that the bounds leave, and between that one's ends."""
        within = [self._integers.boolean(at_most(view, bound)) for bound in bounds]
        for bound, form in zip(bounds, within, strict=True):
            self._forms[at_most(view, bound)] = form
            self._forms[negated(at_most(view, bound))] = combined([(-1, form)], 1)
        stretches = [difference(upper, lower) for lower, upper in pairwise([Form({}), *within, Form({}, 1)])]
        for stretch in stretches:
            self._add(stretch, 0, None, is_lazy=False)
        lows, highs = [self._trail.lower(view), *[bound + 1 for bound in bounds]], [*bounds, self._trail.upper[view]]
        self._add(combined([(-1, form_of(view)), *zip(lows, stretches, strict=True)]), None, 0, is_lazy=False)
        self._add(combined([(-1, form_of(view)), *zip(highs, stretches, strict=True)]), 0, None, is_lazy=False)

    def _add(self, form: Form, lo: int | None, hi: int | None, is_lazy: bool = True) -> None:
        """Rows with the same terms become one."""
        row = simplified(self._integers, form, lo, hi, is_lazy)
        if row is None or len(row.terms) < 2:
            return
        if row.terms[min(row.terms)] < 0:
            row = Row({view: -factor for view, factor in row.terms.items()}, -row.hi, -row.lo, is_lazy)
        key = frozenset(row.terms.items())
        known = self._rows.get(key, row)
        lo, hi = max(row.lo, known.lo), min(row.hi, known.hi)
        self._rows[key] = Row(row.terms, lo, hi, is_lazy and known.is_lazy and lo < hi) if lo <= hi else known

    def free_form(self, literal: int) -> Form | None:
        """The literal as 0 or 1, if that needs no new column."""
        trail, view, bound = self._trail, view_of(literal), bound_of(literal)
        if trail.holds(literal) or trail.is_false(literal):
            return Form({}, int(trail.holds(literal)))
        if (own := self._values.get(view & ~1)) is not None:
            sign = -1 if view & 1 else 1
            inside = [(1, form) for value, form in own.items() if sign * value <= bound]
            if 2 * len(inside) <= len(own):
                return combined(inside)
            return combined([(-1, form) for value, form in own.items() if sign * value > bound], 1)
        if trail.upper[view] - trail.lower(view) == 1:
            return form_of(view ^ 1, bound + 1)
        return None

    def form(self, literal: int) -> Form:
        """The literal as 0 or 1."""
        form = self._forms.get(literal) or self.free_form(literal)
        if form is None:
            form = self._integers.boolean(literal)
            opposite = self._forms[negated(literal)] = combined([(-1, form)], 1)
            self._add_switched(form_of(view_of(literal)), bound_of(literal), form)
            self._add_switched(form_of(view_of(literal) ^ 1), -bound_of(literal) - 1, opposite)
        self._forms[literal] = form
        return form

    def count(self, literals: Iterable[int]) -> Form:
        return combined([(1, self.form(literal)) for literal in literals])

    def _add_switched(self, form: Form, bound: int, switch: Form) -> None:
        """The switch may be any integer up to 1, at which the form is at most the bound."""
        most = self._most(form)
        if most > bound:
            self._add(combined([(1, form), (most - bound, switch)]), None, most)

    def _most(self, form: Form) -> int:
        """By the bounds, or by a row with the same terms."""
        row = simplified(self._integers, form, None, self._integers.bounds(form)[1] - 1)
        most = self._integers.bounds(form)[1]
        if row is None or len(row.terms) < 2:
            return most
        sign = 1 if row.terms[min(row.terms)] > 0 else -1
        known = self._rows.get(frozenset([(view, sign * factor) for view, factor in row.terms.items()]))
        if known is None:
            return most
        view, factor = next(iter(row.terms.items()))
        spare = reach(self._integers, row.terms)[1] - (known.hi if sign > 0 else -known.lo)
        return most - spare * (form.terms[view] // factor)

    def _add_sum(self, each: Sum) -> None:
        form = Form(each.terms)
        if self._trail.holds(each.guard):
            self._add(form, None, each.bound, is_lazy=False)
            return
        switch = self.form(each.guard)
        self._add_switched(form, each.bound, switch)
        if len(each.terms) <= _MOST_SWITCHED and self._integers.bounds(form)[0] == each.bound:
            for view, factor in each.terms.items():
                term = form_of(view if factor > 0 else view + 1)
                self._add_switched(term, self._integers.bounds(term)[0], switch)

    def _add_clause(self, literals: list[int]) -> None:
        """One bound of a wide variable is switched by the other literals. With more, the row would be worthless."""
        literals = list({view_of(each): each for each in sorted(literals, key=bound_of)}.values())  # the weakest bounds
        forms = [self._forms.get(literal) or self.free_form(literal) for literal in literals]
        count = combined([(1, form) for form in forms if form is not None])
        wide = [literal for literal, form in zip(literals, forms, strict=True) if form is None]
        if not wide:
            self._add(count, 1, None)
        elif len(wide) == 1:
            self._add_switched(form_of(view_of(wide[0])), bound_of(wide[0]), combined([(-1, count)], 1))

    def _add_picked(self, picked: Picked) -> None:
        picks = [self.form(literal) for literal in picked.picks]
        self._add(combined([(1, pick) for pick in picks]), 1, 1, is_lazy=False)
        least = combined([(-1, Form(picked.terms)), *zip(picked.lows, picks, strict=True)])
        if picked.lows != picked.highs:
            self._add(least, None, 0, is_lazy=False)
            self._add(combined([(-1, Form(picked.terms)), *zip(picked.highs, picks, strict=True)]), 0, None)
            return
        view, factor = Form(picked.terms).only_term()
        if view not in self._values:
            self._add(least, 0, 0, is_lazy=False)
            return
        takers: dict[int, list[tuple[int, Form]]] = {}
        for value, pick in zip(picked.lows, picks, strict=True):
            takers.setdefault(value, []).append((1, pick))
        for value, form in self._values[view].items():
            self._add(combined([(-1, form), *takers.get(factor * value, [])]), 0, 0, is_lazy=False)

    def _add_balance(self, balance: Balance) -> None:
        surplus = combined([(1, self.count(balance.left)), (-1, self.count(balance.right))])
        self._add(surplus, 0 if balance.is_even else None, 0, is_lazy=False)


def _literals_of(record: Record) -> Iterator[int]:
    yield from chain.from_iterable(record.clauses + record.exclusions)
    yield from [each.guard for each in record.sums]
    yield from chain.from_iterable(each.picks for each in record.picked)
    yield from chain.from_iterable(each.left + each.right for each in record.balances)
