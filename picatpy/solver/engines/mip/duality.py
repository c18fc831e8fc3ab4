"""Bounds from an LP's multipliers, worked out in integers. They hold whatever multipliers the LP solver gave."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf, isfinite, ldexp

from picatpy.solver.engines.mip.program import Form, LinearProgram

_BITS = 80  # after the point; a float has fewer, so rounding a multiplier loses next to nothing


class DualBound:
    """In every solution, the cost is `least` plus each column's reduced cost times its way from its cheaper end."""

    def __init__(self, program: LinearProgram, cost: Form, multipliers: Sequence[float]) -> None:
        self._lows, self._highs = [int(lo) for lo in program.lows], [int(hi) for hi in program.highs]
        reduced = {column: int(factor) << _BITS for column, factor in cost.terms.items()}
        least = int(cost.constant) << _BITS
        for row, multiplier in zip(program.rows, multipliers, strict=False):
            side = row.lo if multiplier > 0 else row.hi
            if multiplier and abs(side) != inf and isfinite(multiplier * 2.0**_BITS):
                whole = round(ldexp(multiplier, _BITS))
                least += whole * int(side)
                for column, factor in row.terms.items():
                    reduced[column] = reduced.get(column, 0) - whole * int(factor)
        ends = [factor * (self._lows if factor > 0 else self._highs)[column] for column, factor in reduced.items()]
        self._reduced, self._least = reduced, least + sum(ends)
        self.least = -(-self._least >> _BITS)

    def column_range(self, column: int, most_cost: int) -> tuple[int, int]:
        """Reduced-cost fixing: where the column must lie if the cost is to be no more than that."""
        lo, hi, reduced = self._lows[column], self._highs[column], self._reduced.get(column, 0)
        if not reduced:
            return lo, hi
        steps = ((most_cost << _BITS) - self._least) // abs(reduced)
        return (lo, min(hi, lo + steps)) if reduced > 0 else (max(lo, hi - steps), hi)
