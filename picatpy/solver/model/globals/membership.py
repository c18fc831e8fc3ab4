"""Constraints that treat a set of values alike, and parity."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations

from picatpy.solver import model as m
from picatpy.solver.model import Constraint, Domain, Expr, Term
from picatpy.solver.model.expression import expressions, listed
from picatpy.solver.model.globals.base import means
from picatpy.solver.model.globals.different import AllDifferent
from picatpy.solver.model.logic import as_domain


@means(lambda terms, excepted: all(terms.count(term) == 1 for term in terms if term not in excepted))
def all_different_except(terms: Iterable[Term], excepted: Iterable[int]) -> Constraint:
    """No two of the terms are equal, unless their value is one of those excepted."""
    xs, free = expressions(terms), as_domain(excepted)
    if free.size <= 1:
        return AllDifferent(xs, free.lo if free else None)
    return m.conjunction([m.disjunction([m.member(x, free), m.ne(x, y)]) for x, y in combinations(xs, 2)])


def count_among(terms: Iterable[Term], counted: Domain) -> Expr:
    """How many of the terms take one of the values."""
    return m.total([m.member(term, counted) for term in listed(terms)])


@means(lambda times, terms, counted: sum(term in counted for term in terms) == times)
def among(times: Term, terms: Iterable[Term], counted: Iterable[int]) -> Constraint:
    """Exactly so many of the terms take one of the counted values."""
    return m.eq(times, count_among(terms, as_domain(counted)))


@means(lambda flags: sum(flags) % 2 == 1)
def odd_parity(flags: Iterable[Term]) -> Constraint:
    """An odd number of the flags hold. Each is a constraint, or a term that is 0 or 1."""
    return _is_odd(listed(flags))


def _is_odd(flags: Sequence[Term]) -> Constraint:
    """Halving keeps the formula shallow."""
    if len(flags) < 2:
        return m.disjunction(flags)
    return m.xor(_is_odd(flags[: len(flags) // 2]), _is_odd(flags[len(flags) // 2 :]))
