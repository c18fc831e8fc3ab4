"""A large table, as bit sets of its rows (Demeulenaere and others, 2016). Each value needs a row that is left."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import IntList, packed
from picatpy.solver.engines.lcg.literals import negated, view_of
from picatpy.solver.engines.lcg.propagator import Propagator
from picatpy.solver.engines.lcg.trail import Trail

WORD: Final = 62  # rows; with no more, a word is positive in every build
_NO_ROW: Final = -1  # in place of a value's number: the event is a failure

# A snapshot is these numbers, how many values each column has lost, and a place and the bits for each word of rows.
_LEVEL: Final = 0
_STAMP: Final = 1
_HEADER: Final = 2


@final
class RowSets:
    """The values of all the columns are numbered in turn. Each has the rows in which it stands."""

    def __init__(self, columns: list[list[int]]) -> None:
        self.values: Final = [sorted(set(column)) for column in columns]
        self.words: Final[i64] = len(columns[0]) // WORD + 1
        self.firsts: Final = IntList()  # the number of each column's first value, and one past the last
        self.firsts.push(0)
        self.bits: Final = vec[i64]([0] * (sum([len(own) for own in self.values]) * int(self.words)))
        for column, own in zip(columns, self.values, strict=True):
            first = int(self.firsts.items[self.firsts.size - 1])
            numbers = {value: first + place for place, value in enumerate(own)}
            for row in range(i64(len(column))):
                self.bits[i64(numbers[column[row]]) * self.words + row // WORD] |= i64(1) << row % WORD
            self.firsts.push(first + len(own))


@final
class CompactTable(Propagator):
    """It has the literal of each value. Others must see to it that just one of each column holds."""

    def __init__(self, trail: Trail, rows: RowSets, literals: list[int]) -> None:
        super().__init__(trail)
        self.is_slow = True
        self._rows: Final = rows
        self._literals: Final = packed(literals)
        self._columns: Final = rows.firsts.size - 1
        self._snapshots: Final = IntList()  # of the rows that are left, one for each level at which it has run
        self._starts: Final = IntList()
        self._unexplained: Final = IntList()  # words of rows, in the same form
        self._starts.push(0)
        for each in [0] * (_HEADER + int(self._columns)):
            self._snapshots.push(each)
        self._add_rows(self._snapshots, 0, rows.firsts.items[1])

    def _add_rows(self, words: IntList, first: i64, end: i64) -> None:
        """Those of a range of values."""
        rows = self._rows
        for place in range(rows.words):
            bits: i64 = 0
            for value in range(first, end):
                bits |= rows.bits[value * rows.words + place]
            if bits != 0:
                words.push(place)
                words.push(bits)
        self.trail.work += rows.words * (end - first)

    def watched(self) -> list[int]:
        return [view_of(negated(literal)) for literal in self._literals]

    def _snapshot(self) -> i64:
        """Where this level's starts."""
        trail, snapshots, starts = self.trail, self._snapshots, self._starts
        start = starts.items[starts.size - 1]
        while trail.stamp_of(snapshots.items[start + _LEVEL]) != snapshots.items[start + _STAMP]:
            snapshots.size = starts.pop()
            start = starts.items[starts.size - 1]
        level, end = trail.level_starts.size, snapshots.size
        if snapshots.items[start + _LEVEL] == level:
            return start
        starts.push(end)
        snapshots.push(level)
        snapshots.push(trail.stamp_of(level))
        for index in range(start + _HEADER, end):
            snapshots.push(snapshots.items[index])
        trail.work += end - start
        return end

    def propagate(self) -> bool:
        trail, snapshots, firsts = self.trail, self._snapshots, self._rows.firsts.items
        losses = self._snapshot() + _HEADER
        start = losses + self._columns
        trail.work += 2 * len(self._literals)
        for column in range(self._columns):
            lost: i64 = 0
            for value in range(firsts[column], firsts[column + 1]):
                lost += i64(trail.is_false(self._literals[value]))
            if lost > snapshots.items[losses + column]:
                snapshots.items[losses + column] = lost
                self._drop_lost(start, firsts[column], firsts[column + 1])
        if snapshots.size == start:
            return self.fail(_NO_ROW)
        for value in range(len(self._literals)):
            literal = self._literals[value]
            is_lost = not (trail.is_false(literal) or self._meets(snapshots, start, value))
            if is_lost and not trail.assign(negated(literal), self.number, value):
                return False
        return True

    def _drop_lost(self, start: i64, first: i64, end: i64) -> None:
        for value in range(first, end):
            if self.trail.holds(self._literals[value]):
                self._keep(self._snapshots, start, value, 0)
                return
        for value in range(first, end):
            if self.trail.is_false(self._literals[value]):
                self._keep(self._snapshots, start, value, -1)

    def _meets(self, words: IntList, start: i64, value: i64) -> bool:
        bits, base, items, index = self._rows.bits, value * self._rows.words, words.items, start
        while index < words.size and bits[base + items[index]] & items[index + 1] == 0:
            index += 2
        self.trail.work += (index - start) >> 1
        return index < words.size

    def _keep(self, words: IntList, start: i64, value: i64, flip: i64) -> bool:
        """The value's rows, or with a `flip` of -1 the others. Whether that drops any."""
        bits, base, items = self._rows.bits, value * self._rows.words, words.items
        kept, has_dropped = start, False
        for index in range(start, words.size, 2):
            left = items[index + 1] & (bits[base + items[index]] ^ flip)
            has_dropped = has_dropped or left != items[index + 1]
            if left != 0:
                items[kept], items[kept + 1] = items[index], left
                kept += 2
        self.trail.work += words.size - start
        words.size = kept
        return has_dropped

    def explain(self, view: i64, bound: i64, position: i64, detail: i64) -> None:
        """What ruled out each row of the value: first the root, then the fixed columns, and then single values."""
        trail, literals, words = self.trail, self._literals, self._unexplained
        words.size = 0
        if detail == _NO_ROW:
            self._add_rows(words, 0, self._rows.firsts.items[1])
        else:
            self._add_rows(words, detail, detail + 1)
        for value in range(len(literals)):
            if trail.held_at_root(negated(literals[value])):
                self._keep(words, 0, value, -1)
        for value in range(len(literals)):
            if trail.held_before(literals[value], position) and self._keep(words, 0, value, 0):
                trail.because(literals[value])
        for value in range(len(literals)):
            if trail.held_before(negated(literals[value]), position) and self._keep(words, 0, value, -1):
                trail.because(negated(literals[value]))
        trail.work += 3 * len(literals)
