"""How much of each resource is left at each time."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from picatpy.solver.search.strategies.shops.moves.shop import NEVER, Shop, filled


@final
class Profile:
    """Time is cut into *stretches*, in each of which nothing changes. The last has no end, and uses nothing."""

    def __init__(self, shop: Shop, most_stretches: i64) -> None:
        self._shop: Final = shop
        self._begins: Final = filled(most_stretches + 1, 0)
        self._rows: Final = filled(most_stretches + 1, 0)  # where each one's amounts are
        self._spare: Final = filled(most_stretches * shop.resource_count, 0)
        self._count: i64 = 0
        self.work: i64 = 0

    def clear(self) -> None:
        self._count, self._begins[0], self._begins[1], self._rows[0] = 1, 8 * NEVER, -8 * NEVER, 0
        for resource in range(self._shop.resource_count):
            self._spare[resource] = self._shop.limits[resource]

    def _stretch_at(self, time: i64) -> i64:
        """It looks from the end, near which most work is added."""
        begins, stretch = self._begins, self._count - 1
        step: i64 = 8
        while stretch >= step and begins[stretch - step] > time:
            stretch, step = stretch - step, step + 1
        while begins[stretch] > time:
            stretch -= 1
        return stretch

    def first_fit(self, time: i64, first: i64, end: i64) -> i64:
        """The first time from this on at which there is room for these uses, which have one length."""
        begins, rows, spare = self._begins, self._rows, self._spare
        resources, needs, length = self._shop.resources, self._shop.needs, self._shop.lengths[first]
        stretch = self._stretch_at(time)
        self.work += 2 - stretch
        while begins[stretch] < time + length:
            row = rows[stretch]
            stretch += 1
            for use in range(first, end):
                if spare[row + resources[use]] < needs[use]:
                    time = begins[stretch]
                    break
        self.work += stretch
        return time

    def take(self, time: i64, first: i64, end: i64) -> None:
        spare, rows, resources, needs = self._spare, self._rows, self._shop.resources, self._shop.needs
        begin = self._cut_at(time)
        for stretch in range(begin, self._cut_at(time + self._shop.lengths[first])):
            row = rows[stretch]
            self.work += 1
            for use in range(first, end):
                spare[row + resources[use]] -= needs[use]

    def _cut_at(self, time: i64) -> i64:
        """The stretch that begins then."""
        begins, rows, spare, stretch = self._begins, self._rows, self._spare, self._stretch_at(time)
        if begins[stretch] == time:
            return stretch
        width = self._shop.resource_count
        old, new = rows[stretch], self._count * width
        for resource in range(width):
            spare[new + resource] = spare[old + resource]
        for later in range(self._count, stretch, -1):
            begins[later + 1], rows[later + 1] = begins[later], rows[later]
        begins[stretch + 1], rows[stretch + 1] = time, new
        self.work += 2 + (width + self._count - stretch) // 4
        self._count += 1
        return stretch + 1


def group_ends(shop: Shop) -> vec[i64]:
    """For each use, the end of the run of its mode's uses that have its offset and its length."""
    ends = filled(shop.use_count, 0)
    for mode in range(shop.first_mode[shop.size]):
        end = shop.first_use[mode + 1]
        for use in range(end - 1, shop.first_use[mode] - 1, -1):
            if use + 1 < end and (
                shop.offsets[use] != shop.offsets[use + 1] or shop.lengths[use] != shop.lengths[use + 1]
            ):
                end = use + 1
            ends[use] = end
    return ends
