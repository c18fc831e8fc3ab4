"""HiGHS's dual simplex, which goes on from its last basis. Nothing that it says is trusted."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from enum import Enum, auto
from math import frexp, inf, ldexp
from typing import Any

import highspy

# What counted effort takes, in seconds.
_PER_SOLVE, _PER_LINE = 100e-6, 0.25e-6  # a line is a row or a column
_PER_PIVOT, _PER_PIVOT_AND_LINE, _PER_PIVOT_AND_FACTOR = 4e-6, 0.006e-6, 0.001e-6
_COST_BITS = 14  # greater costs are scaled down to so many, since HiGHS's tolerances are absolute
_Model = highspy.HighsModelStatus
_SETTINGS = {"presolve": "off", "solver": "simplex", "simplex_strategy": 1}


class Outcome(Enum):
    OPTIMAL = auto()
    TOO_COSTLY = auto()
    INFEASIBLE = auto()
    UNFINISHED = auto()
    FAILED = auto()


_OUTCOMES = {
    _Model.kOptimal: Outcome.OPTIMAL,
    _Model.kObjectiveBound: Outcome.TOO_COSTLY,
    _Model.kInfeasible: Outcome.INFEASIBLE,
    _Model.kIterationLimit: Outcome.UNFINISHED,
}


def new_highs(settings: Mapping[str, object]) -> Any:
    highs: Any = highspy._core._Highs()
    for name, value in {"output_flag": False, "threads": 1, **settings}.items():
        highs.setOptionValue(name, value)
    return highs


class Simplex:
    def __init__(self, costs: list[int], lows: list[int], highs: list[int]) -> None:
        self._highs = new_highs(_SETTINGS)
        self.cost_unit = ldexp(1.0, max(frexp(max(map(abs, costs), default=0))[1] - _COST_BITS, 0))
        self._highs.addCols(len(costs), [cost / self.cost_unit for cost in costs], lows, highs, 0, [], [], [])
        self._columns, self._row_lengths, self._factors = len(costs), list[int](), 0
        self._limits = inf, 0
        self.effort = 0.0  # of the last solve

    def add_rows(self, rows: Sequence[tuple[list[int], list[int], float, float]]) -> None:
        """Each has its columns, their factors, and its two sides."""
        starts, columns, factors = [], list[int](), list[int]()
        for own_columns, own_factors, _, _ in rows:
            starts.append(len(columns))
            columns += own_columns
            factors += own_factors
        lows, highs = [row[2] for row in rows], [row[3] for row in rows]
        self._highs.addRows(len(rows), lows, highs, len(columns), starts, columns, factors)
        self._row_lengths += [len(row[0]) for row in rows]
        self._factors += len(columns)

    def delete_rows(self, places: list[int]) -> None:
        self._highs.deleteRows(len(places), places)
        gone = set(places)
        self._row_lengths = [length for place, length in enumerate(self._row_lengths) if place not in gone]
        self._factors = sum(self._row_lengths)

    def change_bounds(self, columns: list[int], lows: list[float], highs: list[float]) -> None:
        if columns:
            self._highs.changeColsBounds(len(columns), columns, lows, highs)

    def solve(self, most_cost: float, seconds: float) -> Outcome:
        lines = self._columns + len(self._row_lengths)
        pivot = _PER_PIVOT + _PER_PIVOT_AND_LINE * lines + _PER_PIVOT_AND_FACTOR * self._factors
        limits = most_cost / self.cost_unit, 50 + int(seconds / pivot)
        if limits != self._limits:
            self._highs.setOptionValue("objective_bound", limits[0])
            self._highs.setOptionValue("simplex_iteration_limit", limits[1])
            self._limits = limits
        self._highs.run()
        status, pivots = self._highs.getInfoValue("simplex_iteration_count")
        pivots = max(pivots, 0) if status == highspy.HighsStatus.kOk else 0  # it is then any number at all
        self.effort = _PER_SOLVE + _PER_LINE * lines + pivot * pivots
        return _OUTCOMES.get(self._highs.getModelStatus(), Outcome.FAILED)

    def cost(self) -> float:
        return float(self._highs.getObjectiveValue() * self.cost_unit)

    def solution(self) -> tuple[list[float], list[float]]:
        """The columns' values, and the rows' multipliers for the cost in its `cost_unit`."""
        solution = self._highs.getSolution()
        return solution.col_value, solution.row_dual

    def ray(self) -> list[float]:
        return list(self._highs.getDualRay()[2].tolist())

    def basic_columns(self) -> list[int]:
        """For each row of the tableau. A negative one stands for a row's slack."""
        return list(self._highs.getBasicVariables()[1].tolist())

    def tableau_multipliers(self, place: int) -> list[float]:
        """The rows times these add up to that row of the tableau."""
        return list(self._highs.getBasisInverseRow(place)[1].tolist())
