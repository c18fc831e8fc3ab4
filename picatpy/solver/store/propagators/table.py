"""table_in and table_notin, by the Compact-Table algorithm."""

from __future__ import annotations

from typing import Any, Final, final
from weakref import WeakKeyDictionary

from librt.vecs import vec
from mypy_extensions import i64

from picatpy.solver.monitor import check_limits
from picatpy.solver.store.bits import PIECE, gathered, ones, population, word_lowest, word_population
from picatpy.solver.store.cell import DOMAIN, Cell
from picatpy.solver.store.kernel import Propagator, Reversible

_INDEX_BITS = 1 << 30  # a set of rows for each value takes rows times values; beyond this, the rows are scanned


@final
class _Support:
    """A value of a column, and the set of the rows that have it."""

    def __init__(self, value: int, rows: int) -> None:
        self.value: Final = value
        self.rows: Final = rows


@final
class SmallColumn:
    """For each value from `lo` to `hi`, the rows that have it, as a word."""

    def __init__(self, supports: list[_Support]) -> None:
        self.lo: Final = min([support.value for support in supports])
        self.hi: Final = max([support.value for support in supports])
        rows = [0] * (self.hi - self.lo + 1)
        for support in supports:
            rows[support.value - self.lo] = support.rows
        self.rows: Final = vec[i64](rows)


@final
class TableIndex:
    """A table's rows by column and value, to be shared by many constraints. None in a row is any value."""

    def __init__(self, rows: list[tuple[int | None, ...]], arity: int) -> None:
        self.count: Final = len(rows)
        self.supports: Final[list[list[_Support]]] = []
        self.stars: Final[list[int]] = []
        for column in range(arity):
            check_limits()
            places: dict[int, list[int]] = {}
            starred: list[int] = []
            for place, row in enumerate(rows):
                value = row[column]
                if value is None:
                    starred.append(place)
                else:
                    places.setdefault(value, []).append(place)
            self.supports.append([_Support(value, _as_bits(found)) for value, found in places.items()])
            self.stars.append(_as_bits(starred))
        is_small = 0 < len(rows) <= PIECE and not any(self.stars) and all(map(_is_small, self.supports))
        self.small_columns: Final = [SmallColumn(supports) for supports in self.supports] if is_small else None


def _is_small(supports: list[_Support]) -> bool:
    values = [support.value for support in supports]
    return max(values) - min(values) < PIECE


_indexes: Final[WeakKeyDictionary[Any, TableIndex | list[list[int]]]] = WeakKeyDictionary()


def indexed(rows: Any) -> TableIndex | list[list[int]]:
    """The index of the model's `Rows`, made once. One that is too large, and has no stars, is given by columns."""
    if rows not in _indexes:
        columns = [list(column) for column in zip(*rows.all, strict=True)]
        values = [set(column) for column in columns]
        is_large = len(rows.all) * sum([len(each) for each in values]) > _INDEX_BITS
        has_stars = any(None in each for each in values)
        _indexes[rows] = columns if is_large and not has_stars else TableIndex(rows.all, len(columns))
    return _indexes[rows]


def _as_bits(places: list[int]) -> int:
    return gathered(places, places[0], places[-1]) << places[0] if places else 0


@final
class _Column:
    """The first `count` of its supports are those still in play."""

    def __init__(self, cell: Cell, supports: list[_Support], stars: int) -> None:
        self.cell: Final = cell
        self.supports: Final = supports.copy()
        self.stars: Final = stars
        self.count: Final = Reversible(cell.kernel, len(supports))
        self.known_size: Final = Reversible(cell.kernel, 0)

    def drop(self, position: int) -> None:
        last = self.count.value - 1
        self.supports[position], self.supports[last] = self.supports[last], self.supports[position]
        self.count.set(last)


