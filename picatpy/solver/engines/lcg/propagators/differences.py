"""Every constraint of the form `flag -> x <= y + offset`, as the edges of one graph. Most of a schedule is these."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import IntList
from picatpy.solver.engines.lcg.list_pool import ListPool
from picatpy.solver.engines.lcg.literals import TRUE, negated, view_of
from picatpy.solver.engines.lcg.propagator import Propagator
from picatpy.solver.engines.lcg.trail import Trail

# An edge is these numbers, and says `flag -> target <= source + offset`.
_FLAG: Final = 0
_TARGET: Final = 1
_OFFSET: Final = 2
_SOURCE: Final = 3
_EDGE: Final = 4
_DISABLED: Final = 1  # added to an edge's place in a detail, if the event made its flag false

_REPEATS_PER_LOOK: Final = 16  # so many bounds fall a second time in one level before a cycle is looked for


@final
class Differences(Propagator):
    """It is never queued: the loop of propagation calls `follow` for each event."""

    def __init__(self, trail: Trail) -> None:
        super().__init__(trail)
        self._edges: Final = IntList()
        self._woken: Final = ListPool(1)  # for each view, the edges whose source or flag it is
        self._new: Final = IntList()
        self._until_look: i64 = _REPEATS_PER_LOOK

    def watched(self) -> list[int]:
        return []

    def add_views(self) -> None:
        self._woken.add_lists(len(self.trail.upper))

    def add(self, flag: i64, target: i64, source: i64, offset: i64) -> None:
        self._add_edge(flag, target, source, offset)
        self._add_edge(flag, source ^ 1, target ^ 1, offset)

    def _add_edge(self, flag: i64, target: i64, source: i64, offset: i64) -> None:
        edge = self._edges.size
        self._edges.push(flag)
        self._edges.push(target)
        self._edges.push(offset)
        self._edges.push(source)
        self._new.push(edge)
        self._wake_on(source, edge)
        if flag != TRUE:
            self._wake_on(view_of(flag), edge)

    def _wake_on(self, view: i64, edge: i64) -> None:
        index = self._woken.push(view)
        self._woken.items[index] = edge

    def propagate(self) -> bool:
        """The edges that have just been added."""
        is_consistent = self._relax(self._new.items, 0, self._new.size)
        self._new.size = 0
        return is_consistent

    def follow(self, view: i64) -> bool:
        start = self._woken.starts[view]
        count = self._woken.size(start)
        return count == 0 or self._relax(self._woken.items, start, count)

    def _relax(self, places: vec[i64], start: i64, count: i64) -> bool:
        trail, edges, upper = self.trail, self._edges.items, self.trail.upper
        trail.work += count
        for index in range(start, start + count):
            edge = places[index]
            target = edges[edge + _TARGET]
            bound = upper[edges[edge + _SOURCE]] + edges[edge + _OFFSET]
            if bound >= upper[target]:
                continue
            flag = edges[edge + _FLAG]
            if trail.holds(flag):
                latest = trail.latest[target]
                if latest >= 0 and trail.levels[latest] == trail.level_starts.size:
                    self._until_look -= 1
                    if self._until_look <= 0 and self._closes_cycle(edge):
                        return False
                if not trail.set_upper(target, bound, self.number, edge):
                    return False
            elif bound + upper[target ^ 1] < 0 and not trail.assign(negated(flag), self.number, edge + _DISABLED):
                return False
        return True

    def _closes_cycle(self, last: i64) -> bool:
        """Fail at once if the edge ends a cycle of negative length, round which the bounds would creep."""
        trail, edges = self.trail, self._edges.items
        notes, start = trail.notes, trail.notes.size
        edge, length = last, edges[last + _OFFSET]
        notes.push(0)
        notes.push(edges[last + _FLAG])
        before = trail.size
        while edges[edge + _SOURCE] != edges[last + _TARGET]:
            event = trail.latest[edges[edge + _SOURCE]]
            while event >= before:
                event = trail.previous[event]
            if event < 0 or trail.causes[event] != self.number or trail.details[event] & _DISABLED:
                length = 0
                break
            edge, before = trail.details[event], event
            length += edges[edge + _OFFSET]
            notes.push(edges[edge + _FLAG])
        self._until_look = _REPEATS_PER_LOOK + notes.size - start  # so that looking takes a bounded share of the time
        if length >= 0:
            notes.size = start
            return False
        notes.items[start] = notes.size
        self.fail(-1 - start)
        return True

    def explain(self, view: i64, bound: i64, position: i64, detail: i64) -> None:
        trail, edges = self.trail, self._edges.items
        if detail < 0:
            for index in range(-detail, trail.notes.items[-1 - detail]):
                trail.because(trail.notes.items[index])
            return
        edge = detail & ~_DISABLED
        source, target, offset = edges[edge + _SOURCE], edges[edge + _TARGET], edges[edge + _OFFSET]
        if edge == detail:
            trail.because(edges[edge + _FLAG])
            trail.because_at_most(source, bound - offset)
            return
        tightest, loosest = trail.upper_before(source, position), trail.lower_before(target, position) - offset - 1
        if loosest >= trail.root_upper[source]:
            split = trail.root_upper[source]
        elif tightest + offset + 1 <= -trail.root_upper[target ^ 1]:
            split = -trail.root_upper[target ^ 1] - offset - 1
        else:
            split = (tightest + loosest) >> 1
        split = max(tightest, min(split, loosest))
        trail.because_at_most(source, split)
        trail.because_at_least(target, split + offset + 1)
