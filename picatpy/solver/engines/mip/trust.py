"""The numbers on which HiGHS's own search may give a verdict."""

from __future__ import annotations

from math import gcd, inf
from typing import NamedTuple

from picatpy.solver.engines.mip.program import LinearProgram
from picatpy.solver.engines.mip.scaling import Sizes


class Limits(NamedTuple):
    coefficient: int  # in a row
    reach: int  # how far from 0 a column can be
    row: int  # what the sizes of a row's terms can add up to
    cost: int  # a coefficient in the cost
    total_cost: int  # like `row`


# benchmarks/verdicts.py finds no false verdict in 100,000 programs within these. It finds some as soon as a row can
# pass 10^6, where HiGHS's tolerance of 10^-6 is a whole unit of it, and one in a thousand at 10^9.
TRUSTED = Limits(coefficient=10**4, reach=10**5, row=10**6, cost=10**8, total_cost=10**10)


def trusted_part(program: LinearProgram, limits: Limits = TRUSTED) -> LinearProgram | None:
    """The rows that are within the limits, which is a relaxation if any is missing. None if the cost is not within."""
    reach = [max(-lo, hi, 1) for lo, hi in zip(program.lows, program.highs, strict=True)]
    wide = {column for column, each in enumerate(reach) if each > limits.reach}

    def is_within(terms: dict[int, float], largest: int, total: int) -> bool:
        if max(map(abs, terms.values()), default=0) > largest or not wide.isdisjoint(terms):
            return False
        return sum([abs(factor) * reach[column] for column, factor in terms.items()]) <= total

    result = program.copied()
    result.rows = [row for row in program.rows if is_within(row.terms, limits.coefficient, limits.row)]
    return result if is_within(program.cost.terms, limits.cost, limits.total_cost) else None


# With reals, the limits are on the ratios of sizes within a row, so that they do not depend on the units.
_LARGEST_M = 10**5  # a near-integer then moves a row by at most a tenth of its real terms, or of its constant
_LARGEST_SPREAD = 10**7  # between a row's total and its finest part
_LARGEST_COST_SPREAD = 10**9


def untrusted_rows(sizes: Sizes) -> list[int] | None:
    """Of a program with reals. None if its integers' ranges or its costs are themselves beyond the limits."""
    program = sizes.program
    reach = [max(-lo, hi, 1) for lo, hi in zip(program.lows, program.highs, strict=True)]
    if any(reach[column] > TRUSTED.reach for column in program.open_integers()):
        return None
    costs = [abs(factor) * sizes.units[column] for column, factor in program.cost.terms.items() if factor]
    if costs and max(costs) > _LARGEST_COST_SPREAD * min(costs):
        return None
    forced = [max(lo, -hi, unit) for lo, hi, unit in zip(program.lows, program.highs, sizes.units, strict=True)]
    for reals, demand in zip(sizes.real_terms, sizes.demands, strict=True):
        for column, factor in reals.items():
            forced[column] = max(forced[column], demand / factor if len(reals) == 1 else 0)
    return [place for place in range(len(program.rows)) if not _is_trusted_row(sizes, place, reach, forced)]


def _is_trusted_row(sizes: Sizes, place: int, reach: list[float], forced: list[float]) -> bool:
    """`forced` has the size that each column is known to get to."""
    row, reals, (least, most) = sizes.program.rows[place], sizes.real_terms[place], sizes.spans[place]
    integers = {column: abs(factor) for column, factor in row.terms.items() if column not in reals}
    if not reals and not any(factor % 1 for factor in integers.values()):
        least = gcd(*map(int, integers.values())) or 1
    largest, spread = (_LARGEST_M, _LARGEST_SPREAD) if reals else (TRUSTED.coefficient, TRUSTED.row)
    finest = min(most, sizes.demands[place] or inf) if reals else least
    total = sum([a * reach[j] for j, a in integers.items()]) + max([a * forced[j] for j, a in reals.items()], default=0)
    return max(integers.values(), default=0) <= largest * finest and total <= spread * min(least, finest)
