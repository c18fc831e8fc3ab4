"""The sums that span a whole block, such as a person's hours. In its diagram they would multiply the states."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import packed
from picatpy.solver.errors import TooWideError
from picatpy.solver.search.strategies.blocks.moves.diagram import Diagram
from picatpy.solver.search.strategies.blocks.moves.rules import Total

_BITS: Final = 62


@final
class Budget:
    """The weights of a path's choices may add up to the limit. Each unit of those has a price."""

    def __init__(self, diagram: Diagram, total: Total, sign: int) -> None:
        weights = [0] * int(diagram.first_choices.items[diagram.first_choices.size - 1])
        for place, own in zip(total.places, total.weights, strict=True):
            for value, weight in enumerate(own):
                weights[diagram.first_choices.items[place] + value] = sign * weight
        self.weights: Final = packed(weights)
        self.limit: Final[i64] = total.hi if sign > 0 else -total.lo
        self.unit: Final = float(max([max(own) for own in total.weights]))
        self.price = self.best_price = self.excess = 0.0

    def spent_by(self, path: vec[i64]) -> i64:
        spent: i64 = 0
        for choice in path:
            spent += self.weights[choice]
        return spent


@final
class Budgets:
    """What a path has to spare of each is a field of one number, whose top bit goes as soon as it is overspent.

    An arc spends only what it adds to the least that is still needed, so that happens as early as it can.
    """

    def __init__(self, diagram: Diagram, totals: list[Total]) -> None:
        self.spending: Final = vec[i64]([0] * int(diagram.targets.size))  # for each arc
        self.spare: i64 = 0  # at the root
        self.top_bits: i64 = 0
        self._shift: i64 = 0
        self._unpacked: Final[list[Budget]] = []  # that number has no room for them
        sides = [Budget(diagram, total, -1) for total in totals if total.lo > 0]
        sides += [Budget(diagram, total, 1) for total in sorted(totals, key=_looseness) if total.hi < total.most]
        self.all: Final = vec[Budget]([budget for budget in sides if self._add(diagram, budget)])

    def allow(self, path: vec[i64]) -> bool:
        """A whole path that has something to spare in each field."""
        return all(budget.spent_by(path) <= budget.limit for budget in self._unpacked)

    def _add(self, diagram: Diagram, budget: Budget) -> bool:
        """Unless no path can overspend it."""
        firsts, targets, choices = diagram.first_arcs.items, diagram.targets.items, diagram.choices.items
        least, most = packed([0] * int(diagram.root + 1)), packed([0] * int(diagram.root + 1))
        for node in range(1, diagram.root + 1):
            least[node], most[node] = 1 << _BITS, -(1 << _BITS)
            for arc in range(firsts[node], firsts[node + 1]):
                least[node] = min(least[node], budget.weights[choices[arc]] + least[targets[arc]])
                most[node] = max(most[node], budget.weights[choices[arc]] + most[targets[arc]])
        spare = budget.limit - least[diagram.root]
        if most[diagram.root] <= budget.limit:
            return False
        bits: i64 = int(spare + 1).bit_length()
        if spare < 0:
            raise TooWideError("a block's rules leave it no values")
        if self._shift + bits >= _BITS:
            self._unpacked.append(budget)
            return True
        for node in range(1, diagram.root + 1):
            for arc in range(firsts[node], firsts[node + 1]):
                spent = budget.weights[choices[arc]] + least[targets[arc]] - least[node]
                self.spending[arc] += min(spent, spare + 1) << self._shift
        self.top_bits += 1 << (self._shift + bits)
        self.spare += (spare + (1 << bits)) << self._shift
        self._shift += bits + 1
        return True


def _looseness(total: Total) -> float:
    return 0.0 if total.lo > 0 else total.hi / total.most
