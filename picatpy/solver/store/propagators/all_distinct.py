"""all_distinct: all_different with domain consistency."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.store.bits import lowest, members
from picatpy.solver.store.cell import DOMAIN, NARROW, Cell
from picatpy.solver.store.kernel import Propagator


@final
class Shifted:
    """A cell plus a constant."""

    def __init__(self, cell: Cell, shift: int) -> None:
        self.cell: Final = cell
        self.shift: Final = shift
        self.match = cell.lo + shift  # for `AllDistinct`: the value that it last had there, which is tried first
        self.mask = 0  # its values, as bits
        self.bit = 0  # its matched value, as a bit


@final
class AllDistinct(Propagator):
    """Régin's domain consistency for different values, on bit sets. It works beside `AllDifferent`, on distinct cells.

    A value is removed when it belongs to a Hall set: k other members that have only k values between them.
    """

    def __init__(self, group: list[Shifted]) -> None:
        super().__init__(group[0].cell.kernel)
        self.group: Final = group
        self.is_slow = True

    def subscribe(self) -> None:
        for member in self.group:
            member.cell.watch(DOMAIN, self)

    def propagate(self) -> bool:
        opened = [member for member in self.group if member.cell.size > 1]
        tight = _candidates(opened)
        self.kernel.work += 3 * len(self.group)
        if not tight:
            return True
        values = _number_values(tight)
        if not self._match(tight, values):
            return False
        stuck = self._without_way_out(tight)
        while stuck:
            hall = self._closed_part(stuck)
            stuck = [member for member in stuck if not member.bit & hall]
            taken = [values[position] for position in members(hall, 0)]
            for member in opened:
                self.kernel.charge(len(taken))
                if not member.bit & hall:
                    member.mask &= ~hall
                    for value in taken:
                        if not member.cell.remove(value - member.shift):
                            return False
        return self.at_fixpoint()

    def _match(self, tight: list[Shifted], values: list[int]) -> bool:
        used = 0
        for member in tight:
            if member.bit & used:
                member.bit = 0
            used |= member.bit
        for member in tight:
            if not member.bit:
                gained = self._augment(member, tight, used)
                if not gained:
                    return False
                used |= gained
        for member in tight:
            member.match = values[lowest(member.bit)]
        return True

    def _augment(self, start: Shifted, tight: list[Shifted], used: int) -> int:
        """Give a member a value, moving others along a shortest path. Gives the bit that comes into use, or 0."""
        reached = [start]
        parents = [0]
        seen = 0
        position = 0
        while position < len(reached):
            member = reached[position]
            spare = member.mask & ~used
            if spare:
                gained = bit = 1 << lowest(spare)
                while bit:
                    member = reached[position]
                    member.bit, bit = bit, member.bit
                    position = parents[position]
                return gained
            fresh = member.mask & ~seen
            if fresh:
                seen |= fresh
                self.kernel.charge(len(tight))
                for other in tight:
                    if other.bit & fresh:
                        reached.append(other)
                        parents.append(position)
            position += 1
        return 0

    def _without_way_out(self, tight: list[Shifted]) -> list[Shifted]:
        """The members from which no chain of moves leads to an unused value."""
        held = 0
        for member in tight:
            held |= member.bit
        while True:
            self.kernel.charge(2 * len(tight))
            stuck: list[Shifted] = []
            for member in tight:
                if member.mask & held == member.mask:
                    stuck.append(member)
                else:
                    held ^= member.bit
            if len(stuck) == len(tight):
                return stuck
            tight = stuck

    def _closed_part(self, stuck: list[Shifted]) -> int:
        """The values of a smallest Hall set: a strongly connected part that no move leaves."""
        start = stuck[0]
        while True:
            ahead = start.mask
            behind = start.bit
            is_growing = True
            while is_growing:
                self.kernel.charge(2 * len(stuck))
                was_ahead, was_behind = ahead, behind
                for member in stuck:
                    if member.bit & ahead:
                        ahead |= member.mask
                        if member.mask & behind:
                            behind |= member.bit
                is_growing = ahead != was_ahead or behind != was_behind
            if ahead == behind:
                return ahead
            for member in stuck:
                if member.bit & ahead and not member.bit & behind:
                    start = member


def _candidates(opened: list[Shifted]) -> list[Shifted]:
    """The members that may be in a Hall set which leaves some member out. One of k needs k sizes of at most k."""
    counts = [0] * len(opened)
    for member in opened:
        member.bit = 0
        member.mask = 0
        if member.cell.size < len(opened):
            counts[member.cell.size] += 1
    largest = 0
    total = 0
    for size, count in enumerate(counts):
        total += count
        if total >= size:
            largest = size
    return [member for member in opened if member.cell.size <= largest]


def _number_values(tight: list[Shifted]) -> list[int]:
    """Set each member's `mask` and `bit`, and give the value that each bit stands for."""
    lo = hi = tight[0].cell.lo + tight[0].shift
    for member in tight:
        lo, hi = min(lo, member.cell.lo + member.shift), max(hi, member.cell.hi + member.shift)
    if hi - lo < NARROW:
        for member in tight:
            member.mask = member.cell.mask(lo - member.shift, hi - member.shift)
            if member.cell.contains(member.match - member.shift):
                member.bit = 1 << (member.match - lo)
        return [lo + step for step in range(hi - lo + 1)]
    positions: dict[int, int] = {}
    for member in tight:
        for value in member.cell.values():
            member.mask |= 1 << positions.setdefault(value + member.shift, len(positions))
    return list(positions)
