"""`all_different` by bounds: no other variable may start inside a Hall interval, which some have filled."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import packed, sort_by
from picatpy.solver.engines.lcg.propagator import Propagator
from picatpy.solver.engines.lcg.trail import Trail


@final
class HallIntervals(Propagator):
    """Each term is a view plus an offset. It raises lower bounds; a second on the negated terms lowers upper ones."""

    def __init__(self, trail: Trail, views: list[int], offsets: list[int], is_redundant: bool) -> None:
        super().__init__(trail)
        self._views: Final = packed(views)
        self._offsets: Final = packed(offsets)
        self._lows: Final = packed(offsets)
        self._highs: Final = packed(offsets)
        self._by_low: Final = packed(list(range(len(views))))
        self._by_high: Final = packed(list(range(len(views))))
        self.is_slow, self.is_redundant = True, is_redundant

    def watched(self) -> list[int]:
        return [view ^ side for view in self._views for side in (0, 1)]

    def propagate(self) -> bool:
        trail, lows, highs, count = self.trail, self._lows, self._highs, len(self._views)
        for index in range(count):
            lows[index] = trail.lower(self._views[index]) + self._offsets[index]
            highs[index] = trail.upper[self._views[index]] + self._offsets[index]
        trail.work += sort_by(self._by_low, lows) + sort_by(self._by_high, highs)
        for rank in range(count):
            start = lows[self._by_low[rank]]
            if (rank == 0 or start > lows[self._by_low[rank - 1]]) and not self._sweep(start, rank):
                return False
        return True

    def _sweep(self, start: i64, first_rank: i64) -> bool:
        """The intervals that begin at `start`. The terms that lie above it begin at that rank by their lower bounds."""
        trail, lows, highs, count = self.trail, self._lows, self._highs, len(self._views)
        inside: i64 = 0
        end = start - 1  # of the longest Hall interval
        for rank in range(count):
            index = self._by_high[rank]
            if highs[index] - start >= count - first_rank:
                break
            trail.work += 1
            if lows[index] >= start:
                inside += 1
                if inside > highs[index] - start + 1:
                    return self.fail(trail.note(start, highs[index], -1))
                if inside == highs[index] - start + 1:
                    end = highs[index]
        for rank in range(first_rank, count):
            index = self._by_low[rank]
            if lows[index] > end:
                break
            view, bound = self._views[index], end + 1 - self._offsets[index]
            is_pushed = highs[index] > end and trail.lower(view) < bound
            if is_pushed and not trail.set_lower(view, bound, self.number, trail.note(start, end, index)):
                return False
        return True

    def explain(self, view: i64, bound: i64, position: i64, detail: i64) -> None:
        trail, notes = self.trail, self.trail.notes.items
        start, end, pushed = notes[detail], notes[detail + 1], notes[detail + 2]
        missing = end - start + 1
        if pushed < 0:
            missing += 1
        else:
            trail.because_at_least(self._views[pushed], start - self._offsets[pushed])
        trail.work += 3 * len(self._views)
        for index in range(len(self._views)):
            own, offset = self._views[index], self._offsets[index]
            is_inside = (
                trail.lower_before(own, position) + offset >= start
                and trail.upper_before(own, position) + offset <= end
            )
            if missing > 0 and index != pushed and is_inside:
                trail.because_at_least(own, start - offset)
                trail.because_at_most(own, end - offset)
                missing -= 1
