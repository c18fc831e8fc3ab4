"""Vilím's tree over tasks by their earliest starts, which finds the fullest window in O(log n)."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import packed

_NOTHING: Final = -(1 << 62)  # the reach of no task


@final
class EnergyTree:
    """A leaf has a floor, which is its start times the limit, and an energy that is sure, or extra, or neither.

    The reach of a window is its first leaf's floor plus the sure energy from there on. With an extra, it may count one.
    """

    def __init__(self, count: int) -> None:
        self._leaves: i64 = 1 << max(count - 1, 1).bit_length()
        self.depth: i64 = max(count - 1, 1).bit_length()
        nodes = 2 * int(self._leaves)
        self._energy: Final = packed([0] * nodes)
        self._reach: Final = packed([_NOTHING] * nodes)
        self._energy_with_extra: Final = packed([0] * nodes)
        self._reach_with_extra: Final = packed([_NOTHING] * nodes)
        # What `find_extra` leaves: the window's first leaf, and the extra that it counts.
        self.first: i64 = 0
        self.extra: i64 = 0

    def reach(self) -> i64:
        return self._reach[1]

    def reach_with_extra(self) -> i64:
        return self._reach_with_extra[1]

    def put(self, leaf: i64, floor: i64, energy: i64, is_sure: bool) -> None:
        """It counts once the tree is brought up to date."""
        node = self._leaves + leaf
        self.clear(leaf)
        self._energy_with_extra[node], self._reach_with_extra[node] = energy, floor + energy
        if is_sure:
            self._energy[node], self._reach[node] = energy, floor + energy

    def clear(self, leaf: i64) -> None:
        node = self._leaves + leaf
        self._energy[node] = self._energy_with_extra[node] = 0
        self._reach[node] = self._reach_with_extra[node] = _NOTHING

    def update_all(self) -> None:
        node = self._leaves - 1
        while node > 0:
            self._update(node)
            node -= 1

    def update_above(self, leaf: i64) -> None:
        node = (self._leaves + leaf) >> 1
        while node > 0:
            self._update(node)
            node >>= 1

    def _update(self, node: i64) -> None:
        energy, reach, more, further = self._energy, self._reach, self._energy_with_extra, self._reach_with_extra
        left, right = 2 * node, 2 * node + 1
        energy[node] = energy[left] + energy[right]
        reach[node] = max(reach[right], reach[left] + energy[right])
        more[node] = max(more[left] + energy[right], energy[left] + more[right])
        through_left = max(reach[left] + more[right], further[left] + energy[right])
        further[node] = max(further[right], through_left)

    def first_of_fullest(self, node: i64) -> i64:
        """The first leaf of the window that reaches furthest below a node. The root is 1."""
        while node < self._leaves:
            node = 2 * node + 1 if self._reach[node] == self._reach[2 * node + 1] else 2 * node
        return node - self._leaves

    def find_extra(self) -> None:
        """The window that reaches furthest with an extra, which must be further than without."""
        more, further = self._energy_with_extra, self._reach_with_extra
        node: i64 = 1
        while node < self._leaves:
            left, right = 2 * node, 2 * node + 1
            if further[node] == further[right]:
                node = right
            elif further[node] == self._reach[left] + more[right]:
                self.first, self.extra = self.first_of_fullest(left), self._largest_extra(right)
                return
            else:
                node = left
        self.first = self.extra = node - self._leaves

    def _largest_extra(self, node: i64) -> i64:
        more = self._energy_with_extra
        while node < self._leaves:
            node = 2 * node if more[node] == more[2 * node] + self._energy[2 * node + 1] else 2 * node + 1
        return node - self._leaves
