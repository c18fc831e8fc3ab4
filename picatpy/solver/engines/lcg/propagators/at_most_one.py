"""At most one of some literals holds. With one for each value, it is `all_different` by values."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.engines.lcg.int_list import packed
from picatpy.solver.engines.lcg.literals import negated, view_of
from picatpy.solver.engines.lcg.propagator import Propagator
from picatpy.solver.engines.lcg.trail import IMPLICATION, Trail


@final
class AtMostOne(Propagator):
    def __init__(self, trail: Trail, literals: list[int]) -> None:
        super().__init__(trail)
        self._literals: Final = packed(literals)

    def watched(self) -> list[int]:
        return [view_of(literal) for literal in self._literals]

    def propagate(self) -> bool:
        """Each reason is the one true literal, so it is never asked to explain."""
        trail, literals = self.trail, self._literals
        trail.work += 2 * len(literals)
        for chosen in range(len(literals)):
            if trail.holds(literals[chosen]):
                for index in range(len(literals)):
                    if index != chosen and not trail.assign(negated(literals[index]), IMPLICATION, literals[chosen]):
                        return False
                break
        return True
