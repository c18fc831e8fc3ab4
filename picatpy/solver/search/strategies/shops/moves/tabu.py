"""Tabu search on the critical path, for a shop whose cost is one moment, such as the end of all work.

Only a change on the longest path can shorten it. A step moves one operation to or from an end of a *block*, which is a
stretch of the path on one machine (Zhang's N7), or to another machine (Mastrolilli and Gambardella). Each move is
judged by heads and tails, without being made. To undo a move is *tabu* for a while.
"""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.search.strategies.chance import Chance
from picatpy.solver.search.strategies.shops.moves.improver import Improver
from picatpy.solver.search.strategies.shops.moves.sequences import Sequences
from picatpy.solver.search.strategies.shops.moves.shop import NEVER, Schedule, Shop, filled

_TABLE_MASK: Final = (1 << 16) - 1  # two pairs may share a place in the table, which only forbids a move too many
_LONGEST_BLOCK: Final = 24  # of a longer one, about so many operations are tried, since each move takes as long as it
_MOST_CHOOSERS: Final = 60  # likewise, for the operations of a path that may change their machine
_NEAR: Final = 3  # with set-up times, moves of so many places inside a block can gain too
_LEAST_TENURE: Final = 4  # steps; the usual ten or so are for lists that forbid less than each reversed pair
_TENURE_SPREAD: Final = 5
_LEAST_MODE_TENURE: Final = 5
_MODE_TENURE_SPREAD: Final = 10
_PATIENCE: Final = 2500  # steps without a record; a few seconds then allow some dozens of runs
_POPULATION: Final = 6
_LOAD_WEIGHT: Final = 2  # quarters of a unit of the estimate, for each unit of work that a move adds
_ENDLESS: Final = 1 << 60


