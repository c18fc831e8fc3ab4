"""inverse, which Picat calls `assignment`: a propagator for each cell."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.store.bits import members, ones
from picatpy.solver.store.cell import DOMAIN, Cell
from picatpy.solver.store.kernel import Propagator, Reversible


@final
class Inverse(Propagator):
    """Half of a pair of inverse permutations: `cell` is j only if the inverse at j is `position`."""

    def __init__(self, cell: Cell, position: int, inverses: list[Cell], base: int) -> None:
        super().__init__(cell.kernel)
        self.cell: Final = cell
        self.position: Final = position
        self.inverses: Final = inverses
        self.base: Final = base
        self.known: Final = Reversible(cell.kernel, ones(len(inverses)))  # its values when it last ran

    def subscribe(self) -> None:
        self.cell.watch(DOMAIN, self)

    def propagate(self) -> bool:
        cell = self.cell
        mask = cell.mask(self.base, self.base + len(self.inverses) - 1)
        lost = members(self.known.value ^ mask, 0)
        self.known.set(mask)
        self.kernel.work += 4 + 2 * len(lost)
        for index in lost:
            if not self.inverses[index].remove(self.position):
                return False
        return cell.size > 1 or self.inverses[cell.lo - self.base].assign(self.position)


def inverse_propagators(images: list[Cell], inverses: list[Cell], base: int) -> list[Inverse]:
    """For two permutations whose positions and values count from the base, and whose cells are in that range."""
    forward = [Inverse(cell, base + index, inverses, base) for index, cell in enumerate(images)]
    return forward + [Inverse(cell, base + index, images, base) for index, cell in enumerate(inverses)]
