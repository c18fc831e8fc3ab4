"""Tables, and the constraints that pick an element of a list."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from picatpy.sat import model as m
from picatpy.sat.errors import ModelError
from picatpy.sat.globals.base import Global, means, rectangular
from picatpy.sat.model import Constraint, Expr, Term, Values
from picatpy.sat.model.expression import expression, expressions, integer, is_constant
from picatpy.sat.propagate.lookups import Choice, CompactTable, Lookup, TableIndex

if TYPE_CHECKING:
    from picatpy.sat.encode.cnf import Unless
    from picatpy.sat.encode.tables import Row
    from picatpy.sat.flatten.compiler import Compiler
    from picatpy.sat.propagate.lowering import Lowering


_INDEX_BITS = 1 << 30  # a set of rows for each value takes rows times values; beyond this, the rows are scanned


class Rows:
    """A table that has been checked and indexed, to be shared by many constraints."""

    def __init__(self, rows: Iterable[Iterable[int | None]]) -> None:
        cells = rectangular(rows, "each row of the table")
        self.all = list(dict.fromkeys(tuple([_cell(value) for value in row]) for row in cells))
        self._plain = frozenset(self.all)
        self._starred = [row for row in self.all if None in row]

    def __iter__(self) -> Iterator[Row]:
        return iter(self.all)

    def __reduce__(self) -> tuple[object, ...]:
        return Rows, (self.all,)

    @cached_property
    def columns(self) -> list[list[int]] | None:
        """The table by columns, if it has no stars and is too large to be indexed."""
        if self._starred or len(self.all) ** 2 < _INDEX_BITS // 8:
            return None
        columns: list[list[int]] = [list(column) for column in zip(*self.all, strict=True)]
        return columns if len(self.all) * sum(len(set(column)) for column in columns) > _INDEX_BITS else None

    @cached_property
    def index(self) -> TableIndex:
        return TableIndex(self.all, len(self.all[0]))

    def lists(self, values: Sequence[int]) -> bool:
        return tuple(values) in self._plain or any(_matches(row, values) for row in self._starred)


def _cell(value: object) -> int | None:
    return None if value is None else integer(value, "an integer in the table")


def _matches(row: Sequence[int | None], values: Sequence[int]) -> bool:
    return all(cell in (None, value) for cell, value in zip(row, values, strict=True))


class Table(Global):
    __slots__ = ("allowed", "rows")

    def __init__(self, args: tuple[Expr, ...], rows: Rows, allowed: bool) -> None:
        self.args, self.rows, self.allowed = args, rows, allowed

    def holds(self, values: list[int]) -> bool:
        return self.rows.lists(values) == self.allowed

    def negated(self) -> Constraint:
        return Table(self.args, self.rows, not self.allowed)

    def attach(self, lowering: Lowering) -> None:
        rows, cells = self.rows, lowering.distinct_cells(self.args)
        if not rows.all:
            lowering.require(not self.allowed)
        elif rows.columns is None:
            lowering.attach(CompactTable(cells, rows.index, self.allowed))
        elif self.allowed:
            row = lowering.new(0, len(rows.all) - 1)
            lowering.attach(*[Lookup(row, 0, column, cell) for column, cell in zip(rows.columns, cells, strict=True)])
        else:
            lowering.tested(self)

    def encode(self, compiler: Compiler, unless: Unless) -> None:
        from picatpy.sat.encode import tables

        tables.encode(compiler.cnf, [compiler.view(arg) for arg in self.args], self.rows.all, self.allowed, unless)


def _table(terms: Iterable[Term], rows: Iterable[Iterable[int | None]], allowed: bool) -> Constraint:
    args, table = expressions(terms), rows if isinstance(rows, Rows) else Rows(rows)
    if table.all and len(table.all[0]) != len(args):
        raise ModelError(f"the table's rows have {len(table.all[0])} elements, but there are {len(args)} variables")
    return Table(args, table, allowed) if args else m.condition(bool(table.all) == allowed)


@means(lambda terms, rows: any(_matches(row, terms) for row in rows))
def table_in(terms: Iterable[Term], rows: Iterable[Iterable[int | None]]) -> Constraint:
    """The terms' values are one of the rows. None in a row stands for any value."""
    return _table(terms, rows, True)


