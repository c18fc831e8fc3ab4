"""all_different and its relatives."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import combinations, product

from picatpy.solver import model as m
from picatpy.solver.model import Constraint, Expr, Term
from picatpy.solver.model.expression import expressions
from picatpy.solver.model.globals.base import Global, means, same_length
from picatpy.solver.monitor import within_limits


class AllDifferent(Global):
    """No two of the terms have the same value, unless that is `free`."""

    __slots__ = ("free",)
    is_checked_while_open = True

    def __init__(self, args: Iterable[Expr], free: int | None) -> None:
        super().__init__(tuple(args))
        self.free = free

    def holds(self, values: list[int]) -> bool:
        taken = values if self.free is None else [value for value in values if value != self.free]
        return len(set(taken)) == len(taken)

    def pairs(self) -> Iterator[Constraint]:
        for x, y in within_limits(combinations(self.args, 2)):
            yield m.ne(x, y) if self.free is None else m.disjunction([m.eq(x, self.free), m.ne(x, y)])

    def decomposition(self) -> Constraint:
        return m.conjunction(self.pairs())


class AllDistinct(AllDifferent):
    """The same constraint, for which propagation should leave only the values that are in some solution of it."""

    __slots__ = ()


class Inverse(Global):
    """The first half of its terms and the second are inverse permutations of 1..n."""

    __slots__ = ()

    def holds(self, values: list[int]) -> bool:
        return _are_inverses(values[: len(values) // 2], values[len(values) // 2 :])

    def decomposition(self) -> Constraint:
        size = len(self.args) // 2
        xs, ys = self.args[:size], self.args[size:]
        ranges = [m.member(x, range(1, size + 1)) for x in self.args]
        pairs = within_limits(product(enumerate(xs, 1), enumerate(ys, 1)))
        channels = [m.iff(m.eq(x, j), m.eq(y, i)) for (i, x), (j, y) in pairs]
        return m.conjunction(ranges + channels)


def _are_inverses(images: list[int], inverses: list[int]) -> bool:
    return all(1 <= j <= len(images) and inverses[j - 1] == i for i, j in enumerate(images, 1))


@means(lambda terms: len(set(terms)) == len(terms))
def all_different(terms: Iterable[Term]) -> Constraint:
    """No two of the terms are equal."""
    return AllDifferent(expressions(terms), None)


@means(lambda terms: len(set(terms)) == len(terms))
def all_distinct(terms: Iterable[Term]) -> Constraint:
    """Like `all_different`, but propagation works harder and removes more."""
    return AllDistinct(expressions(terms), None)


@means(lambda terms: all(terms.count(term) == 1 for term in terms if term))
def all_different_except_0(terms: Iterable[Term]) -> Constraint:
    """No two of the terms are equal, unless both are 0."""
    return AllDifferent(expressions(terms), 0)


@means(_are_inverses)
def assignment(images: Iterable[Term], inverses: Iterable[Term]) -> Constraint:
    """Two permutations of 1..n, each the inverse of the other."""
    xs, ys = expressions(images), expressions(inverses)
    same_length("assignment", xs, ys)
    return Inverse(xs + ys)
