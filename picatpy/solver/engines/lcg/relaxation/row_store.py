"""The rows of an LP in machine integers, whether HiGHS has them just now or not."""

from __future__ import annotations

from math import inf, sqrt
from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import IntList
from picatpy.solver.engines.lcg.trail import Trail

LARGEST_ROW: Final = 1 << 52  # in `size`; it must fit a float exactly, and leave some bits for a multiplier
_VIOLATED: Final = 1e-5  # a distance; HiGHS's own tolerance is less


@final
class OpenPart:
    """Rows as HiGHS takes them, on the views that are not fixed."""

    def __init__(self) -> None:
        self.views: Final[list[int]] = []  # by their places
        self._known: Final[dict[int, int]] = {}
        self.starts: Final[list[int]] = []  # of each row among the next two
        self.places: Final[list[int]] = []
        self.factors: Final[list[int]] = []
        self.lows: Final[list[float]] = []
        self.highs: Final[list[float]] = []

    def place_of(self, view: int) -> int:
        if view not in self._known:
            self._known[view] = len(self.views)
            self.views.append(view)
        return self._known[view]


@final
class RowStore:
    """A row's `size` is what its terms and its sides could add up to, all taken as positive."""

    def __init__(self) -> None:
        self.views: Final = IntList()
        self.factors: Final = IntList()
        self.firsts: Final = IntList()
        self.lows: Final = IntList()
        self.highs: Final = IntList()
        self.sizes = vec[float]()
        self._lengths = vec[float]()  # Euclidean
        self.is_waiting = vec[bool]()  # for a point that breaks it
        self.firsts.push(0)

    def clear(self) -> None:
        self.views.size = self.factors.size = self.lows.size = self.highs.size = 0
        self.firsts.size = 1
        self.sizes, self._lengths, self.is_waiting = vec[float](), vec[float](), vec[bool]()

    def add(self, terms: dict[int, int], lo: int, hi: int, size: int) -> None:
        squares = 0.0
        for view, factor in terms.items():
            self.views.push(view)
            self.factors.push(factor)
            squares += float(factor) * float(factor)
        self.firsts.push(self.views.size)
        self.lows.push(lo)
        self.highs.push(hi)
        self.sizes = append(self.sizes, float(size))
        self._lengths = append(self._lengths, sqrt(squares) + 1e-9)
        self.is_waiting = append(self.is_waiting, False)

    def set_waiting(self, number: i64, is_waiting: bool) -> None:
        self.is_waiting[number] = is_waiting

    def violated(self, point: vec[float]) -> list[tuple[float, int]]:
        """The waiting rows that it breaks, each with its distance from them. It has a value for each variable."""
        views, factors, firsts = self.views.items, self.factors.items, self.firsts.items
        found: list[tuple[float, int]] = []
        for number in range(self.lows.size):
            if self.is_waiting[number]:
                total = 0.0
                for place in range(firsts[number], firsts[number + 1]):
                    total += float(factors[place]) * point[views[place] >> 1]
                excess = max(float(self.lows.items[number]) - total, total - float(self.highs.items[number]))
                if excess > _VIOLATED * self._lengths[number]:
                    found.append((excess / self._lengths[number], number))
        return found

    def open_part(self, trail: Trail, end: i64) -> OpenPart:
        """The rows after the first and before that one, less those that the trail's bounds satisfy."""
        views, factors, firsts, part = self.views.items, self.factors.items, self.firsts.items, OpenPart()
        for number in range(1, end):
            least: i64 = 0
            most: i64 = 0
            fixed: i64 = 0
            for place in range(firsts[number], firsts[number + 1]):
                ends = factors[place] * trail.lower(views[place]), factors[place] * trail.upper[views[place]]
                least, most = least + min(ends[0], ends[1]), most + max(ends[0], ends[1])
                if ends[0] == ends[1]:
                    fixed += ends[0]
            lo, hi = self.lows.items[number], self.highs.items[number]
            if least < lo or most > hi:
                part.starts.append(len(part.places))
                part.lows.append(float(lo - fixed) if least < lo or lo == hi else -inf)
                part.highs.append(float(hi - fixed) if most > hi or lo == hi else inf)
                for place in range(firsts[number], firsts[number + 1]):
                    if not trail.is_fixed(views[place]):
                        part.places.append(part.place_of(views[place]))
                        part.factors.append(factors[place])
        trail.work += 2 * firsts[end] + 40 * len(part.places)
        return part