@means(lambda terms, rows: not any(_matches(row, terms) for row in rows))
def table_notin(terms: Iterable[Term], rows: Iterable[Iterable[int | None]]) -> Constraint:
    """The terms' values are none of the rows. None in a row stands for any value."""
    return _table(terms, rows, False)


class Element(Global):
    """The result is the entry whose key is the indices' values."""

    __slots__ = ("entries", "indices", "result")

    def __init__(self, indices: tuple[Expr, ...], entries: dict[tuple[int, ...], Expr], result: Expr) -> None:
        self.indices, self.entries, self.result = indices, entries, result
        self.args = (*indices, result, *entries.values())

    def holds(self, values: list[int]) -> bool:
        count = len(self.indices)
        return dict(zip(self.entries, values[count + 1 :], strict=True)).get(tuple(values[:count])) == values[count]

    def _chosen(self, key: tuple[int, ...]) -> Constraint:
        return m.conjunction(map(m.eq, self.indices, key))

    def negated(self) -> Constraint:
        if (table := self.decomposition()) is not None:
            return table.negated()
        cases = self.entries.items()
        return m.conjunction([m.implies(self._chosen(key), m.ne(self.result, entry)) for key, entry in cases])

    def value(self, values: Values) -> int:
        entry = self.entries.get(tuple([index.value(values) for index in self.indices]))
        return entry is not None and entry.value(values) == self.result.value(values)

    def attach(self, lowering: Lowering) -> None:
        """With several indices, one more cell numbers the entries."""
        *indices, result = lowering.distinct_cells([*self.indices, self.result])
        keys, place, base = list(self.entries), indices[0], next(iter(self.entries))[0]
        if len(indices) > 1:
            place = lowering.new(base, base + len(keys) - 1)
            lowering.attach(*[Lookup(place, base, [key[i] for key in keys], x) for i, x in enumerate(indices)])
        lowering.require(place.within(base, base + len(keys) - 1))
        entries = lowering.cells(self.entries.values())
        if all(entry.size == 1 for entry in entries):
            lowering.attach(Lookup(place, base, [entry.lo for entry in entries], result))
        else:
            lowering.attach(Choice(place, base, entries, result))

    def decomposition(self) -> Constraint | None:
        if not all(map(is_constant, self.entries.values())):
            return None
        return table_in([*self.indices, self.result], [(*key, x.value(Values())) for key, x in self.entries.items()])

    def encode(self, compiler: Compiler, unless: Unless) -> None:
        from picatpy.sat.encode import tables

        if (table := self.decomposition()) is not None:
            compiler.post(table, unless)
            return
        views = [compiler.view(index) for index in self.indices]
        choices = {key: [view.equals(i) for view, i in zip(views, key, strict=True)] for key in self.entries}
        tables.encode(compiler.cnf, views, list(self.entries), True, unless)
        for key, entry in self.entries.items():
            compiler.post(m.eq(self.result, entry), (*unless, *[-literal for literal in choices[key]]))


def _element(indices: Iterable[Term], entries: dict[tuple[int, ...], Expr], result: Term) -> Constraint:
    if not entries:
        return table_in([*indices, result], [])
    return Element(expressions(indices), entries, expression(result))


@means(lambda index, terms, value, base: (index, value) in enumerate(terms, base))
def element(index: Term, terms: Iterable[Term], value: Term, base: int = 1) -> Constraint:
    """The term at that index equals the value. Indices count from `base`."""
    return _element([index], {(i,): entry for i, entry in enumerate(expressions(terms), base)}, value)


@means(
    lambda matrix, row, column, value, base: any(
        i == row and (column, value) in enumerate(cells, base) for i, cells in enumerate(matrix, base)
    )
)
def matrix_element(matrix: Iterable[Iterable[Term]], row: Term, column: Term, value: Term, base: int = 1) -> Constraint:
    """The term in that row and column equals the value. Both count from `base`."""
    lines = enumerate(rectangular(matrix, "each row of the matrix"), base)
    return _element(
        [row, column], {(i, j): x for i, line in lines for j, x in enumerate(expressions(line), base)}, value
    )
