"""Constraints that count or weigh."""

from __future__ import annotations

import operator
from collections.abc import Iterable

from picatpy.sat import model as m
from picatpy.sat.errors import ModelError
from picatpy.sat.globals.base import means, records, same_length
from picatpy.sat.model import Constraint, Domain, Term, Var
from picatpy.sat.model.expression import expressions, integer

_TESTS = {"=": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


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
    keys = Domain.of(key for key, _ in pairs)
    return m.conjunction([m.member(x, keys) for x in xs if closed] + [exactly(times, xs, key) for key, times in pairs])


@means(lambda distinct, terms: len(set(terms)) == distinct)
def nvalue(distinct: Term, terms: Iterable[Term]) -> Constraint:
    """The terms take so many distinct values."""
    xs = expressions(terms)
    values = Domain.union(span for x in xs for span in (x.declared if isinstance(x, Var) else m.DEFAULT).spans())
    if values.size <= 4 * len(xs):
        return m.eq(distinct, m.total([m.disjunction([m.eq(x, value) for x in xs]) for value in values]))
    return m.eq(distinct, m.total([m.conjunction([m.ne(x, y) for y in xs[:i]]) for i, x in enumerate(xs)]))


@means(lambda weights, terms, relation, result: _TESTS[relation](sum(map(operator.mul, weights, terms)), result))
def scalar_product(weights: Iterable[Term], terms: Iterable[Term], relation: str, result: Term) -> Constraint:
    """The sum of each weight times its term is =, !=, <, <=, > or >= the result."""
    factors, xs = expressions(weights), expressions(terms)
    same_length("scalar_product", factors, xs)
    if relation not in m.RELATIONS:
        raise ModelError(f"expected one of {', '.join(m.RELATIONS)}, not {relation!r}")
    return m.RELATIONS[relation](m.total(map(m.times, factors, xs)), result)