@final
class TabuSearch(Improver):
    """A deadline counts as a path too: one that is missed by 1 is as long as a schedule that misses the target by 1."""

    def __init__(self, shop: Shop, chance: Chance) -> None:
        super().__init__(shop, chance)
        self.usual_patience, self.usual_population = _PATIENCE, _POPULATION
        self._sequences: Final = Sequences(shop)
        self._end: i64 = -1  # the operation whose start is the cost
        for operation in shop.due:
            if shop.weights[operation] > 0:
                self._end = operation
        self._target: i64 = 0  # for its start
        self._longest: i64 = 0  # of the paths, now
        self._shortest: i64 = 0  # of those longest, in this run and for this target
        self._steps: i64 = 0
        self._patience: i64 = 0
        self._ends_at: i64 = 0
        self._pair_until: Final = filled(_TABLE_MASK + 1, 0)  # the step until which one use may not pass another
        self._mode_until: Final = filled(shop.first_mode[shop.size], 0)
        # The block, from its last use to its first. The rest go by the other arcs than those of its machine.
        self._block: Final = filled(shop.size, 0)
        self._heads: Final = filled(shop.size, 0)
        self._tails: Final = filled(shop.size, 0)
        self._latest_before: Final = filled(shop.size, 0)  # the greatest head of a predecessor
        self._most_after: Final = filled(shop.size, 0)  # the greatest tail of a successor, from its end
        self._has_later_block = False  # on the path
        self._choosers: Final = filled(shop.size, 0)  # the path's operations that have other modes
        # The best move so far puts an operation in a mode, with a use after another:
        self._score: i64 = 0
        self._ties: i64 = 0
        self._operation: i64 = 0
        self._mode: i64 = 0
        self._use: i64 = 0
        self._after: i64 = 0

    def begin(self, sketch: Schedule, patience: i64) -> None:
        self.forget_best()
        self._sequences.load(sketch)
        self._steps += 1000  # which ends every tenure
        self._patience, self._shortest = patience, _ENDLESS
        self._aim_at(0 if self._end < 0 else self.shop.deadlines[self._sequences.schedule.modes[self._end]])
        self._take_stock()

    def _aim_at(self, target: i64) -> None:
        self._target = target
        for operation in self.shop.due:
            self._set_exit(operation)
        self._sequences.update_tails()

    def _set_exit(self, operation: i64) -> None:
        sequences = self._sequences
        length = self._target - self.shop.deadlines[sequences.schedule.modes[operation]]
        sequences.exits[operation] = max(length, 0) if operation == self._end else length
        sequences.touch(operation)

    def _measure(self) -> None:
        heads, exits = self._sequences.schedule.starts, self._sequences.exits
        longest: i64 = NEVER
        for operation in self.shop.due:
            longest = max(longest, heads[operation] + exits[operation])
        self._longest = longest

    def _take_stock(self) -> None:
        schedule = self._sequences.schedule
        self._measure()
        if self._longest < self._shortest:
            self.shop.judge(schedule)
            self.note(schedule)
            if schedule.lateness == 0 and self._end >= 0 and len(self.shop.due) > 1:
                self._aim_at(schedule.starts[self._end] - 1)
                self._measure()
            self._shortest, self._ends_at = self._longest, self._steps + self._patience

    def step(self) -> bool:
        sequences = self._sequences
        if self._steps >= self._ends_at or (self._end < 0 and self.best.lateness == 0):
            return False
        self._steps += 1
        self._score = _ENDLESS
        self._walk_critical_path()
        if self._score == _ENDLESS:
            return False
        if self._mode == sequences.schedule.modes[self._operation]:
            self._make_shift()
        else:
            self._make_transfer()
        sequences.update_heads()
        sequences.update_tails()
        self._take_stock()
        self.work += sequences.work + 20
        sequences.work = 0
        return True

    def _walk_critical_path(self) -> None:
        shop, sequences, chance = self.shop, self._sequences, self.chance
        operation: i64 = 0
        ties: i64 = 0
        for last in shop.due:
            if sequences.schedule.starts[last] + sequences.exits[last] == self._longest:
                ties += 1
                if chance.below(ties) == 0:
                    operation = last
        size: i64 = 0
        choosers: i64 = 0
        self._has_later_block = False
        while True:
            if shop.first_mode[operation + 1] - shop.first_mode[operation] > 1:
                self._choosers[choosers] = operation
                choosers += 1
            slot = sequences.critical_slot(operation, chance)
            use = sequences.use_at(operation, slot) if slot >= 0 else slot
            if size > 0 and use != self._block[size - 1]:
                self._try_block(size)
                size = 0
            if slot < 0:
                break
            if use >= 0:
                size = max(size, 1)
                self._block[size - 1], self._block[size] = use, sequences.previous[use]
                size += 1
            operation = sequences.sources[slot]
        for index in range(choosers):
            if choosers <= _MOST_CHOOSERS or chance.below(choosers) < _MOST_CHOOSERS:
                self._try_transfers(self._choosers[index])

    def _describe(self, index: i64, operation: i64, in_slot: i64, out_slot: i64) -> None:
        """By all its arcs but those in these slots."""
        sequences = self._sequences
        heads, tails = sequences.schedule.starts, sequences.tails
        head, tail = sequences.releases[operation], sequences.exits[operation]
        latest_before: i64 = NEVER
        most_after: i64 = NEVER
        for slot in range(sequences.first_in[operation], sequences.first_in[operation + 1]):
            if slot != in_slot:
                own = heads[sequences.sources[slot]]
                head, latest_before = max(head, own + sequences.in_gaps[slot]), max(latest_before, own)
        for slot in range(sequences.first_out[operation], sequences.first_out[operation + 1]):
            if slot != out_slot:
                target = sequences.targets[slot]
                tail = max(tail, tails[target] + sequences.out_gaps[slot])
                most_after = max(most_after, tails[target] - sequences.durations[target])
        self._heads[index], self._tails[index] = head, tail
        self._latest_before[index], self._most_after[index] = latest_before, most_after
        self.work += 3

    def _try_block(self, size: i64) -> None:
        """Without set-up times, an end of the whole path is worth changing only for one that would do better there."""
        shop, sequences, block, first = self.shop, self._sequences, self._block, size - 1
        has_setups = shop.setup_rows[block[0]] >= 0
        head = sequences.schedule.starts[shop.owners[block[first]]]
        rest = sequences.tails[shop.owners[block[0]]] - shop.lengths[block[0]]
        front_gains = has_setups or head > sequences.releases[shop.owners[block[first]]]
        back_gains = has_setups or self._has_later_block
        self._has_later_block = True
        for index in range(size):
            use = block[index]
            self._describe(index, shop.owners[use], sequences.in_slots[use], sequences.out_slots[use])
            front_gains = front_gains or (index < first and self._heads[index] < head)
            back_gains = back_gains or (index > 0 and self._tails[index] - shop.lengths[use] < rest)
        for index in range(size):
            if size > _LONGEST_BLOCK and self.chance.below(size) >= _LONGEST_BLOCK:
                continue
            if back_gains and index > 0:
                self._try_shift(index, 0)
                if index > 1:
                    self._try_shift(0, index)
            if front_gains and index < first and not (back_gains and index == 0):
                self._try_shift(index, first)
                if index < first - 1:
                    self._try_shift(first, index)
            if has_setups and 0 < index < first:
                for other in range(max(index - _NEAR, 1), min(index + _NEAR + 1, first)):
                    if other != index and other != index + 1:
                        self._try_shift(index, other)

    def _try_shift(self, index: i64, place: i64) -> None:
        """Move a use of the block to that place. The estimate is the longest path through those that it passes."""
        shop, sequences, block = self.shop, self._sequences, self._block
        owners, heads, tails = shop.owners, sequences.schedule.starts, sequences.tails
        use, passed, is_later = block[index], block[place], place < index
        if is_later:  # a successor may be what it passes, or lead to that
            if self._most_after[index] >= tails[owners[passed]] or shop.has_edge(owners[use], owners[passed]):
                return
        elif self._latest_before[index] >= heads[owners[passed]] + shop.lengths[passed] or shop.has_edge(
            owners[passed], owners[use]
        ):
            return
        begin, end = max(index, place), min(index, place)
        direction = i64(-1) if is_later else i64(1)
        before = sequences.previous[block[begin]]
        head = heads[owners[before]] if before >= 0 else i64(NEVER)
        estimate: i64 = NEVER
        is_tabu = False
        for turn in range(begin, end - 1, -1):
            own = index if turn == place else turn + direction
            current = block[own]
            if own != index:
                pair = self._pair(current, use) if is_later else self._pair(use, current)
                is_tabu = is_tabu or self._pair_until[pair] > self._steps
            if before >= 0:
                head += shop.changeover(before, current)
            head = max(head, self._heads[own])
            estimate, before = max(estimate, head + self._tails[own]), current
        following = sequences.following[block[end]]
        if following >= 0:
            estimate = max(estimate, head + shop.changeover(before, following) + tails[owners[following]])
        self.work += 3 + begin - end
        if self._is_best(estimate, 0, is_tabu):
            self._operation, self._mode, self._use = owners[use], sequences.schedule.modes[owners[use]], use
            self._after = passed if is_later else sequences.previous[passed]

    def _pair(self, first: i64, second: i64) -> i64:
        return (first * 1021 + second) & _TABLE_MASK

    def _is_best(self, estimate: i64, added_work: i64, is_tabu: bool) -> bool:
        """A move that is tabu comes after all others, in a random order, unless it promises a record."""
        score = 4 * estimate + _LOAD_WEIGHT * added_work
        if is_tabu and estimate >= self._shortest:
            score = _ENDLESS - 1
        if score > self._score:
            return False
        self._ties = self._ties + 1 if score == self._score else i64(1)
        self._score = score
        return self._ties == 1 or self.chance.below(self._ties) == 0

    def _try_transfers(self, operation: i64) -> None:
        shop, sequences = self.shop, self._sequences
        heads, tails, modes = sequences.schedule.starts, sequences.tails, sequences.schedule.modes
        latest_before: i64 = NEVER
        most_after: i64 = NEVER
        for mode in range(shop.first_mode[operation], shop.first_mode[operation + 1]):
            if mode == modes[operation]:
                continue
            head, tail = shop.releases[mode], sequences.exits[operation]
            for edge in range(shop.first_entering[operation], shop.first_entering[operation + 1]):
                other = shop.befores[edge]
                head = max(head, heads[other] + shop.gap(edge, modes[other], mode))
                latest_before = max(latest_before, heads[other])
            for place in range(shop.first_leaving[operation], shop.first_leaving[operation + 1]):
                edge = shop.leaving[place]
                other = shop.afters[edge]
                tail = max(tail, tails[other] + shop.gap(edge, mode, modes[other]))
                most_after = max(most_after, tails[other] - sequences.durations[other])
            self.work += 4
            added = shop.durations[mode] - sequences.durations[operation]
            if 4 * (head + tail) + _LOAD_WEIGHT * added <= self._score:
                self._heads[0], self._tails[0] = head, tail
                self._latest_before[0], self._most_after[0] = latest_before, most_after
                self._try_places(operation, mode, added)

    def _try_places(self, operation: i64, mode: i64, added: i64) -> None:
        """Each on the mode's machine that surely makes no cycle. The first of the block's rows describes it."""
        shop, sequences = self.shop, self._sequences
        owners, heads, tails = shop.owners, sequences.schedule.starts, sequences.tails
        use, is_tabu = shop.first_use[mode], self._mode_until[mode] > self._steps
        if use == shop.first_use[mode + 1]:
            if self._is_best(self._heads[0] + self._tails[0], added, is_tabu):
                self._operation, self._mode, self._use = operation, mode, -1
            return
        least: i64 = _ENDLESS
        chosen: i64 = -1
        before: i64 = -1
        following = sequences.first_uses[shop.resources[use]]
        while (
            before < 0
            or tails[owners[before]] - shop.lengths[before] > self._most_after[0]
            or (heads[owners[before]] < heads[operation] + sequences.durations[operation])
        ):
            if following < 0 or heads[owners[following]] > self._latest_before[0]:
                head, tail = self._heads[0], self._tails[0]
                if before >= 0:
                    head = max(head, heads[owners[before]] + shop.changeover(before, use))
                if following >= 0:
                    tail = max(tail, tails[owners[following]] + shop.changeover(use, following))
                is_own = (before >= 0 and owners[before] == operation) or (
                    following >= 0 and owners[following] == operation
                )
                if head + tail < least and not is_own:
                    least, chosen = head + tail, before
            self.work += 1
            if following < 0:
                break
            before, following = following, sequences.following[following]
        if least < _ENDLESS and self._is_best(least, added, is_tabu):
            self._operation, self._mode, self._use, self._after = operation, mode, use, chosen

    def _make_shift(self) -> None:
        """A move that turns out to make a cycle is not made, and becomes tabu itself."""
        sequences, use, after = self._sequences, self._use, self._after
        owners, heads = self.shop.owners, sequences.schedule.starts
        is_later = after >= 0 and heads[owners[after]] > heads[owners[use]]
        until = self._steps + _LEAST_TENURE + self.chance.below(_TENURE_SPREAD)
        begin, end = sequences.following[use], after  # of those that it passes
        if not is_later:
            begin = sequences.following[after] if after >= 0 else sequences.first_uses[self.shop.resources[use]]
            end = sequences.previous[use]
        is_made = sequences.move(use, after)
        while True:
            self._pair_until[self._pair(use, begin) if is_later == is_made else self._pair(begin, use)] = until
            if begin == end:
                return
            begin = sequences.following[begin]

    def _make_transfer(self) -> None:
        shop, sequences, operation = self.shop, self._sequences, self._operation
        old_mode = sequences.schedule.modes[operation]
        old_use = shop.first_use[old_mode]
        had_use = old_use < shop.first_use[old_mode + 1]
        until = self._steps + _LEAST_MODE_TENURE + self.chance.below(_MODE_TENURE_SPREAD)
        if had_use:
            sequences.detach(old_use)
        sequences.set_mode(operation, self._mode)
        if self._use < 0 or sequences.attach(self._use, self._after):
            self._mode_until[old_mode] = until
        else:
            self._mode_until[self._mode] = until
            sequences.set_mode(operation, old_mode)
            if had_use:
                sequences.attach(old_use, sequences.previous[old_use])
        if sequences.exits[operation] != NEVER:
            self._set_exit(operation)
