"""The order of work on each machine, as a graph without cycles, and the longest paths through it."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from picatpy.solver.search.strategies.chance import Chance
from picatpy.solver.search.strategies.shops.moves.shop import NEVER, Schedule, Shop, filled, firsts


@final
class Sequences:
    """An operation's *head* is its earliest start. Its *tail* is the longest path from its start to an `exit`.

    Its arcs lie side by side in *slots*: first those of the shop's edges, and then one for each machine that it uses.
    An empty slot leads to the operation `shop.size`, whose head and tail bind nothing.
    """

    def __init__(self, shop: Shop) -> None:
        size = shop.size
        self._shop: Final = shop
        self.schedule: Final = Schedule(size)  # its starts are the heads
        self.tails: Final = filled(size + 1, NEVER)
        self.exits: Final = filled(size, NEVER)
        self.releases: Final = filled(size, 0)
        self.durations: Final = filled(size + 1, 0)
        most_uses = [_most_uses(shop, each) for each in range(size)]
        entering, leaving = shop.first_entering, shop.first_leaving
        self.first_in: Final = firsts([entering[k + 1] - entering[k] + most_uses[k] for k in range(size)])
        self.first_out: Final = firsts([leaving[k + 1] - leaving[k] + most_uses[k] for k in range(size)])
        self.sources: Final = filled(self.first_in[size], size)
        self.in_gaps: Final = filled(self.first_in[size], 0)
        self.targets: Final = filled(self.first_out[size], size)
        self.out_gaps: Final = filled(self.first_out[size], 0)
        self._edge_in_slots: Final = filled(entering[size], 0)
        self._edge_out_slots: Final = filled(entering[size], 0)
        # For each use, with -1 for none:
        self.in_slots: Final = filled(shop.use_count, 0)
        self.out_slots: Final = filled(shop.use_count, 0)
        self.previous: Final = filled(shop.use_count, -1)
        self.following: Final = filled(shop.use_count, -1)
        self.first_uses: Final = filled(shop.resource_count, -1)  # of each machine
        # Each arc leads to a later position in the order. Heads and tails are out of date only beyond these two.
        self._order: Final = vec[i64](list(range(size)))
        self._positions: Final = filled(size, 0)
        self._heads_from: i64 = 0
        self._tails_from: i64 = -1
        self._marks: Final = filled(size + 1, 0)
        self._mark: i64 = 0
        self._moved: Final = filled(size, 0)
        self.work: i64 = 0
        for operation in range(size):
            self._give_slots(operation)

    def _give_slots(self, operation: i64) -> None:
        shop, in_slot, out_slot = self._shop, self.first_in[operation], self.first_out[operation]
        for edge in range(shop.first_entering[operation], shop.first_entering[operation + 1]):
            self._edge_in_slots[edge], self.sources[in_slot] = in_slot, shop.befores[edge]
            in_slot += 1
        for place in range(shop.first_leaving[operation], shop.first_leaving[operation + 1]):
            edge = shop.leaving[place]
            self._edge_out_slots[edge], self.targets[out_slot] = out_slot, shop.afters[edge]
            out_slot += 1
        for mode in range(shop.first_mode[operation], shop.first_mode[operation + 1]):
            first = shop.first_use[mode]
            for use in range(first, shop.first_use[mode + 1]):
                self.in_slots[use], self.out_slots[use] = in_slot + use - first, out_slot + use - first
        self.schedule.modes[operation] = shop.first_mode[operation]

    def load(self, sketch: Schedule) -> None:
        shop, modes = self._shop, self.schedule.modes
        for machine in range(shop.resource_count):
            while self.first_uses[machine] >= 0:
                self.detach(self.first_uses[machine])
        self.work += 8 * shop.size + shop.sort_by(self._order, sketch.starts) // 4
        last_uses = filled(shop.resource_count, -1)
        for position in range(shop.size):
            self._positions[self._order[position]] = position
        for operation in self._order:
            self.set_mode(operation, sketch.modes[operation])
            for use in range(shop.first_use[modes[operation]], shop.first_use[modes[operation] + 1]):
                self.attach(use, last_uses[shop.resources[use]])
                last_uses[shop.resources[use]] = use
        self.update_heads()

    def set_mode(self, operation: i64, mode: i64) -> None:
        """The uses of its old mode must have been detached."""
        shop = self._shop
        self.schedule.modes[operation] = mode
        self.releases[operation], self.durations[operation] = shop.releases[mode], shop.durations[mode]
        for edge in range(shop.first_entering[operation], shop.first_entering[operation + 1]):
            self._set_gap(edge)
        for place in range(shop.first_leaving[operation], shop.first_leaving[operation + 1]):
            self._set_gap(shop.leaving[place])
        self.touch(operation)

    def _set_gap(self, edge: i64) -> None:
        shop, modes = self._shop, self.schedule.modes
        gap = shop.gap(edge, modes[shop.befores[edge]], modes[shop.afters[edge]])
        self.in_gaps[self._edge_in_slots[edge]] = gap
        self.out_gaps[self._edge_out_slots[edge]] = gap

    def touch(self, operation: i64) -> None:
        position = self._positions[operation]
        self._heads_from, self._tails_from = min(self._heads_from, position), max(self._tails_from, position)

    def detach(self, use: i64) -> None:
        machine = self._shop.resources[use]
        self._join(self.previous[use], self.following[use], machine)
        self.sources[self.in_slots[use]] = self._shop.size
        self.targets[self.out_slots[use]] = self._shop.size
        self.touch(self._shop.owners[use])

    def attach(self, use: i64, after: i64) -> bool:
        """Put it on its machine after that use, or first. If that would make a cycle, it stays off."""
        owners, machine = self._shop.owners, self._shop.resources[use]
        following = self.first_uses[machine] if after < 0 else self.following[after]
        self._join(after, use, machine)
        self._join(use, following, machine)
        if (after < 0 or self._put_before(owners[after], owners[use])) and (
            following < 0 or self._put_before(owners[use], owners[following])
        ):
            return True
        self.detach(use)
        return False

    def move(self, use: i64, after: i64) -> bool:
        """Like `attach`, for a use that is on its machine. If that fails, it stays where it was."""
        previous = self.previous[use]
        self.detach(use)
        if self.attach(use, after):
            return True
        self.attach(use, previous)
        return False

    def _join(self, before: i64, after: i64, machine: i64) -> None:
        shop = self._shop
        source, target = shop.size, shop.size
        gap: i64 = 0
        if before >= 0:
            source = shop.owners[before]
            self.touch(source)
        if after >= 0:
            target = shop.owners[after]
            self.touch(target)
            if before >= 0:
                gap = shop.changeover(before, after)
            self.previous[after] = before
            self.sources[self.in_slots[after]], self.in_gaps[self.in_slots[after]] = source, gap
        if before >= 0:
            self.following[before] = after
            self.targets[self.out_slots[before]], self.out_gaps[self.out_slots[before]] = target, gap
        else:
            self.first_uses[machine] = after

    def _put_before(self, first: i64, second: i64) -> bool:
        """Mend the order for a new arc, by moving what the second leads to. False if that includes the first."""
        order, positions, marks, moved = self._order, self._positions, self._marks, self._moved
        begin, end = positions[second], positions[first]
        if end < begin:
            return True
        first_in, sources = self.first_in, self.sources
        self._mark += 1
        self.work += 2 * (end - begin)
        mark = self._mark
        marks[second] = mark
        for position in range(begin + 1, end + 1):
            operation = order[position]
            for slot in range(first_in[operation], first_in[operation + 1]):
                if marks[sources[slot]] == mark:
                    marks[operation] = mark
        if marks[first] == mark:
            return False
        count: i64 = 0
        for position in range(begin, end + 1):
            operation = order[position]
            if marks[operation] == mark:
                moved[count] = operation
                count += 1
            else:
                order[position - count], positions[operation] = operation, position - count
        for index in range(count):
            position = end + 1 - count + index
            order[position], positions[moved[index]] = moved[index], position
        return True

    def update_heads(self) -> None:
        shop, order, heads, releases = self._shop, self._order, self.schedule.starts, self.releases
        first_in, sources, gaps, has_holes = self.first_in, self.sources, self.in_gaps, shop.has_holes
        self.work += (shop.size - self._heads_from) * first_in[shop.size] // (2 * shop.size)
        for position in range(self._heads_from, shop.size):
            operation = order[position]
            head = releases[operation]
            for slot in range(first_in[operation], first_in[operation + 1]):
                head = max(head, heads[sources[slot]] + gaps[slot])
            if has_holes:
                head = shop.first_start(self.schedule.modes[operation], head)
            heads[operation] = head
        self._heads_from = shop.size

    def keep_heads(self) -> None:
        """The caller has put back those of these sequences."""
        self._heads_from = self._shop.size

    def update_tails(self) -> None:
        order, tails, exits = self._order, self.tails, self.exits
        first_out, targets, gaps = self.first_out, self.targets, self.out_gaps
        self.work += self._tails_from * first_out[self._shop.size] // (2 * self._shop.size)
        for position in range(self._tails_from, -1, -1):
            operation = order[position]
            tail = exits[operation]
            for slot in range(first_out[operation], first_out[operation + 1]):
                tail = max(tail, tails[targets[slot]] + gaps[slot])
            tails[operation] = tail
        self._tails_from = -1

    def critical_slot(self, operation: i64, chance: Chance) -> i64:
        """One of the arcs that make it wait the longest, or -1 if it waits for none."""
        heads, latest = self.schedule.starts, self.releases[operation]
        chosen: i64 = -1
        ties: i64 = 1
        for slot in range(self.first_in[operation], self.first_in[operation + 1]):
            time = heads[self.sources[slot]] + self.in_gaps[slot]
            if time > latest:
                chosen, latest, ties = slot, time, 1
            elif time == latest:
                ties += 1
                if chosen < 0 or chance.below(ties) == 0:
                    chosen = slot
        self.work += 2
        return chosen

    def use_at(self, operation: i64, slot: i64) -> i64:
        """The use whose machine an entering arc comes from, or -1 for an edge of the shop."""
        shop = self._shop
        place = slot - self.first_in[operation] - shop.first_entering[operation + 1] + shop.first_entering[operation]
        if place < 0:
            return -1
        return shop.first_use[self.schedule.modes[operation]] + place


def _most_uses(shop: Shop, operation: i64) -> i64:
    most: i64 = 0
    for mode in range(shop.first_mode[operation], shop.first_mode[operation + 1]):
        most = max(most, shop.first_use[mode + 1] - shop.first_use[mode])
    return most
