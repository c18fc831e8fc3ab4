"""Bounds and domains that an engine finds without a search, such as those of an LP relaxation."""

from __future__ import annotations

from collections.abc import Generator

from picatpy.solver.search.strategies.base import EngineStrategy


class RelaxationBounds(EngineStrategy):
    """It asks again after each better solution, since a lower cost leaves fewer values."""

    method = "relaxation"
    _asked_at: int | None = None  # the best cost

    def is_ready(self) -> bool:
        return super().is_ready() and self._asked_at != self.bounds.upper

    def steps(self) -> Generator[None]:
        while (engine := self.engine.current()) and engine.is_resumable:
            upper = self.bounds.upper
            if self.engine.shared(engine.propagate()).bound is not None:
                self._asked_at = upper
            yield
