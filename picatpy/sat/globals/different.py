"""all_different and its relatives."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import combinations, pairwise
from math import comb
from typing import TYPE_CHECKING

from picatpy.sat import model as m
from picatpy.sat.globals.base import Decomposed, Global, means, same_length
from picatpy.sat.model import Constraint, Domain, Expr, Term
from picatpy.sat.model.expression import expressions
from picatpy.sat.propagate.different import Matching, Shifted, Taken, mirrors

if TYPE_CHECKING:
    from picatpy.sat.encode.cnf import Cnf, Unless
    from picatpy.sat.encode.integer import View
    from picatpy.sat.flatten.compiler import Compiler
    from picatpy.sat.propagate.lowering import Lowering

_DIRECT_LITERALS = 2_000_000  # beyond this the option gives way, lest it exhaust the memory


class AllDifferent(Global):
    """No two of the terms have the same value, unless that is `free`."""

    __slots__ = ("free",)

    def __init__(self, args: Iterable[Expr], free: int | None) -> None:
        self.args, self.free = tuple(args), free

    def holds(self, values: list[int]) -> bool:
        taken = values if self.free is None else [value for value in values if value != self.free]
        return len(set(taken)) == len(taken)

    def attach(self, lowering: Lowering) -> None:
        self._take_values(lowering)

    def _take_values(self, lowering: Lowering) -> list[Taken]:
        ring = [Taken(*lowering.shifted(arg), self.free) for arg in self.args]
        for last, taken in pairwise(ring):
            taken.join(last)
            taken.linked.append(last.cell)  # for Picat's `degree`, the neighbours are the two beside it
            last.linked.append(taken.cell)
        lowering.attach(*ring)
        return ring

    def _pairs(self) -> Iterator[Constraint]:
        for x, y in combinations(self.args, 2):
            yield m.ne(x, y) if self.free is None else m.disjunction([m.eq(x, self.free), m.ne(x, y)])

    def negated(self) -> Constraint:
        return m.negation(m.conjunction(self._pairs()))

    def encode(self, compiler: Compiler, unless: Unless) -> None:
        from picatpy.sat.encode import cardinality

        cnf, views = compiler.cnf, [compiler.view(arg) for arg in self.args]
        values = Domain.union(span for view in views for span in view.domain.spans())
        if self.free is None and values.size < len(views):
            cnf.add(*unless)
            return
        assignment = self.free is None and values.size == len(views)
        if _by_value(cnf, views, assignment):
            cnf.chosen["direct all_different"] += 1
            takers: dict[int, list[int]] = {}
            for view in views:
                for value, literal in view.direct().items():
                    takers.setdefault(value, []).append(literal)
            for value, literals in takers.items():
                if value != self.free:
                    cardinality.at_most_one(cnf, literals, unless)
                if assignment:
                    cnf.add(*unless, *literals)
        else:
            cnf.chosen["pairwise all_different"] += 1
            cnf.foresee(_least_pairwise_clauses(views))
            for pair in self._pairs():
                compiler.post(pair, unless)
            for value in values if assignment else ():
                cnf.add(*unless, *[view.equals(value) for view in views])
        if compiler.options.pigeonhole == "on" and self.free is None and views:
            cnf.add(*unless, *[-view.at_most(values.lo + len(views) - 2) for view in views])
            cnf.add(*unless, *[view.at_most(values.hi - len(views) + 1) for view in views])


class AllDistinct(AllDifferent):
    """The same constraint, with a propagator that leaves only the values that are in some solution of it."""

    __slots__ = ()

    def attach(self, lowering: Lowering) -> None:
        if ring := self._take_values(lowering):
            lowering.attach(Matching([Shifted(taken.cell, taken.shift) for taken in ring]))


class Inverses(Decomposed):
    """The first half of its terms and the second are inverse permutations of 1..n."""

    __slots__ = ()

    def __init__(self, args: tuple[Expr, ...]) -> None:
        self.args = args

    def holds(self, values: list[int]) -> bool:
        return _are_inverses(values[: len(values) // 2], values[len(values) // 2 :])

    def attach(self, lowering: Lowering) -> None:
        cells, size = lowering.cells(self.args), len(self.args) // 2
        lowering.require(all(cell.within(1, size) for cell in cells))
        lowering.attach(*mirrors(cells[:size], cells[size:], 1))

    def decomposition(self) -> Constraint:
        size = len(self.args) // 2
        xs, ys = self.args[:size], self.args[size:]
        ranges = [m.member(x, range(1, size + 1)) for x in self.args]
        channels = [m.iff(m.eq(x, j), m.eq(y, i)) for i, x in enumerate(xs, 1) for j, y in enumerate(ys, 1)]
        return m.conjunction(ranges + channels)


def _are_inverses(images: list[int], inverses: list[int]) -> bool:
    return all(1 <= j <= len(images) and inverses[j - 1] == i for i, j in enumerate(images, 1))


def _least_pairwise_clauses(views: list[View]) -> int:
    """Two terms with the same n values take a clause for each bit of n, and two whose ranges overlap take one."""
    alike = Counter(view.domain for view in views)
    same = sum(comb(count, 2) * (domain.size - 1).bit_length() for domain, count in alike.items())
    ranges = [view.domain for view in views if len(view.domain.edges) == 2]
    ends = sorted(domain.hi for domain in ranges)
    return max(same, comb(len(ranges), 2) - sum(bisect_left(ends, domain.lo) for domain in ranges))


def _by_value(cnf: Cnf, views: list[View], assignment: bool) -> bool:
    """Whether to have at most one taker for each value, rather than a disequality for each pair."""
    sizes = [view.integer.size for view in views]
    if cnf.options.all_different == "pairwise" or sum(sizes) > _DIRECT_LITERALS:
        return False
    if cnf.options.all_different == "direct" or assignment or max(sizes, default=0) <= cnf.budget.direct_width:
        return True
    bits = max(sizes).bit_length()
    direct = sum(size * (2 if view.integer.has_direct else bits + 3) for view, size in zip(views, sizes, strict=True))
    pairwise = len(views) * (len(views) - 1) * (bits + 1)
    return direct <= pairwise * cnf.techniques.direct_advantage or cnf.budget.refuse()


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
    return Inverses(xs + ys)
