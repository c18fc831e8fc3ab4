"""Shortens the best learnt clauses: their literals are made false in turn, until propagation shows that enough are."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.engines.lcg.analysis import Analysis
from picatpy.solver.engines.lcg.literals import negated
from picatpy.solver.engines.lcg.propagation import Propagation
from picatpy.solver.engines.lcg.trail import DECISION, Trail


@final
class Vivification:
    """It works at the root. It leaves the saved values and the activities as they are, and gives the LP no work."""

    def __init__(self, trail: Trail, propagation: Propagation, analysis: Analysis) -> None:
        self._trail: Final = trail
        self._propagation: Final = propagation
        self._analysis: Final = analysis

    def shortened(self, clause: list[int]) -> list[int]:
        propagation = self._propagation
        last, propagation.last = propagation.last, None
        try:
            return self._needed_of(clause)
        finally:
            self._trail.is_full, propagation.last = False, last
            if self._trail.level_starts.size > 0:
                propagation.undo_to(0)

    def _needed_of(self, clause: list[int]) -> list[int]:
        trail, refused = self._trail, list[int]()
        for literal in clause:
            if trail.holds(literal):
                return [literal, *[refused[level - 1] for level in self._analysis.levels_behind(literal)]]
            if not trail.is_false(literal):
                refused.append(literal)
                trail.open_level()
                trail.assign(negated(literal), DECISION, 0)
                if not self._propagation.run():
                    if trail.is_full:
                        return clause
                    return [refused[level - 1] for level in self._analysis.levels_behind_conflict()]
        return refused
