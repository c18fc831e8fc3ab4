"""A global constraint that removes no values, and only notices when it cannot hold."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final, final

from picatpy.solver.store.cell import FIXED, Cell
from picatpy.solver.store.propagators.reified import Reified

_CHECK_WORK: Final = 40  # for each cell that an interpreted test looks at


@final
class BoundsCheck(Reified):
    """A constraint that is known by a test on its cells' bounds, which must be exact once they are fixed.

    `enforce` is called when the constraint is found to be required, and may attach better propagators.
    """

    def __init__(
        self,
        cells: list[Cell],
        may_hold: Callable[[list[int], list[int]], bool],
        enforce: Callable[[], bool] | None,
        flag: Cell,
        when: int,
    ) -> None:
        super().__init__(flag, when)
        self.cells: Final = cells
        self.may_hold: Final = may_hold
        self.enforce: Final = enforce
        self.is_slow = True

    def subscribe(self) -> None:
        self.flag.watch(FIXED, self)
        for cell in self.cells:
            cell.watch(FIXED, self)

    def propagate(self) -> bool:
        self.kernel.work += _CHECK_WORK * len(self.cells)
        if self.enforce is not None and self.flag.size == 1 and self.flag.lo == self.when:
            return self.retire() and self.enforce()
        lows = [cell.lo for cell in self.cells]
        highs = [cell.hi for cell in self.cells]
        if not self.may_hold(lows, highs):
            return self.decide(False)
        return lows != highs or self.decide(True)
