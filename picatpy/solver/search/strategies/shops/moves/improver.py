"""What the local searches on a schedule have in common."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from picatpy.solver.search.strategies.chance import Chance
from picatpy.solver.search.strategies.shops.moves.shop import NEVER, Schedule, Shop


class Improver:
    """A *run* starts from a sketch: a schedule whose starts only give an order, and need keep no rule."""

    def __init__(self, shop: Shop, chance: Chance) -> None:
        self.shop: Final = shop
        self.chance: Final = chance
        self.best: Final = Schedule(shop.size)  # of this run
        self.work: i64 = 0
        self.usual_patience: i64 = 0  # for a run, in its own steps
        self.usual_population: i64 = 0

    def begin(self, sketch: Schedule, patience: i64) -> None:
        """It may change the sketch."""
        raise NotImplementedError

    def step(self) -> bool:
        """False once the run has ended."""
        raise NotImplementedError

    def forget_best(self) -> None:
        self.best.lateness = -NEVER

    def note(self, schedule: Schedule) -> bool:
        """Whether it is the best of this run."""
        is_best = schedule.beats(self.best)
        if is_best:
            self.best.become(schedule)
            self.work += self.shop.size // 4
        return is_best
