"""A mixed-integer linear program. The numbers of an integer model stay exact here."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy
from math import ceil, floor, inf
from typing import NamedTuple

from picatpy.solver.model.precise import summed

_ENDLESS = 1e100  # a bound beyond it stands for none
_TIGHTENING_ROUNDS = 5  # bounds need only be finite, not tight


class Form:
    """A constant plus a factor times each of some columns. It is not changed once made."""

    __slots__ = ("constant", "terms")

    def __init__(self, terms: dict[int, float], constant: float = 0) -> None:
        self.terms, self.constant = terms, constant


def combined(parts: Iterable[tuple[float, Form]], constant: float = 0) -> Form:
    terms: dict[int, float] = {}
    for scale, form in parts:
        if form.constant:
            part = scale * form.constant
            constant = constant + part if type(constant) is type(part) is int else summed([constant, part])
        for column, factor in form.terms.items():
            terms[column] = terms.get(column, 0) + scale * factor
    if 0 in terms.values():
        terms = {column: factor for column, factor in terms.items() if factor}
    return Form(terms, constant)


def total(forms: Iterable[Form]) -> Form:
    return combined([(1, form) for form in forms])


def difference(left: Form, right: Form) -> Form:
    return combined([(1, left), (-1, right)])


FALSE, TRUE = Form({}, 0), Form({}, 1)


class Row(NamedTuple):
    terms: dict[int, float]
    lo: float
    hi: float


class LinearProgram:
    def __init__(self) -> None:
        self.lows: list[float] = []
        self.highs: list[float] = []
        self.is_integer: list[bool] = []
        self.rows: list[Row] = []
        self.cost = Form({})  # to be minimised
        self.margin: float = 0  # the widest that a side has been moved by, to make a comparison of reals strict
        self.origins: dict[int, object] = {}  # for messages: by a row's number, what it and the next ones state

    def add_column(self, lo: float, hi: float, is_integer: bool = True) -> Form:
        self.lows.append(lo)
        self.highs.append(hi)
        self.is_integer.append(is_integer)
        return Form({len(self.lows) - 1: 1})

    def add_row(self, form: Form, lo: float, hi: float) -> None:
        if lo > hi or (not form.terms and not lo <= form.constant <= hi):
            self.rows.append(Row({}, 1, inf))
        elif form.terms:
            constant = form.constant
            if type(constant) is type(lo if lo > -inf else hi) is int or not constant:
                self.rows.append(Row(form.terms, lo - constant, hi - constant))
            else:
                self.rows.append(Row(form.terms, summed([lo, -constant]), summed([hi, -constant])))

    def begin(self, origin: object) -> None:
        """The rows that are added next state this."""
        self.origins[len(self.rows)] = origin

    def origin(self, row: int) -> object:
        return self.origins.get(max([start for start in self.origins if start <= row], default=-1))

    def row_origins(self) -> list[object]:
        found, origin = list[object](), None
        for row in range(len(self.rows)):
            found.append(origin := self.origins.get(row, origin))
        return found

    def copied(self) -> LinearProgram:
        """It has a list of rows of its own, and no origins, so it can be sent to another process."""
        result = copy(self)
        result.rows, result.origins = list(self.rows), {}
        return result

    def without_endless_bounds(self) -> LinearProgram:
        result = self.copied()
        result.lows = [lo if lo > -_ENDLESS else -inf for lo in self.lows]
        result.highs = [hi if hi < _ENDLESS else inf for hi in self.highs]
        return result

    def with_cost(self, cost: Form) -> LinearProgram:
        result = self.copied()
        result.cost = cost
        return result

    def open_integers(self) -> list[int]:
        return [j for j, is_integer in enumerate(self.is_integer) if is_integer and self.lows[j] < self.highs[j]]

    def with_rows(self, rows: Iterable[tuple[Form, float, float]]) -> LinearProgram:
        result = self.copied()
        for row in rows:
            result.add_row(*row)
        return result

    def sizes(self) -> dict[str, int]:
        return {"linear columns": len(self.lows), "linear rows": len(self.rows)}

    def bounds(self, form: Form) -> tuple[float, float]:
        lo = hi = form.constant
        for column, factor in form.terms.items():
            if factor > 0:
                lo, hi = lo + factor * self.lows[column], hi + factor * self.highs[column]
            else:
                lo, hi = lo + factor * self.highs[column], hi + factor * self.lows[column]
        return lo, hi

    def bound_wide_columns(self, wide: float) -> bool:
        """Give the columns that reach beyond `wide` the bounds that the rows imply. False if none is found."""
        for round_ in range(_TIGHTENING_ROUNDS):
            found = [self._bound_by(row, sign, wide) for row in self.rows for sign in (1, -1)]
            if not any(found):
                return round_ > 0
        return True

    def _bound_by(self, row: Row, sign: int, wide: float) -> bool:
        """One side of a row bounds a column if all its other terms are bounded."""
        limit, ends = sign * (row.hi if sign > 0 else row.lo), {}
        for column, factor in row.terms.items():
            ends[column] = self.lows[column] if sign * factor > 0 else self.highs[column]
        unbounded = [column for column, end in ends.items() if abs(end) > wide]
        if limit == inf or len(unbounded) > 1:
            return False
        least = sum(sign * row.terms[column] * end for column, end in ends.items() if column not in unbounded)
        has_found = False
        for column in unbounded or ends:
            factor = sign * row.terms[column]
            room, bounds = (
                limit - least + (0 if unbounded else factor * ends[column]),
                self.highs if factor > 0 else self.lows,
            )
            if abs(bounds[column]) > wide and abs(room) <= wide * abs(factor):
                bounds[column], has_found = room / factor, True
                if self.is_integer[column]:  # outwards, since the quotient is not exact
                    bounds[column] = ceil(room / factor) if factor > 0 else floor(room / factor)
        return has_found
