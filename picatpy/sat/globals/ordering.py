"""Constraints that put terms, or sequences of them, in order."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import pairwise

from picatpy.sat import model as m
from picatpy.sat.globals.base import means
from picatpy.sat.model import Constraint, Expr, Term
from picatpy.sat.model.expression import expressions


def _chained(relation: Callable[[Term, Term], Constraint], terms: Iterable[Term]) -> Constraint:
    return m.conjunction([relation(x, y) for x, y in pairwise(expressions(terms))])


@means(lambda terms: terms == sorted(terms))
def increasing(terms: Iterable[Term]) -> Constraint:
    """No term is less than the one before it."""
    return _chained(m.le, terms)


@means(lambda terms: terms == sorted(set(terms)))
def increasing_strict(terms: Iterable[Term]) -> Constraint:
    """Each term is greater than the one before it."""
    return _chained(m.lt, terms)


@means(lambda terms: terms == sorted(terms, reverse=True))
def decreasing(terms: Iterable[Term]) -> Constraint:
    """No term is greater than the one before it."""
    return _chained(m.ge, terms)


@means(lambda terms: terms == sorted(set(terms), reverse=True))
def decreasing_strict(terms: Iterable[Term]) -> Constraint:
    """Each term is less than the one before it."""
    return _chained(m.gt, terms)


def _precedes(pairs: list[tuple[Expr, Expr]], on_tie: bool) -> Constraint:
    """The first half is less, or it is equal and the second half decides. Halving keeps the formula shallow."""
    if len(pairs) < 2:
        return (m.le if on_tie else m.lt)(*pairs[0]) if pairs else m.condition(on_tie)
    front, back = pairs[: len(pairs) // 2], pairs[len(pairs) // 2 :]
    tied = m.conjunction([*[m.le(x, y) for x, y in front], _precedes(back, on_tie)])
    return m.conjunction([m.le(*pairs[0]), m.disjunction([_precedes(front, False), tied])])


@means(lambda first, second: first <= second)
def lex_le(first: Iterable[Term], second: Iterable[Term]) -> Constraint:
    """The first sequence comes before the second in dictionary order, or equals it."""
    xs, ys = expressions(first), expressions(second)
    return _precedes(list(zip(xs, ys, strict=False)), len(xs) <= len(ys))


@means(lambda first, second: first < second)
def lex_lt(first: Iterable[Term], second: Iterable[Term]) -> Constraint:
    """The first sequence comes before the second in dictionary order."""
    xs, ys = expressions(first), expressions(second)
    return _precedes(list(zip(xs, ys, strict=False)), len(xs) < len(ys))
