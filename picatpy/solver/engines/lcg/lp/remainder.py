"""What a neighbourhood leaves of the rows, as a small integer program for HiGHS's own search."""

from __future__ import annotations

from math import inf
from typing import Any, NamedTuple

import highspy

from picatpy.solver.engines.lcg.integers import Form
from picatpy.solver.engines.lcg.lp.simplex import new_highs
from picatpy.solver.engines.lcg.relaxation.row_store import RowStore
from picatpy.solver.engines.lcg.trail import Trail

# Many quick searches find more than a few thorough ones.
_SETTINGS = {
    "mip_max_nodes": 50,
    "mip_rel_gap": 0.0,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
_PER_SEARCH, _PER_FACTOR, _PER_PIVOT, _PER_PIVOT_AND_FACTOR = 2e-3, 6e-6, 60e-6, 0.01e-6  # seconds of counted effort
_ENDED = highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible


class Finding(NamedTuple):
    """None of it is trusted."""

    values: dict[int, int]  # for the open views, in its best solution; empty if it has none
    is_exhausted: bool
    effort: float


def search_remainder(rows: RowStore, count: int, trail: Trail, cost: Form, most: int, seconds: float) -> Finding:
    """For a cost of at most so much, within the trail's bounds and the first `count` rows."""
    left = rows.open_part(trail, count)
    for view in cost.terms:
        if not trail.is_fixed(view):
            left.place_of(view)
    most -= cost.constant + sum([a * trail.upper[view] for view, a in cost.terms.items() if trail.is_fixed(view)])
    views = left.views
    highs: Any = new_highs({**_SETTINGS, "objective_bound": most + 0.5, "time_limit": seconds})
    costs = [cost.terms.get(view, 0) for view in views]
    highs.addCols(len(views), costs, [trail.lower(x) for x in views], [trail.upper[x] for x in views], 0, [], [], [])
    highs.changeColsIntegrality(len(views), list(range(len(views))), [highspy.HighsVarType.kInteger] * len(views))
    highs.addRows(len(left.lows), left.lows, left.highs, len(left.places), left.starts, left.places, left.factors)
    highs.run()
    pivots, factors = max(highs.getInfo().simplex_iteration_count, 0), len(left.factors)
    effort = _PER_SEARCH + _PER_FACTOR * factors + pivots * (_PER_PIVOT + _PER_PIVOT_AND_FACTOR * factors)
    solution = highs.getSolution()
    has_found = solution.value_valid and -inf < highs.getObjectiveValue() < most + 0.5
    values = dict(zip(views, map(round, solution.col_value), strict=True)) if has_found else {}
    return Finding(values, highs.getModelStatus() in _ENDED or not views, effort)
