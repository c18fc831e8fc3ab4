"""Checks of what HiGHS says of a program with reals. Each error is judged by the terms that it is the sum of."""

from __future__ import annotations

from collections.abc import Sequence
from math import fsum, inf, isfinite

from picatpy.solver.engines.mip.program import LinearProgram
from picatpy.solver.engines.mip.scaling import Sizes
from picatpy.solver.model.precise import rounded_size

ERROR = 1e-9  # the share of its largest term by which a sum may miss; the simplex method mostly stays below 1e-12
LEAST_VALUE = 0.01  # of a column's finest unit: a smaller value is judged as if it were so large
_CONSTANT_ERROR = 1e-3  # the share of a row's own constant by which it may miss, however large the terms are
_ROUNDING = 1e-15  # but floats cannot do better than this
_DATA_ERROR = 1e-14  # rows that contradict each other by less may do so only because decimals became floats
_RAY_ERROR = 1e-11  # stricter than `ERROR`, since nothing else stands between a ray and "no solution"


def least_values(sizes: Sizes) -> list[float]:
    return [unit * sizes.finest * LEAST_VALUE for unit in sizes.units]


def broken_row(sizes: Sizes, columns: Sequence[float]) -> int | None:
    """The first that does not hold. The program's integers must have been fixed, so that M is not among its terms."""
    for place, (terms, lo, hi) in enumerate(sizes.program.rows):
        parts = [factor * columns[column] for column, factor in terms.items()]
        if not lo <= (total := fsum(parts)) <= hi:
            side, largest = float(lo if total < lo else hi), max(map(abs, parts), default=0)
            allowed = ERROR * max(largest, sizes.spans[place][0] * sizes.finest * LEAST_VALUE)
            if side:
                allowed = min(allowed, max(_CONSTANT_ERROR * abs(side), _ROUNDING * largest))
            if not abs(total - side) <= allowed:
                return place
    return None


def cleaned(sizes: Sizes, columns: Sequence[float]) -> tuple[list[float], int | None]:
    """The values within their bounds, and without dust beside 0 unless a row needs it; and a row that they break."""
    program = sizes.program
    raw = [min(max(x, lo), hi) for x, lo, hi in zip(columns, program.lows, program.highs, strict=False)]
    tidy = [
        0.0 if abs(x) < ERROR * LEAST_VALUE * unit and lo <= 0 <= hi else x
        for x, unit, lo, hi in zip(raw, sizes.units, program.lows, program.highs, strict=True)
    ]
    if tidy != raw and broken_row(sizes, tidy) is None:
        return tidy, None
    return raw, broken_row(sizes, raw)


def _dual_terms(
    program: LinearProgram, costs: dict[int, float], multipliers: Sequence[float], error: float
) -> list[float]:
    """No solution costs less than their sum, whatever the multipliers are. A reduced cost that is dust counts as 0."""
    terms, reduced, largest = [], dict(costs), {column: abs(cost) for column, cost in costs.items()}
    for row, multiplier in zip(program.rows, multipliers, strict=False):
        if multiplier and abs(side := row.lo if multiplier > 0 else row.hi) != inf:
            terms.append(multiplier * float(side))
            for column, factor in row.terms.items():
                reduced[column] = reduced.get(column, 0) - multiplier * factor
                largest[column] = max(largest.get(column, 0), abs(multiplier * factor))
    ends = [(cost, column) for column, cost in reduced.items() if abs(cost) > error * largest[column]]
    return terms + [cost * (program.lows if cost > 0 else program.highs)[column] for cost, column in ends]


def least_cost(program: LinearProgram, multipliers: Sequence[float]) -> tuple[float, float]:
    """A bound on the cost without its constant, and the size of the bound's terms."""
    terms = _dual_terms(program, program.cost.terms, multipliers, ERROR)
    return (-inf, 0) if -inf in terms else (fsum(terms), sum(map(abs, terms)))


def proves_infeasible(program: LinearProgram, ray: Sequence[float]) -> bool:
    """Farkas's lemma: the rows, times these multipliers, add up to one that no values can meet."""
    terms = _dual_terms(program, {}, ray, _RAY_ERROR)
    sides = [abs(y) * rounded_size(row.lo if y > 0 else row.hi) for row, y in zip(program.rows, ray, strict=False) if y]
    doubt = sum(map(abs, terms)) + sum(filter(isfinite, sides))
    return -inf not in terms and fsum(terms) > _DATA_ERROR * doubt
