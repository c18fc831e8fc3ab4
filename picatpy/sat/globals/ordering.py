"""Constraints that put terms, or sequences of them, in order."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import TYPE_CHECKING

from picatpy.sat import model as m
from picatpy.sat.globals.base import Decomposed, means
from picatpy.sat.model import Constraint, Expr, Term
from picatpy.sat.model.expression import expressions
from picatpy.sat.propagate.counting import Precedes

if TYPE_CHECKING:
    from picatpy.sat.propagate.lowering import Lowering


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


class Lex(Decomposed):
    """Its terms alternate between two sequences, of which the first comes first."""

    __slots__ = ("on_tie",)

    def __init__(self, args: tuple[Expr, ...], on_tie: bool) -> None:
        self.args, self.on_tie = args, on_tie

    def holds(self, values: list[int]) -> bool:
        return self.on_tie if values[::2] == values[1::2] else values[::2] < values[1::2]

    def attach(self, lowering: Lowering) -> None:
        cells = lowering.cells(self.args)
        lowering.attach(Precedes(cells[::2], cells[1::2], self.on_tie))

    def decomposition(self) -> Constraint:
        return _precedes(list(zip(self.args[::2], self.args[1::2], strict=True)), self.on_tie)


def _lex(xs: tuple[Expr, ...], ys: tuple[Expr, ...], on_tie: bool) -> Constraint:
    args = tuple([term for x, y in zip(xs, ys, strict=False) if x is not y for term in (x, y)])
    return Lex(args, on_tie) if args else m.condition(on_tie)


@means(lambda first, second: first <= second)
def lex_le(first: Iterable[Term], second: Iterable[Term]) -> Constraint:
    """The first sequence comes before the second in dictionary order, or equals it."""
    xs, ys = expressions(first), expressions(second)
    return _lex(xs, ys, len(xs) <= len(ys))


@means(lambda first, second: first < second)
def lex_lt(first: Iterable[Term], second: Iterable[Term]) -> Constraint:
    """The first sequence comes before the second in dictionary order."""
    xs, ys = expressions(first), expressions(second)
    return _lex(xs, ys, len(xs) < len(ys))
