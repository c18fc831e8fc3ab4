"""Constraints that count or weigh."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TypeVar

from picatpy.solver import model as m
from picatpy.solver.errors import ModelError
from picatpy.solver.model import Constraint, Domain, Expr, Term
from picatpy.solver.model.expression import expression, expressions, integer, listed
from picatpy.solver.model.globals.base import Global, domain_of, means, records, same_length, values_of
from picatpy.solver.monitor import within_limits

_Item = TypeVar("_Item")

_VALUES_PER_TERM = 4  # with more, a formula for each term is smaller than one for each value
_TESTS = {"=": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class GlobalCardinality(Global):
    """Each key is the value of so many of the terms as its count says."""

    __slots__ = ("keys",)

    def __init__(self, terms: tuple[Expr, ...], keys: list[int], counts: tuple[Expr, ...]) -> None:
        super().__init__(terms + counts)
        self.keys = keys

    @property
    def terms(self) -> tuple[Expr, ...]:
        return self.args[: -len(self.keys)]

    @property
    def counts(self) -> tuple[Expr, ...]:
        return self.args[-len(self.keys) :]

    def holds(self, values: list[int]) -> bool:
        found = Counter(values[: -len(self.keys)])
        return [found[key] for key in self.keys] == values[-len(self.keys) :]

    def decomposition(self) -> Constraint:
        counts = within_limits(zip(self.keys, self.counts, strict=True))
        return m.conjunction([exactly(n, self.terms, key) for key, n in counts])


class Nvalue(Global):
    """The first term is the number of different values among the others."""

    __slots__ = ()

    def holds(self, values: list[int]) -> bool:
        return values[0] == len(set(values[1:]))

    def decomposition(self) -> Constraint:
        distinct, *xs = self.args
        values = values_of(xs)
        if values.size <= _VALUES_PER_TERM * len(xs):
            counted = [m.disjunction([m.eq(x, value) for x in xs]) for value in within_limits(values)]
        else:
            counted = [m.conjunction([m.ne(x, y) for y in xs[:i]]) for i, x in within_limits(enumerate(xs))]
        return m.eq(distinct, m.total(counted))


@means(lambda times, terms, value: terms.count(value) >= times)
def at_least(times: Term, terms: Iterable[Term], value: Term) -> Constraint:
    """At least so many of the terms equal the value."""
    return m.ge(m.count(value, terms), times)


@means(lambda times, terms, value: terms.count(value) <= times)
def at_most(times: Term, terms: Iterable[Term], value: Term) -> Constraint:
    """At most so many of the terms equal the value."""
    return m.le(m.count(value, terms), times)


@means(lambda times, terms, value: terms.count(value) == times)
def exactly(times: Term, terms: Iterable[Term], value: Term) -> Constraint:
    """Exactly so many of the terms equal the value."""
    return m.eq(m.count(value, terms), times)


@means(
    lambda terms, counts, closed: (
        all(terms.count(key) == times for key, times in counts) and not (closed and set(terms) - dict(counts).keys())
    )
)
def global_cardinality(terms: Iterable[Term], counts: Iterable[tuple[int, Term]], closed: bool = False) -> Constraint:
    """For each pair (value, times), so many of the terms equal the value. If `closed`, they take no other."""
    xs = expressions(terms)
    pairs = [(integer(key, "an integer key"), times) for key, times in records(counts, 2, "a value with its count")]
    keys = [key for key, _ in pairs]
    allowed = Domain.of(keys)
    rules = [m.member(x, allowed) for x in xs if closed]
    if pairs:
        rules.append(GlobalCardinality(xs, keys, expressions([times for _, times in pairs])))
    return m.conjunction(rules)


@means(lambda distinct, terms: len(set(terms)) == distinct)
def nvalue(distinct: Term, terms: Iterable[Term]) -> Constraint:
    """The terms take so many distinct values."""
    xs = expressions(terms)
    return Nvalue((expression(distinct), *xs)) if xs else m.eq(distinct, 0)


@means(lambda weights, terms, relation, result: _TESTS[relation](sum(map(operator.mul, weights, terms)), result))
def scalar_product(weights: Iterable[Term], terms: Iterable[Term], relation: str, result: Term) -> Constraint:
    """The sum of each weight times its term is =, !=, <, <=, > or >= the result."""
    factors, xs = listed(weights), listed(terms)
    same_length("scalar_product", factors, xs)
    if not isinstance(relation, str) or relation not in m.RELATIONS:
        raise ModelError(f"expected one of {', '.join(m.RELATIONS)}, not {relation!r}")
    return m.RELATIONS[relation](m.total(map(m.times, factors, xs)), result)


@means(lambda least, most, width, terms: all(least <= sum(run) <= most for run in _windows(terms, width)))
def sliding_sum(least: Term, most: Term, width: int, terms: Iterable[Term]) -> Constraint:
    """Every run of so many terms has a sum from `least` to `most`."""
    if integer(width, "the width of a run") < 1:
        raise ModelError(f"sliding_sum needs a width of at least 1, not {width}")
    sums = [m.total(run) for run in _windows(expressions(terms), width)]
    return m.conjunction([rule for total in sums for rule in (m.le(least, total), m.le(total, most))])


def _windows(items: Sequence[_Item], width: int) -> list[Sequence[_Item]]:
    return [items[start : start + width] for start in range(len(items) - width + 1)]


def _loads(terms: list[int], weights: list[int]) -> list[int]:
    return [sum(weight for term, weight in zip(terms, weights, strict=True) if term == place) for place in terms]


@means(lambda limit, terms, weights: max([0, *_loads(terms, weights)]) <= limit)
def bin_packing(limit: Term, terms: Iterable[Term], weights: Iterable[Term]) -> Constraint:
    """Each term is the bin of an item with that weight. No bin holds more than the limit, which is not negative."""
    xs, sizes = expressions(terms), expressions(weights)
    same_length("bin_packing", xs, sizes)
    values = values_of(xs)
    bins: Iterable[Term] = values if values.size <= _VALUES_PER_TERM * len(xs) else xs
    return m.conjunction([m.ge(limit, 0), *[m.le(bin_load(xs, sizes, place), limit) for place in bins]])


def bin_load(terms: Sequence[Term], weights: Sequence[Term], place: Term) -> Expr:
    """The total weight of the items in one bin."""
    same_length("bin_packing", terms, weights)
    items = list(zip(terms, weights, strict=True))
    if isinstance(place, int):
        items = [(x, weight) for x, weight in items if place in domain_of(x)]
    return m.total([m.times(weight, m.eq(x, place)) for x, weight in items])
