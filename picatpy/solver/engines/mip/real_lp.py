"""A linear program in floats, solved by HiGHS in one way after another until the answer passes its check."""

from __future__ import annotations

from collections.abc import Sequence
from math import fsum, inf
from typing import NamedTuple

from picatpy.solver.engines.mip import certificates
from picatpy.solver.engines.mip.certificates import ERROR
from picatpy.solver.engines.mip.highs import Relaxation
from picatpy.solver.engines.mip.job import job_of
from picatpy.solver.engines.mip.messages import Reply, Settings, Status
from picatpy.solver.engines.mip.program import Form, LinearProgram, Row
from picatpy.solver.engines.mip.scaling import Pick, Scaled, Sizes, median

KEEPS_SMALL: Settings = {"small_matrix_value": 1e-12}  # the least that HiGHS allows
_STRICT: Settings = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10, "presolve": "off"}


class _Way(NamedTuple):
    settings: Settings
    pick: Pick = median  # among the estimates of a column's size
    zoom: float = 1
    as_written: bool = False


_WAYS = [  # nearly always the first will do
    _Way({}),
    _Way(_STRICT, zoom=2**10),
    _Way(_STRICT, as_written=True),
    _Way({"infinite_bound": 1e100}),
    _Way(_STRICT, min, 2**20),
    _Way(_STRICT, max),
    _Way(_STRICT, max, 2**10),
    _Way(_STRICT, max, 2**-10),
    _Way(_STRICT, max, 2**-40),
]
_DUST = 0, 1e-13, 1e-9  # shares of the largest multiplier below which the others are dropped, each tried in turn


class Outcome(NamedTuple):
    """All of it has been checked. If the status is FAILED, `row` is the likeliest cause, and `bound` still holds."""

    status: Status
    columns: Sequence[float] | None = None
    bound: float = -inf  # on the cost, without its constant
    row: int | None = None
    multipliers: Sequence[float] = ()  # which show that the columns are optimal


def solve_lp(sizes: Sizes) -> Outcome:
    """Integer columns may take fractions."""
    program, failure = sizes.program, Outcome(Status.FAILED)
    if any(not row.terms and not row.lo <= 0 <= row.hi for row in program.rows):
        return Outcome(Status.INFEASIBLE)
    for way in _WAYS:
        scaled = Scaled(sizes if way.pick is median else Sizes(program, way.pick), way.zoom, way.as_written)
        reply = Relaxation(job_of(scaled.program, KEEPS_SMALL | way.settings, is_relaxed=True)).solve()
        choices = (scaled.multipliers(_without_dust(reply.multipliers, dust)) for dust in _DUST)
        if reply.status is Status.INFEASIBLE and any(certificates.proves_infeasible(program, y) for y in choices):
            return Outcome(Status.INFEASIBLE)
        if reply.status is Status.OPTIMAL and reply.columns is not None:
            columns, row = certificates.cleaned(sizes, scaled.columns(reply.columns))
            failure = failure._replace(row=failure.row if row is None else row)
            for multipliers in choices:
                bound, size = certificates.least_cost(program, multipliers)
                cost, own_size = cost_of(sizes, columns)
                if row is None and cost - bound <= ERROR * (own_size + size):
                    return Outcome(Status.OPTIMAL, columns, cost, multipliers=multipliers)
                failure = failure._replace(bound=max(failure.bound, bound - ERROR * size))
        elif program.cost.terms and way is _WAYS[0] and has_improving_ray(program):
            found = solve_lp(Sizes(program.with_cost(Form({}))))
            return Outcome(Status.UNBOUNDED) if found.status is Status.OPTIMAL else found._replace(bound=-inf)
    return failure if failure.row is not None else failure._replace(row=widest_row(sizes))


def optimal_multipliers(program: LinearProgram) -> Reply:
    """One that presses on a side which its row lacks is dust, and the check has not counted it."""
    outcome = solve_lp(Sizes(program.without_endless_bounds()))
    pairs = zip(program.rows, outcome.multipliers, strict=False)
    return Reply(outcome.status, multipliers=[y if abs(row.lo if y > 0 else row.hi) < inf else 0 for row, y in pairs])


def _without_dust(multipliers: Sequence[float], share: float) -> list[float]:
    least = share * max(map(abs, multipliers), default=0)
    return [y if abs(y) > least else 0 for y in multipliers]


def cost_of(sizes: Sizes, columns: Sequence[float]) -> tuple[float, float]:
    """Without its constant; and the size of its terms, which its error is in proportion to."""
    costs = sizes.program.cost.terms.items()
    terms = [factor * columns[column] for column, factor in costs]
    least = min([abs(factor) * sizes.units[column] for column, factor in costs if factor], default=0)
    return fsum(terms), sum(map(abs, terms)) or least * sizes.finest


def widest_row(sizes: Sizes) -> int | None:
    """The one whose numbers differ most in size."""

    def spread(place: int) -> float:
        terms, lo, hi = sizes.program.rows[place]
        numbers = [lo, hi, *[factor * sizes.units[column] for column, factor in terms.items()]]
        numbers = [abs(each) for each in numbers if 0 < abs(each) < inf] or [1]
        return max(numbers) / min(numbers)

    return max(range(len(sizes.program.rows)), key=spread, default=None)


def has_improving_ray(program: LinearProgram) -> bool:
    """Whether some direction lowers the cost for ever. The program is then unbounded if it has any solution."""
    cone = program.with_cost(Form({}))
    cone.lows = [-inf if lo == -inf else 0 for lo in program.lows]
    cone.highs = [inf if hi == inf else 0 for hi in program.highs]
    cone.is_integer, cone.margin = [False] * len(cone.lows), 0

    def moving(terms: dict[int, float]) -> dict[int, float]:
        return {column: factor for column, factor in terms.items() if cone.lows[column] < cone.highs[column]}

    cone.rows = [
        Row(moving(terms), -inf if lo == -inf else 0, inf if hi == inf else 0) for terms, lo, hi in program.rows
    ]
    cone.rows.append(Row(moving(program.cost.terms), -inf, -1))
    return solve_lp(Sizes(cone)).status is Status.OPTIMAL