@final
class CompactTable(Propagator):
    """Distinct cells take one of the rows, or if not `allowed`, none. `live` is the set of rows that they still can."""

    def __init__(self, cells: list[Cell], table: TableIndex, allowed: bool) -> None:
        super().__init__(cells[0].kernel)
        self.columns: Final = [_Column(cell, table.supports[i], table.stars[i]) for i, cell in enumerate(cells)]
        self.allowed: Final = allowed
        self.has_stars: Final = any(table.stars)
        self.live: Final = Reversible(cells[0].kernel, ones(table.count))
        self.step_work: Final = 2 if table.count < 62 else 6 + table.count // 300  # for one operation on a set of rows

    def subscribe(self) -> None:
        for column in self.columns:
            column.cell.watch(DOMAIN, self)

    def propagate(self) -> bool:
        live = self.live.value
        for column in self.columns:
            if column.cell.size != column.known_size.value:
                live = self._update(column, live)
        if not live:
            return not self.allowed and self.retire()
        if live != self.live.value:
            self.live.set(live)
        if not self.allowed:
            return self._forbid(live)
        opened = 0
        for column in self.columns:
            if not self._filter(column, live):
                return False
            if column.cell.size > 1:
                opened += 1
        return self.retire() if opened <= 1 else self.at_fixpoint()

    def _update(self, column: _Column, live: int) -> int:
        """The live rows, less those of the values that the cell has lost."""
        cell = column.cell
        position = column.count.value
        self.kernel.work += position
        while position:
            position -= 1
            support = column.supports[position]
            if not cell.contains(support.value):
                column.drop(position)
                if cell.size > 1:
                    live ^= live & support.rows
                    self.kernel.work += self.step_work
        column.known_size.set(cell.size)
        if cell.size > 1:
            return live
        return live & ((column.supports[0].rows if column.count.value else 0) | column.stars)

    def _filter(self, column: _Column, live: int) -> bool:
        cell = column.cell
        if cell.size == 1 or live & column.stars:
            return True
        position = column.count.value
        self.kernel.work += position * self.step_work
        while position:
            position -= 1
            if not live & column.supports[position].rows:
                column.drop(position)
        if column.count.value < cell.size:
            if not cell.keep([column.supports[i].value for i in range(column.count.value)]):
                return False
            column.known_size.set(cell.size)
        return True

    def _forbid(self, live: int) -> bool:
        """A value goes when every combination of the other cells' values is a live row with it."""
        count = population(live)
        combinations = 1
        for column in self.columns:
            combinations *= column.cell.size
        if combinations == 1:
            return False
        for column in self.columns:
            size = column.cell.size
            others = combinations // size
            if size == 1 or others > (1 if self.has_stars else count):
                continue
            if live & column.stars:
                return False
            self.kernel.work += 2 * column.count.value * self.step_work
            for position in range(column.count.value):
                support = column.supports[position]
                if population(live & support.rows) >= others and not column.cell.remove(support.value):
                    return False
            if column.cell.size < size:
                return True  # the counts are stale, and it has woken itself
        return True


@final
class SmallTable(Propagator):
    """Distinct cells, each within its column's range, take one of a few distinct rows.

    To find the live rows afresh in words takes less than to keep them on the trail.
    """

    def __init__(self, cells: list[Cell], columns: list[SmallColumn]) -> None:
        super().__init__(cells[0].kernel)
        self.cells: Final = cells
        self.columns: Final = columns

    def subscribe(self) -> None:
        for cell in self.cells:
            cell.watch(DOMAIN, self)

    def propagate(self) -> bool:
        cells, columns = self.cells, self.columns
        count: i64 = len(cells)
        live: i64 = -1
        for position in range(count):
            live &= _rows_of(cells[position], columns[position])
        self.kernel.work += 2 * len(cells)
        if live == 0:
            return False
        combinations: i64 = 1
        for position in range(count):
            cell = cells[position]
            if cell.size > 1:
                cell.keep_word(_values_in(cell, columns[position], live))
                size: i64 = cell.size
                combinations = min(combinations * size, PIECE + 1)
        return self.retire() if combinations == word_population(live) else self.at_fixpoint()


def _rows_of(cell: Cell, column: SmallColumn) -> i64:
    first: i64 = cell.lo - column.lo
    if cell.size == 1:
        return column.rows[first]
    rows: i64 = 0
    word = cell.word()
    while word != 0:
        rows |= column.rows[first + word_lowest(word)]
        word &= word - 1
    return rows


def _values_in(cell: Cell, column: SmallColumn, live: i64) -> i64:
    first: i64 = cell.lo - column.lo
    kept = word = cell.word()
    while word != 0:
        if column.rows[first + word_lowest(word)] & live == 0:
            kept ^= word & -word
        word &= word - 1
    return kept
