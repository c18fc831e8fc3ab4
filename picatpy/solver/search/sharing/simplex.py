"""The prices of a few rows in a linear program, by the dual simplex method on a dense tableau.

It is quicker than starting HiGHS. Its prices are floats that prove nothing: the caller adds the rows up in integers.
"""

from __future__ import annotations

from typing import NamedTuple

from picatpy.solver.model import Var

_MOST_ROWS = 16  # the pivots grow with the rows, and each visits them all
_MOST_ENTRIES = 10_000  # the pivots then take a few hundredths of a second
_PIVOTS_PER_ROW = 10  # about three are usual; more mean that it cycles
_TINY = 1e-9
_FEASIBLE = 1e-6


class Row(NamedTuple):
    """`terms + constant` is at most 0, or is 0 if `equal`."""

    terms: dict[Var, int]
    constant: int
    equal: bool


def is_small(rows: int, variables: int) -> bool:
    return rows <= _MOST_ROWS and rows * variables <= _MOST_ENTRIES


def row_prices(goal: Row, rows: list[Row], boxes: dict[Var, tuple[int, int]], best: int) -> list[float]:
    """Those that give the highest bound on the goal, or if the rows have no solution, one that is above `best`."""
    tableau = _Tableau(goal, rows, boxes)
    reach = best + 1 - goal.constant - sum(a * boxes[x][a < 0] for x, a in goal.terms.items())
    for _ in range(_PIVOTS_PER_ROW * len(rows)):
        if not tableau.improve(reach):
            break
    prices = tableau.costs[len(boxes) :]
    return [price if row.equal else max(price, 0.0) for row, price in zip(rows, prices, strict=True)]


class _Tableau:
    """Its columns are the variables, measured from their least values, and then a slack for each row."""

    def __init__(self, goal: Row, rows: list[Row], boxes: dict[Var, tuple[int, int]]) -> None:
        self.costs = [float(goal.terms.get(x, 0)) for x in boxes] + [0.0] * len(rows)
        self._widths = [float(hi - lo) for lo, hi in boxes.values()]
        self._widths += [0.0 if row.equal else float("inf") for row in rows]
        self._lines = [
            [float(row.terms.get(x, 0)) for x in boxes] + [float(row is other) for other in rows] for row in rows
        ]
        self._sides = [-float(row.constant + sum(a * boxes[x][0] for x, a in row.terms.items())) for row in rows]
        self._basis = list(range(len(boxes), len(self.costs)))
        self._at_top = {column for column, cost in enumerate(self.costs) if cost < 0}  # of those outside the basis

    def improve(self, reach: float) -> bool:
        """One pivot. False if it was the last. A bound that rises by `reach` is as good as infinite."""
        widths, at_top = self._widths, self._at_top
        values = [
            side - sum([line[column] * widths[column] for column in at_top])
            for line, side in zip(self._lines, self._sides, strict=True)
        ]
        excess, place = max((max(-value, value - widths[self._basis[at]]), at) for at, value in enumerate(values))
        if excess < _FEASIBLE:
            return False
        line, leaving, sign = self._lines[place], self._basis[place], 1 if values[place] > 0 else -1
        breaks = sorted(
            (abs(self.costs[column] / entry), column)
            for column, entry in enumerate(line)
            if column != leaving and widths[column] and sign * entry * (-1 if column in at_top else 1) > _TINY
        )
        step = 0.0
        for step, column in breaks:  # a column that cannot mend the row alone goes to its other end
            gain = abs(line[column]) * widths[column]
            if gain > excess - _FEASIBLE:
                self._lower_costs(line, sign * step)
                self._pivot(place, column)
                at_top.discard(column)
                if sign > 0:
                    at_top.add(leaving)
                return True
            excess -= gain
            at_top ^= {column}
        self._lower_costs(line, sign * (step + max(reach, 0) / excess))
        return False

    def _lower_costs(self, line: list[float], times: float) -> None:
        self.costs = [cost - times * entry for cost, entry in zip(self.costs, line, strict=True)]

    def _pivot(self, place: int, column: int) -> None:
        lines, sides, pivot = self._lines, self._sides, self._lines[place][column]
        line = lines[place] = [entry / pivot for entry in lines[place]]
        sides[place] /= pivot
        self._basis[place] = column
        for other, entries in enumerate(lines):
            if other != place and (factor := entries[column]):
                lines[other] = [entry - factor * own for entry, own in zip(entries, line, strict=True)]
                sides[other] -= factor * sides[place]
