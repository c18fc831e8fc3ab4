"""The sizes of a program's values, and the same program in units in which they suit HiGHS.

HiGHS's tolerances are absolute: it ignores a coefficient of 1e-9, a cost of 1e-7 and a miss of 1e-7, whatever they
measure. Each size here is derived from the program's own constants, so it changes in step with the user's units.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy
from functools import cached_property
from math import frexp, inf, ldexp, sqrt

from picatpy.solver.engines.mip.program import Form, LinearProgram, Row
from picatpy.solver.model.precise import summed

Pick = Callable[[list[float]], float]  # of several estimates of one size

# A program whose sizes all lie in these ranges is left as it was written.
_USUAL_UNITS = 2**-4, 2**14
_USUAL_ROWS = 2**-4, 2**20
_USUAL_COSTS = 2**-7, 2**20
_SCALED_UNIT = 2**5  # what a usual value becomes: far above the tolerances, and far below where floats get coarse
_MOST_SPREAD = 2**20  # a row or a cost is scaled by its middle, but its largest coefficient stays below this


def median(sizes: list[float]) -> float:
    return sorted(sizes)[(len(sizes) - 1) // 2]


class Sizes:
    """`units` has the size of a usual value of each column. That of an integer is 1."""

    def __init__(self, program: LinearProgram, pick: Pick = median) -> None:
        self.program, self._pick = program, pick
        is_integer = program.is_integer
        self.real_terms = [
            {column: abs(a) for column, a in row.terms.items() if not is_integer[column]} for row in program.rows
        ]
        self.rows_of: list[list[int]] = [[] for _ in is_integer]  # for a real column
        for place, terms in enumerate(self.real_terms):
            for column in terms:
                self.rows_of[column].append(place)
        self.units = [1.0 if each else 0.0 for each in is_integer]
        self._reaches = [max(-lo, hi) for lo, hi in zip(program.lows, program.highs, strict=True)]
        self._is_reached = [False] * len(program.rows)

        # A constant that forces values away from 0 tells their size. One that only limits them may be far too large.
        self.demands = list(map(self._demand, program.rows, self.real_terms))
        self._spread(self.demands, [max(lo, -hi, 0) for lo, hi in zip(program.lows, program.highs, strict=True)])
        if 0 in self.units:
            limits = [_least([row.lo, row.hi]) for row in program.rows]
            self._spread(limits, [_least(ends) for ends in zip(program.lows, program.highs, strict=True)])
        if 0 in self.units:
            self._spread([_least([a for j, a in row.terms.items() if is_integer[j]]) for row in program.rows], [])
        for column, unit in enumerate(self.units):
            if not unit:
                self._pass_on({column: [1.0]})

    def lent_to(self, program: LinearProgram) -> Sizes:
        """The same sizes for the same program with its integers fixed, which spares working them out again."""
        result = copy(self)
        result.program, result.spans, result.finest = program, self.spans, self.finest
        return result

    def _demand(self, row: Row, real_terms: dict[int, float]) -> float:
        """How far from 0 the row can push the sum of its reals. In a big-M row that is what is left beside M."""
        program, demands = self.program, []
        integers = (
            [(j, a) for j, a in row.terms.items() if j not in real_terms] if len(row.terms) > len(real_terms) else []
        )
        for sign, side in (1, row.lo), (-1, row.hi):
            if real_terms and abs(side) != inf:
                worst = [-a * (program.lows if sign * a > 0 else program.highs)[j] for j, a in integers]
                demands += [sign * side, sign * summed([side, *worst])] if worst else [sign * side]
        return _least([each for each in demands if each > 2 * program.margin])

    def _spread(self, row_sizes: Sequence[float], column_sizes: Sequence[float]) -> None:
        estimates = {column: [size] for column, size in enumerate(column_sizes) if size and not self.units[column]}
        for place, size in enumerate(row_sizes):
            if size:
                self._estimate(place, size, estimates)
        self._pass_on(estimates)

    def _estimate(self, place: int, size: float, estimates: dict[int, list[float]]) -> None:
        self._is_reached[place] = True
        for column, factor in self.real_terms[place].items():
            if not self.units[column]:
                estimates.setdefault(column, []).append(size / factor)

    def _pass_on(self, estimates: dict[int, list[float]]) -> None:
        """Breadth first: the terms of one row are taken to be of one size."""
        units = self.units
        while estimates:
            for column, sizes in estimates.items():
                units[column] = min(max(min(self._pick(sizes), self._reaches[column] or inf), 1e-100), 1e100)
            places = [place for column in estimates for place in self.rows_of[column] if not self._is_reached[place]]
            estimates = {}
            for place in dict.fromkeys(places):
                self._estimate(place, max([a * units[j] for j, a in self.real_terms[place].items()]), estimates)

    @cached_property
    def spans(self) -> list[tuple[float, float]]:
        """For each row, the least and the greatest usual size of its real terms, or if it has none, of the others."""
        units = self.units
        terms = [
            [a * units[j] for j, a in reals.items()] or list(map(abs, row.terms.values())) or [1.0]
            for row, reals in zip(self.program.rows, self.real_terms, strict=True)
        ]
        return [(min(each), max(each)) for each in terms]

    @cached_property
    def finest(self) -> float:
        """The least share of a unit that any constant of the program tells apart from 0."""
        program = self.program
        limits = [(row.lo, row.hi, most) for row, (_, most) in zip(program.rows, self.spans, strict=True)]
        limits += zip(program.lows, program.highs, self.units, strict=True)
        return min([1, *[abs(end) / size for lo, hi, size in limits for end in (lo, hi) if end]])


def _least(numbers: Sequence[float]) -> float:
    """The least size that is neither 0 nor infinite, or else 0."""
    return min([abs(each) for each in numbers if 0 < abs(each) < inf], default=0)


def _power(size: float) -> float:
    """A power of two near it. Multiplying by one changes no digit."""
    return ldexp(1, frexp(size)[1] - 1)


def _middle(least: float, most: float) -> float:
    return max(sqrt(least) * sqrt(most), most / _MOST_SPREAD)


class Scaled:
    """`program` is the same in other units, unless it is to stay `as_written`.

    A `zoom` makes its values and its costs so many times as large again.
    """

    def __init__(self, sizes: Sizes, zoom: float = 1, as_written: bool = False) -> None:
        original = sizes.program
        reals = [unit for unit, is_integer in zip(sizes.units, original.is_integer, strict=True) if not is_integer]
        self.program = program = original.copied()
        self._columns, self._rows = [1.0] * len(sizes.units), [1.0] * len(original.rows)
        is_usual = _are_within(reals, _USUAL_UNITS) and _are_within([most for _, most in sizes.spans], _USUAL_ROWS)
        if not as_written and (zoom != 1 or not is_usual):
            level = _SCALED_UNIT * zoom
            self._columns = columns = [
                1.0 if is_integer else _power(unit / level)
                for unit, is_integer in zip(sizes.units, original.is_integer, strict=True)
            ]
            self._rows = [_power(level / _middle(*span)) for span in sizes.spans]
            program.lows = [lo / unit for lo, unit in zip(original.lows, columns, strict=True)]
            program.highs = [hi / unit for hi, unit in zip(original.highs, columns, strict=True)]
            program.rows = [
                Row({j: a * scale * columns[j] for j, a in terms.items()}, float(lo) * scale, float(hi) * scale)
                for (terms, lo, hi), scale in zip(original.rows, self._rows, strict=True)
            ]
        costs = {j: a * self._columns[j] for j, a in original.cost.terms.items() if a}
        spread = list(map(abs, costs.values())) or [1.0]
        self._cost = zoom if _are_within(spread, _USUAL_COSTS) else _power(zoom / _middle(min(spread), max(spread)))
        program.cost = Form({j: a * self._cost for j, a in costs.items()})

    def columns(self, scaled: Sequence[float]) -> list[float]:
        return [value * unit for value, unit in zip(scaled, self._columns, strict=False)]

    def multipliers(self, scaled: Sequence[float]) -> list[float]:
        return [y * scale / self._cost for y, scale in zip(scaled, self._rows, strict=False)]

    def cost(self, scaled: float) -> float:
        return scaled / self._cost


def _are_within(sizes: list[float], limits: tuple[float, float]) -> bool:
    return not sizes or (limits[0] <= min(sizes) and max(sizes) <= limits[1])
