"""Large-neighbourhood search: most variables keep their values from the best solution, and the rest are searched."""

from __future__ import annotations

from collections.abc import Generator
from random import Random

from picatpy.solver.engines.base import TURN
from picatpy.solver.search.strategies.base import EngineStrategy
from picatpy.solver.search.strategies.neighbourhoods import neighbourhoods_of


class LargeNeighbourhoodSearch(EngineStrategy):
    """It chooses among the neighbourhoods by the solutions that each has found for its effort."""

    method = "neighbourhood search"

    def is_ready(self) -> bool:
        return super().is_ready() and self.bounds.best is not None

    def steps(self) -> Generator[None]:
        monitor, random = self.context.monitor, Random(self.context.seed)
        engine = self.engine.current()
        neighbourhoods = neighbourhoods_of(self.context, engine, random) if engine else []
        pause_at = monitor.effort + TURN
        while neighbourhoods and (engine := self.engine.current()) and (best := self.bounds.best) is not None:
            [chosen] = random.choices(neighbourhoods, [each.promise for each in neighbourhoods])
            effort, free = monitor.effort, chosen.freed(best)
            result = self.engine.shared(engine.search_around(chosen.kept(engine, best, free)))
            chosen.note(result, monitor.effort - effort, has_gained=result.solution is not None)
            if result.solution is not None or monitor.effort > pause_at:
                yield
                pause_at = monitor.effort + TURN
