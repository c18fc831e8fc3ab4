"""The entry of a table at an index that is a variable, as an expression."""

from __future__ import annotations

from functools import partial
from itertools import product
from math import prod
from typing import Any

from picatpy.solver import model as m
from picatpy.solver.errors import ModelError
from picatpy.solver.model import Domain, Expr, Values, Var
from picatpy.solver.model.depth import counting_if, make_shallow, only_within
from picatpy.solver.model.expression import expressions, finished, is_constant, listed
from picatpy.solver.model.functions import Max
from picatpy.solver.model.globals.base import rectangular, values_of
from picatpy.solver.model.globals.tables import element, matrix_element
from picatpy.solver.model.guards import made_total


def lookup(table: Any, *indices: Any) -> Any:
    """`table[i]` or `table[i][j]`, where an index may be a variable. Indices count from 0, and none is negative.

    With arrays for indices it gives an array, as NumPy's indexing does.
    """
    if not indices:
        raise ModelError("lookup needs an index")
    cells, shape = listed(table.to_numpy(object) if hasattr(table, "to_numpy") else table), list[int]()
    shape.append(len(cells))
    for _ in indices[1:]:
        rows = rectangular(cells, "each row of the table")
        shape.append(len(rows[0]) if rows else 0)
        cells = [cell for row in rows for cell in row]
    if not cells:
        raise ModelError("an empty table has nothing to look up")
    if isinstance(cells[0], list | tuple):
        raise ModelError("lookup needs an index for each dimension of the table")
    if any(getattr(index, "ndim", 0) for index in indices):
        return m.arrays.elementwise(partial(_entry, cells, shape), *indices)
    return _entry(cells, shape, *indices)


def _entry(cells: list[Any], shape: list[int], *indices: Any) -> Expr:
    offset, steps, open_indices = 0, list[range](), list[Expr]()
    written = expressions(indices)
    for axis, index in enumerate(written):
        length, stride = shape[axis], prod(shape[axis + 1 :])
        if not is_constant(index):
            open_indices.append(only_within(index, Domain.span(0, length - 1)))
            steps.append(range(0, length * stride, stride))
        elif 0 <= (place := index.value(Values())) < length:
            offset += place * stride
        else:
            raise ModelError(f"the index {place} is not from 0 to {length - 1}")
    entries = [finished(cells[offset + sum(each)]) for each in product(*steps)]
    if not open_indices:
        return entries[0]
    lengths = list(map(len, steps))
    if not any(entry.has_reals for entry in entries):
        return _whole_entry(entries, lengths, open_indices, written)
    scaled = m.reals.without_fractions(entries)
    if scaled is not None and not any(entry.has_reals for entry in scaled[1]):
        return m.reals.divide(_whole_entry(scaled[1], lengths, open_indices, written), scaled[0])
    return m.total(map(_if_picked, _picks(lengths, open_indices), entries))


def _picks(lengths: list[int], indices: list[Expr]) -> list[Expr]:
    """For each entry, the condition that it is the one."""
    tests = [[m.eq(index, place) for place in range(length)] for index, length in zip(indices, lengths, strict=True)]
    return [m.conjunction(each) for each in product(*tests)]


def _if_picked(pick: Expr, entry: Expr) -> Expr:
    terms, constant = m.reals.collect([(1, entry)])
    return m.cond(pick, entry, 0) if terms else m.times(constant, pick)


class Lookup(Expr):
    """Its first argument is the place of its value among the others. Engines get an `element` instead."""

    __slots__ = ("written_indices",)

    def __init__(self, place: Expr, entries: list[Expr], written_indices: tuple[Expr, ...]) -> None:
        super().__init__((place, *entries))
        self.written_indices = written_indices  # for its text

    def value(self, values: Values) -> int:
        place = self.args[0].value(values)
        return self.args[place + 1].value(values) if 0 <= place < len(self.args) - 1 else 0


def _whole_entry(entries: list[Expr], lengths: list[int], indices: list[Expr], written: tuple[Expr, ...]) -> Expr:
    for node in (*indices, *entries):
        make_shallow(node)
    total_indices, total_entries = list(map(made_total, indices)), list(map(made_total, entries))
    conditions = [each for _, own in total_indices for each in own]
    indices, entries = [index for index, _ in total_indices], [entry for entry, _ in total_entries]
    if any(own for _, own in total_entries):  # only the entry that is picked needs a value
        picks = zip(_picks(lengths, indices), total_entries, strict=True)
        conditions += [m.implies(pick, each) for pick, (_, own) in picks for each in own]
    place = m.linear([(prod(lengths[axis + 1 :]), index) for axis, index in enumerate(indices)])
    domain = values_of(entries)
    result = Var(domain if domain.size > 1 else Domain.span(domain.lo, domain.lo + 1))  # or it would be a constant
    if len(indices) == 2:
        rows = [entries[start : start + lengths[1]] for start in range(0, len(entries), lengths[1])]
        rule = matrix_element(rows, indices[0], indices[1], result, base=0)
    else:
        rule = element(place, entries, result, base=0)
    result.definition = Lookup(place, entries, written), rule
    return Max(counting_if(conditions, result))  # bare, it could be taken for a plain variable, and lose its rule
