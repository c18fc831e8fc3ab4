"""Cells that must differ, and permutations."""

from __future__ import annotations

from typing import Final, final

from picatpy.sat.propagate.bits import lowest, members, ones
from picatpy.sat.propagate.cell import DOMAIN, FIXED, NARROW, Cell
from picatpy.sat.propagate.kernel import Entry, Propagator, Reversible


@final
class Shifted:
    """A cell plus a constant."""

    def __init__(self, cell: Cell, shift: int) -> None:
        self.cell: Final = cell
        self.shift: Final = shift
        self.match = cell.lo + shift  # for `Matching`: the value that it last had there, which is tried first
        self.mask = 0  # its values, as bits
        self.bit = 0  # its matched value, as a bit


@final
class Taken(Propagator):
    """Once a cell plus a shift is fixed, no other in its ring has that value, unless it is `free`.

    It then leaves the ring, and backtracking puts it back.
    """

    def __init__(self, cell: Cell, shift: int, free: int | None) -> None:
        super().__init__(cell.kernel)
        self.cell: Final = cell
        self.shift: Final = shift
        self.free: Final = free
        self.before = self
        self.after = self

    def join(self, last: Taken) -> None:
        self.before = last
        self.after = last.after
        self._link()

    def _link(self) -> None:
        self.before.after = self
        self.after.before = self

    def subscribe(self) -> None:
        self.cell.watch(FIXED, self)

    def restore(self, entry: Entry) -> None:
        self.is_retired = False
        self._link()

    def propagate(self) -> bool:
        if self.cell.size > 1:
            return True
        self.retire()
        self.before.after = self.after
        self.after.before = self.before
        taken = self.cell.lo + self.shift
        if self.after is self or (self.free is not None and taken == self.free):
            return True
        other = self.after
        visited = 1
        while True:
            value = taken - other.shift
            if other.cell.lo <= value <= other.cell.hi and not other.cell.remove(value):
                return False
            if other is self.before:
                self.kernel.work += visited
                return True
            other = other.after
            visited += 1


@final
class Matching(Propagator):
    """Régin's domain consistency for different values, on bit sets. It works beside `Taken`, on distinct cells.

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
            self.kernel.charge(len(opened) * len(taken))
            for member in opened:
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


@final
class Mirror(Propagator):
    """Half of a pair of inverse permutations: `cell` is j only if the inverse at j is `position`."""

    def __init__(self, cell: Cell, position: int, inverses: list[Cell], base: int) -> None:
        super().__init__(cell.kernel)
        self.cell: Final = cell
        self.position: Final = position
        self.inverses: Final = inverses
        self.base: Final = base
        self.known: Final = Reversible(cell.kernel, ones(len(inverses)))  # its values when it last ran

    def subscribe(self) -> None:
        self.cell.watch(DOMAIN, self)

    def propagate(self) -> bool:
        cell = self.cell
        mask = cell.mask(self.base, self.base + len(self.inverses) - 1)
        lost = members(self.known.value ^ mask, 0)
        self.known.set(mask)
        self.kernel.work += 4 + 2 * len(lost)
        for index in lost:
            if not self.inverses[index].remove(self.position):
                return False
        return cell.size > 1 or self.inverses[cell.lo - self.base].assign(self.position)


def mirrors(images: list[Cell], inverses: list[Cell], base: int) -> list[Mirror]:
    """For two permutations whose positions and values count from the base, and whose cells are in that range."""
    forward = [Mirror(cell, base + index, inverses, base) for index, cell in enumerate(images)]
    return forward + [Mirror(cell, base + index, images, base) for index, cell in enumerate(inverses)]


@final
class Paths:
    """The paths that the fixed successors of a permutation form. Each is known at its two ends."""

    def __init__(self, successors: list[Cell], base: int) -> None:
        kernel = successors[0].kernel
        self.successors: Final = successors
        self.base: Final = base
        self.other_end: Final = [Reversible(kernel, vertex) for vertex in range(len(successors))]
        self.length: Final = [Reversible(kernel, 1) for _ in successors]  # in vertices, kept at a path's start
        self.is_whole: Final = not any(cell.contains(vertex + base) for vertex, cell in enumerate(successors))

    def outside(self, start: int, length: int) -> list[int]:
        """The vertices that are not on a path."""
        is_on = [False] * len(self.successors)
        vertex = start
        for _ in range(length - 1):
            is_on[vertex] = True
            if self.successors[vertex].size == 1:
                vertex = self.successors[vertex].lo - self.base
        is_on[vertex] = True
        self.successors[0].kernel.work += 3 * len(is_on)
        return [vertex for vertex in range(len(is_on)) if not is_on[vertex]]


@final
class NoSubtour(Propagator):
    """When a vertex gets its successor, the joined path may close only if every other vertex can point to itself."""

    def __init__(self, vertex: int, paths: Paths) -> None:
        super().__init__(paths.successors[vertex].kernel)
        self.vertex: Final = vertex
        self.paths: Final = paths

    def subscribe(self) -> None:
        self.paths.successors[self.vertex].watch(FIXED, self)

    def propagate(self) -> bool:
        paths = self.paths
        cells, base = paths.successors, paths.base
        target = cells[self.vertex].lo - base
        if cells[self.vertex].size > 1 or target == self.vertex:
            return True
        self.retire()
        start, end = paths.other_end[self.vertex].value, paths.other_end[target].value
        if start == target:
            return all(cells[other].assign(other + base) for other in paths.outside(start, paths.length[start].value))
        length = min(paths.length[start].value + paths.length[target].value, len(cells))
        paths.other_end[start].set(end)
        paths.other_end[end].set(start)
        paths.length[start].set(length)
        if paths.is_whole:
            may_close = length == len(cells)
        else:
            may_close = all(cells[other].contains(other + base) for other in paths.outside(start, length))
        return cells[target].remove(target + base) and (may_close or cells[end].remove(start + base))
