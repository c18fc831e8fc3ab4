"""Tables, and the constraints that pick an element of a list."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from picatpy.sat import model as m
from picatpy.sat.encode import tables
from picatpy.sat.encode.tables import Row
from picatpy.sat.errors import ModelError
from picatpy.sat.globals.base import Global, means, rectangular
from picatpy.sat.model import Constraint, Domain, Expr, Term
from picatpy.sat.model.domain import LISTABLE
from picatpy.sat.model.expression import Wipeout, expression, expressions, integer, is_constant

if TYPE_CHECKING:
    from picatpy.sat.encode.cnf import Unless
    from picatpy.sat.flatten.compiler import Compiler
    from picatpy.sat.store import Store


class Rows:
    """A table that has been checked and indexed, to be shared by many constraints."""

    def __init__(self, rows: Iterable[Iterable[int | None]]) -> None:
        cells = rectangular(rows, "each row of the table")
        self.all = list(dict.fromkeys(tuple([_cell(value) for value in row]) for row in cells))
        self._plain = frozenset(self.all)
        self._starred = [row for row in self.all if None in row]

    def __iter__(self) -> Iterator[Row]:
        return iter(self.all)

    def lists(self, values: Sequence[int]) -> bool:
        return tuple(values) in self._plain or any(_matches(row, values) for row in self._starred)


def _cell(value: object) -> int | None:
    return None if value is None else integer(value, "an integer in the table")


def _matches(row: Sequence[int | None], values: Sequence[int]) -> bool:
    return all(cell in (None, value) for cell, value in zip(row, values, strict=True))


class Table(Global):
    """`live` holds the rows that the domains still allow."""

    __slots__ = ("allowed", "live", "rows")

    def __init__(self, args: tuple[Expr, ...], rows: Rows, live: list[Row], allowed: bool) -> None:
        self.args, self.rows, self.live, self.allowed = args, rows, live, allowed

    def holds(self, values: list[int]) -> bool:
        return self.rows.lists(values) == self.allowed

    def negated(self) -> Constraint:
        return Table(self.args, self.rows, self.live, not self.allowed)

    def watches_bounds(self) -> bool:
        return self.allowed

    def propagate(self, store: Store) -> Constraint:
        live, domains = self.live, [arg.possible() for arg in self.args]
        store.charge(len(live) // 4)
        for i, domain in enumerate(domains):
            if domain.size <= min(len(live), LISTABLE):
                cells = {None, *domain}
                live = [row for row in live if row[i] in cells]
            else:
                live = [row for row in live if (cell := row[i]) is None or cell in domain]
        opened = [i for i, domain in enumerate(domains) if domain.lo < domain.hi]
        if not live or not opened:
            if bool(live) != self.allowed:
                raise Wipeout
            return m.ALWAYS
        settled = len(opened) == 1
        for i in opened if self.allowed or settled else ():
            column = [row[i] for row in live]
            values = domains[i] if None in column else Domain.of(column)  # type: ignore[arg-type]
            settled &= (self.args[i].restrict if self.allowed else self.args[i].exclude)(store, values)
        if settled:
            return m.ALWAYS
        return self if len(live) == len(self.live) else Table(self.args, self.rows, live, self.allowed)

    def encode(self, compiler: Compiler, unless: Unless) -> None:
        tables.encode(compiler.cnf, [compiler.view(arg) for arg in self.args], self.live, self.allowed, unless)


def _table(terms: Iterable[Term], rows: Iterable[Iterable[int | None]], allowed: bool) -> Constraint:
    args, table = expressions(terms), rows if isinstance(rows, Rows) else Rows(rows)
    if table.all and len(table.all[0]) != len(args):
        raise ModelError(f"the table's rows have {len(table.all[0])} elements, but there are {len(args)} variables")
    return Table(args, table, table.all, allowed) if args else m.condition(bool(table.all) == allowed)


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
        cases = self.entries.items()
        return m.conjunction([m.implies(self._chosen(key), m.ne(self.result, entry)) for key, entry in cases])

    def watches_bounds(self) -> bool:
        return True

    def propagate(self, store: Store) -> Constraint:
        entries, result = self.entries, self.result.possible()
        for i, index in enumerate(self.indices):
            possible = index.possible()
            entries = {key: entry for key, entry in entries.items() if key[i] in possible}
        offers = {key: offer for key, entry in entries.items() if (offer := entry.possible() & result)}
        if len(offers) == 1:
            [key] = offers
            return m.conjunction([self._chosen(key), m.eq(self.result, entries[key])]).propagate(store)
        self.result.restrict(store, Domain.union(span for offer in offers.values() for span in offer.spans()))
        for i, index in enumerate(self.indices):
            index.restrict(store, Domain.of([key[i] for key in offers]))
        if len(offers) == len(self.entries):
            return self
        return Element(self.indices, {key: entries[key] for key in offers}, self.result)

    def encode(self, compiler: Compiler, unless: Unless) -> None:
        views = [compiler.view(index) for index in self.indices]
        choices = {key: [view.equals(i) for view, i in zip(views, key, strict=True)] for key in self.entries}
        tables.encode(compiler.cnf, views, list(self.entries), True, unless)
        for key, entry in self.entries.items():
            compiler.post(m.eq(self.result, entry), (*unless, *[-literal for literal in choices[key]]))


def _element(indices: Iterable[Term], entries: dict[tuple[int, ...], Expr], result: Term) -> Constraint:
    if all(map(is_constant, entries.values())):
        return table_in([*indices, result], [(*key, entry.bounds()[0]) for key, entry in entries.items()])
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
