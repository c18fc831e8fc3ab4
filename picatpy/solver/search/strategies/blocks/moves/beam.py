"""A beam search down a diagram. It keeps the budgets, and follows the paths with the best bounds."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import IntList, packed
from picatpy.solver.search.strategies.blocks.moves.budgets import Budgets
from picatpy.solver.search.strategies.blocks.moves.diagram import Diagram

WIDEST: Final = 512
_ROOM: Final = 4 * WIDEST
_SLOTS: Final = 4096
_HALVINGS: Final = 12  # of the range in which the bound of the last path that is followed lies


@final
class Labels:
    """The paths of one layer: each one's node, what it has to spare, and its bound, cost and last step."""

    def __init__(self) -> None:
        self.nodes: Final = packed([0] * _ROOM)
        self.spares: Final = packed([0] * _ROOM)
        self.bounds: Final = vec[float]([0.0] * _ROOM)
        self.costs: Final = vec[float]([0.0] * _ROOM)
        self.earlier: Final = packed([0] * _ROOM)  # the step before the last
        self.choices: Final = packed([0] * _ROOM)
        self.size: i64 = 0

    def cutoff(self, width: i64, highest: float) -> float:
        """A bound that about so many are within."""
        bounds, lowest = self.bounds, highest
        if self.size <= width:
            return highest
        highest = -1e300
        for label in range(self.size):
            lowest, highest = min(lowest, bounds[label]), max(highest, bounds[label])
        halvings: i64 = _HALVINGS
        while halvings > 0:
            middle, halvings = (lowest + highest) / 2, halvings - 1
            count: i64 = 0
            for label in range(self.size):
                count += i64(bounds[label] <= middle)
            if count > width:
                highest = middle
            elif 4 * count < 3 * width:
                lowest = middle
            else:
                return middle
        return highest


@final
class Beam:
    def __init__(self) -> None:
        self._labels, self._next = Labels(), Labels()
        self._slots: Final = packed([0] * _SLOTS)  # by a hash, the label that may have that node and so much to spare
        self._steps: Final = IntList()  # pairs of an earlier step and a choice
        self.work: i64 = 0

    def search(
        self,
        diagram: Diagram,
        budgets: Budgets,
        costs: vec[float],
        priced: vec[float],
        to_go: vec[float],
        limits: tuple[float, float],
        width: i64,
        path: vec[i64],
    ) -> bool:
        """Whether it has set the path to one that costs less than the second limit.

        `priced` are the choices' costs with the budgets' prices, and `to_go` the least of those from each node. The
        first limit is the bound that follows at the root.
        """
        labels, most = self._labels, limits[1]
        labels.nodes[0], labels.spares[0], labels.bounds[0], labels.costs[0] = (
            diagram.root,
            budgets.spare,
            limits[0],
            0.0,
        )
        labels.size, labels.earlier[0], labels.choices[0], self._steps.size = 1, -1, 0, 0
        while labels.size > 0 and labels.nodes[0] != 0:
            cutoff, self._next.size = labels.cutoff(width, most), 0
            self._extend(diagram, budgets, costs, priced, to_go, cutoff, most)
            labels, self._next = self._next, labels
            self._labels = labels
        has_found, tried = False, path[:]
        for label in range(labels.size):
            if labels.costs[label] < most:
                self._trace(label, tried)
                if budgets.allow(tried):
                    self._trace(label, path)
                    has_found, most = True, labels.costs[label]
        return has_found

    def _trace(self, label: i64, path: vec[i64]) -> None:
        step, choice = self._labels.earlier[label], self._labels.choices[label]
        for place in range(len(path) - 1, -1, -1):
            path[place] = choice
            step, choice = self._steps.items[step], self._steps.items[step + 1]

    def _extend(
        self,
        diagram: Diagram,
        budgets: Budgets,
        costs: vec[float],
        priced: vec[float],
        to_go: vec[float],
        cutoff: float,
        most: float,
    ) -> None:
        firsts, targets, choices = diagram.first_arcs.items, diagram.targets.items, diagram.choices.items
        labels, later, steps, top_bits = self._labels, self._next, self._steps, budgets.top_bits
        for label in range(labels.size):
            if labels.bounds[label] > cutoff:
                continue
            node, step = labels.nodes[label], steps.size
            steps.push(labels.earlier[label])
            steps.push(labels.choices[label])
            so_far = labels.bounds[label] - to_go[node]
            for arc in range(firsts[node], firsts[node + 1]):
                spare, target, choice = labels.spares[label] - budgets.spending[arc], targets[arc], choices[arc]
                bound = so_far + priced[choice] + to_go[target]
                if spare & top_bits != top_bits or bound >= most or later.size == _ROOM:
                    continue
                slot = (spare + (spare >> 11) + (spare >> 23) + (spare >> 37) + 37 * target) & (_SLOTS - 1)
                new = self._slots[slot]
                if new >= later.size or later.nodes[new] != target or later.spares[new] != spare:
                    new = self._slots[slot] = later.size
                    later.nodes[new], later.spares[new], later.size = target, spare, new + 1
                elif later.bounds[new] <= bound:
                    continue
                later.bounds[new], later.costs[new] = bound, labels.costs[label] + costs[choice]
                later.earlier[new], later.choices[new] = step, choice
        self.work += 5 + 12 * labels.size
