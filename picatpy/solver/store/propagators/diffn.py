"""diffn: a propagator for each box."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.store.cell import BOUNDS, Cell
from picatpy.solver.store.kernel import Propagator


@final
class Box:
    def __init__(self, positions: list[Cell], sizes: list[Cell]) -> None:
        self.positions: Final = positions
        self.sizes: Final = sizes


@final
class Diffn(Propagator):
    """One box lies wholly before or after each other box in some dimension. If one way is left, it is enforced."""

    def __init__(self, box: Box, boxes: list[Box]) -> None:
        super().__init__(box.positions[0].kernel)
        self.box: Final = box
        self.boxes: Final = boxes

    def subscribe(self) -> None:
        for cell in self.box.positions + self.box.sizes:
            cell.watch(BOUNDS, self)

    def propagate(self) -> bool:
        self.kernel.work += 3 * len(self.boxes)
        return all(other is self.box or _separate(self.box, other) for other in self.boxes)


def _separate(one: Box, other: Box) -> bool:
    ways = 0
    axis = 0
    is_first = True
    for dimension in range(len(one.positions)):
        here, there = one.positions[dimension], other.positions[dimension]
        if here.lo + one.sizes[dimension].lo <= there.hi:
            ways += 1
            axis, is_first = dimension, True
        if there.lo + other.sizes[dimension].lo <= here.hi:
            ways += 1
            axis, is_first = dimension, False
        if ways > 1:
            return True
    if ways == 0:
        return False
    if not is_first:
        one, other = other, one
    before, size, after = one.positions[axis], one.sizes[axis], other.positions[axis]
    return (
        after.at_least(before.lo + size.lo)
        and before.at_most(after.hi - size.lo)
        and size.at_most(after.hi - before.lo)
    )
