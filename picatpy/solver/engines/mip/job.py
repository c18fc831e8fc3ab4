"""A program as HiGHS takes it."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from math import ceil, frexp, inf, ldexp

from picatpy.solver.engines.mip.messages import Job, Reply, Settings
from picatpy.solver.engines.mip.program import Form, LinearProgram, Row

_INFINITY = 10**20  # HiGHS's own: a bound from there on is no bound
_WIDEST_INTEGER = 10**15  # to its search, nor is an integer's bound beyond this, where floats hardly tell them apart
_LARGEST_COEFFICIENT, _LARGEST_COST = 10**6, 10**8  # larger ones are scaled down
_BOUND_ERROR = 0.25  # HiGHS's bound on a whole cost is lowered by so much before it is rounded up


def job_of(program: LinearProgram, settings: Settings, is_relaxed: bool) -> Job:
    costs = array("d", [0] * max(len(program.lows), 1))
    for column, factor in program.cost.terms.items():
        costs[column] = factor
    starts, columns, factors = array("i"), array("i"), array("d")
    for row in program.rows:
        starts.append(len(columns))
        columns.extend(row.terms)
        factors.extend(row.terms.values())
    is_integer = array("i", [each and not is_relaxed for each in program.is_integer or [False]])
    widest = _WIDEST_INTEGER if all(is_integer) else float(settings.get("infinite_bound", _INFINITY))
    return Job(
        costs,
        limits(program.lows or [0], -inf, widest),  # HiGHS solves no program without a column
        limits(program.highs or [0], inf, widest),
        is_integer,
        limits([row.lo for row in program.rows], -inf, widest),
        limits([row.hi for row in program.rows], inf, widest),
        starts,
        columns,
        factors,
        settings,
    )


def limits(ends: Sequence[float], endless: float, widest: float = _INFINITY) -> array[float]:
    return array("d", [end if abs(end) < widest else endless for end in ends])


def cutoff(program: LinearProgram, most_cost: int) -> Settings:
    """Tells HiGHS that no solution of an integer program is wanted that costs more."""
    return {"objective_bound": most_cost - program.cost.constant + 0.5}


def whole_bound(program: LinearProgram, bound: float) -> int:
    """What HiGHS's bound says of the cost of an integer program."""
    return ceil(bound - _BOUND_ERROR) + int(program.cost.constant)


class Shrunk:
    """The job of an integer program. HiGHS refuses huge numbers, so a cost or a row that has one is scaled down."""

    def __init__(self, program: LinearProgram, settings: Settings, is_relaxed: bool) -> None:
        self._cost = _scale(program.cost.terms, _LARGEST_COST)
        self._rows = [_scale(row.terms, _LARGEST_COEFFICIENT) for row in program.rows]
        small = program.with_cost(Form(_times(program.cost.terms, self._cost)))
        for place, scale in enumerate(self._rows):
            if scale != 1:
                terms, lo, hi = program.rows[place]
                small.rows[place] = Row(_times(terms, scale), lo * scale, hi * scale)
        if "objective_bound" in settings:
            settings = settings | {"objective_bound": float(settings["objective_bound"]) * self._cost}
        self.job = job_of(small, settings, is_relaxed)

    def restored(self, reply: Reply) -> Reply:
        bound = None if reply.bound is None else reply.bound / self._cost
        multipliers = [y * scale / self._cost for y, scale in zip(reply.multipliers, self._rows, strict=False)]
        return reply._replace(bound=bound, multipliers=multipliers)


def _scale(terms: dict[int, float], largest: int) -> float:
    """A power of two, which changes no digit."""
    most = max(map(abs, terms.values()), default=0)
    return 1 if most <= largest else ldexp(1, -frexp(most / largest)[1])


def _times(terms: dict[int, float], scale: float) -> dict[int, float]:
    return {column: factor * scale for column, factor in terms.items()}
