"""Tables, and the constraints that pick an element of a list."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain

from picatpy.solver import model as m
from picatpy.solver.errors import ModelError
from picatpy.solver.model import Constraint, Expr, Term, Values
from picatpy.solver.model.expression import expression, expressions, integer, is_constant, listed
from picatpy.solver.model.globals.base import Global, means, rectangular
from picatpy.solver.monitor import within_limits


class Rows:
    """A table that has been checked, to be shared by many constraints. An engine then indexes it once."""

    def __init__(self, rows: Iterable[Iterable[int | None]]) -> None:
        cells = rectangular(rows, "each row of the table")
        if not set(map(type, chain.from_iterable(cells))) <= {int}:
            cells = [[_cell(value) for value in row] for row in cells]
        self.all: list[tuple[int | None, ...]] = list(dict.fromkeys(map(tuple, cells)))
        self._plain = frozenset(self.all)
        self._starred = [row for row in self.all if None in row]

    def __iter__(self) -> Iterator[tuple[int | None, ...]]:
        return iter(self.all)

    def __reduce__(self) -> tuple[object, ...]:
        return Rows, (self.all,)

    def lists(self, values: Sequence[int]) -> bool:
        return tuple(values) in self._plain or any(_matches(row, values) for row in self._starred)


def _cell(value: object) -> int | None:
    return None if value is None else integer(value, "an integer in the table")


def _matches(row: Sequence[int | None], values: Sequence[int]) -> bool:
    return all(cell in (None, value) for cell, value in zip(row, values, strict=True))


class Table(Global):
    __slots__ = ("allowed", "rows")
    is_checked_while_open = True

    def __init__(self, args: tuple[Expr, ...], rows: Rows, allowed: bool) -> None:
        super().__init__(args)
        self.rows, self.allowed = rows, allowed

    def holds(self, values: list[int]) -> bool:
        return self.rows.lists(values) == self.allowed

    def negated(self) -> Constraint:
        return Table(self.args, self.rows, not self.allowed)

    def decomposition(self) -> Constraint:
        matches = [
            m.conjunction([m.eq(x, cell) for x, cell in zip(self.args, row, strict=True) if cell is not None])
            for row in within_limits(self.rows)
        ]
        return m.disjunction(matches) if self.allowed else m.negation(m.disjunction(matches))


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
    """The result is the entry whose key is the indices' values. The keys are all those of a range or a rectangle."""

    __slots__ = ("arity", "places")
    is_checked_while_open = True

    def __init__(self, indices: tuple[Expr, ...], entries: dict[tuple[int, ...], Expr], result: Expr) -> None:
        super().__init__((*indices, result, *entries.values()))
        self.arity = len(indices)
        self.places = {key: place for place, key in enumerate(entries, self.arity + 1)}  # of the entries in `args`

    @property
    def indices(self) -> tuple[Expr, ...]:
        return self.args[: self.arity]

    @property
    def result(self) -> Expr:
        return self.args[self.arity]

    @property
    def entries(self) -> dict[tuple[int, ...], Expr]:
        return dict(zip(self.places, self.args[self.arity + 1 :], strict=True))

    def holds(self, values: list[int]) -> bool:
        place = self.places.get(tuple(values[: self.arity]))
        return place is not None and values[place] == values[self.arity]

    def value(self, values: Values) -> int:
        place = self.places.get(tuple([index.value(values) for index in self.indices]))
        return place is not None and self.args[place].value(values) == self.result.value(values)

    def as_table(self) -> Constraint | None:
        """The same constraint as a table, if every entry is a constant."""
        entries = self.entries
        if not all(map(is_constant, entries.values())):
            return None
        return table_in([*self.indices, self.result], [(*key, x.value(Values())) for key, x in entries.items()])

    def decomposition(self) -> Constraint:
        ranges, table = map(m.member, self.indices, zip(*self.places, strict=True)), self.as_table()
        return m.conjunction([*ranges, *self._cases(m.eq)]) if table is None else table

    def negated(self) -> Constraint:
        table = self.as_table()
        return m.conjunction(self._cases(m.ne)) if table is None else table.negated()

    def _cases(self, relation: Callable[[Term, Term], Constraint]) -> list[Constraint]:
        return [
            m.implies(m.conjunction(map(m.eq, self.indices, key)), relation(self.result, entry))
            for key, entry in within_limits(self.entries.items())
        ]


def _element(indices: Iterable[Term], entries: dict[tuple[int, ...], Expr], result: Term) -> Constraint:
    if not entries:
        return table_in([*indices, result], [])
    return Element(expressions(indices), entries, expression(result))


def _are_numbers(terms: list[Term]) -> bool:
    """So leaving some out loses no variable, and nothing that must have a value."""
    return set(map(type, terms)) <= {int}


@means(lambda index, terms, value, base: (index, value) in enumerate(terms, base))
def element(index: Term, terms: Iterable[Term], value: Term, base: int = 1) -> Constraint:
    """The term at that index equals the value. Indices count from `base`."""
    items, (lo, hi) = listed(terms), expression(index).bounds({})
    reached = items[max(lo - base, 0) : max(hi + 1 - base, 0)]
    if 0 < len(reached) < len(items) and _are_numbers(items):  # as when MiniZinc looks in one row of a matrix
        items, base = reached, max(lo, base)
    return _element([index], {(i,): entry for i, entry in enumerate(expressions(items), base)}, value)


@means(
    lambda matrix, row, column, value, base: any(
        i == row and (column, value) in enumerate(cells, base) for i, cells in enumerate(matrix, base)
    )
)
def matrix_element(matrix: Iterable[Iterable[Term]], row: Term, column: Term, value: Term, base: int = 1) -> Constraint:
    """The term in that row and column equals the value. Both count from `base`."""
    rows = rectangular(matrix, "each row of the matrix")
    if type(row) is int and 0 <= row - base < len(rows) and all(map(_are_numbers, rows)):
        return element(column, rows[row - base], value, base)
    if type(column) is int and rows and 0 <= column - base < len(rows[0]) and all(map(_are_numbers, rows)):
        return element(row, [cells[column - base] for cells in rows], value, base)
    lines = enumerate(rows, base)
    return _element(
        [row, column], {(i, j): x for i, line in lines for j, x in enumerate(expressions(line), base)}, value
    )
