"""A Lagrangian relaxation of the linear constraints, which bounds a linear objective.

A SAT solver cannot add one inequality to another, so on knapsacks and the like it tries nearly every subset.
Here they are added with good multipliers, and the sum is given to it as one more constraint.
"""

from __future__ import annotations

from math import hypot
from typing import NamedTuple

from picatpy.solver import model as m
from picatpy.solver.flat.constraints import Clause, FlatConstraint
from picatpy.solver.flat.linearity import as_row
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.model import Constraint, Expr, Var
from picatpy.solver.search.sharing.simplex import Row, is_small, row_prices

_ROUNDS = 300  # of the ascent, if `_WORK` allows
_LAST_PACE = 1e-4  # the last round's step, as a share of Polyak's
_WORK = 400_000  # coefficients visited in all rounds together
_UNIT = 1 << 20  # multipliers are whole multiples of its inverse, so that the final sum is exact
_LARGEST = 1 << 40  # with larger numbers, reals would lose too many digits to guide the ascent
_RESOLUTION = 64  # the implied constraint should have about so many values, to be cheap to encode
_CLAUSES_ALONE = 0.5  # the linear share of a model of clauses; with no more, they are too many and too weak to be rows
_FINEST = 16  # parts of one unit of the objective; finer ones only widen the sum


class Relaxation(NamedTuple):
    """`floor <= scale * objective` in every solution."""

    floor: Expr
    scale: int
    least: int  # no objective is below this
    reduced_costs: dict[Var, int]  # the terms of `floor`, before they were rounded

    def at_most(self, bound: int) -> Constraint:
        return m.le(self.floor, self.scale * bound)


def relax(problem: FlatModel, best: int, is_fine: bool = False) -> Relaxation | None:
    """Only a lower cost than `best` is of interest. None if the relaxation would say nothing new.

    Unless it `is_fine`, the sum is rounded to be cheap to encode.
    """
    objective, domains = problem.objective, problem.domains
    assert objective is not None
    rows = [row for constraint in problem.constraints for row in _rows(problem, constraint)]
    costs, constant = problem.costs, problem.cost_constant
    if len(costs) < 3:  # a variable that an equation defines gives way to its definition, and that row is dropped
        named = set(costs)
        costs, constant = problem.cost_terms()
        rows = [row for row in rows if not row.equal or (named - costs.keys()).isdisjoint(row.terms)]
    goal = Row(costs, constant, False)
    boxes = {x: x.bounds(domains) for row in (goal, *rows) for x in row.terms}
    numbers = [best, *[n for box in boxes.values() for n in box]]
    numbers += [n for row in (goal, *rows) for n in (row.constant, *row.terms.values())]
    if len(costs) < 3 or not rows or max(map(abs, numbers)) > _LARGEST:
        return None
    prices = (row_prices if is_small(len(rows), len(boxes)) else _multipliers)(goal, rows, boxes, best)
    multipliers = [round(price * _UNIT) for price in prices]
    reduced, least = dict.fromkeys(boxes, 0), 0
    for row, multiplier in zip((goal, *rows), (_UNIT, *multipliers), strict=True):
        least += multiplier * row.constant
        for x, a in row.terms.items():
            reduced[x] += multiplier * a
    least += sum(cost * boxes[x][cost < 0] for x, cost in reduced.items())
    if least <= _UNIT * objective.bounds(domains)[0]:
        return None
    # Each term is measured from its cheaper end, where it is 0, so its coefficient may be rounded towards 0.
    scale = _FINEST if is_fine else max(1, min(_RESOLUTION * _UNIT // max(best * _UNIT - least, 1), _FINEST))
    rounded = {x: abs(cost) * scale // _UNIT * (1 if cost > 0 else -1) for x, cost in reduced.items()}
    base = -(-least * scale // _UNIT) - sum(a * boxes[x][a < 0] for x, a in rounded.items())
    floor = m.linear([(a, x) for x, a in rounded.items() if a], base)
    return Relaxation(floor, scale, -(-floor.bounds(domains)[0] // scale), reduced)


def _rows(problem: FlatModel, constraint: FlatConstraint) -> list[Row]:
    is_left_out = isinstance(constraint, Clause) and problem.linear_share <= _CLAUSES_ALONE
    row = None if is_left_out else as_row(constraint, problem.domains)
    if row is None:
        return []
    if row.is_equation:
        return [Row(row.terms, -row.allowed.lo, True)]
    caps = [Row(row.terms, -row.allowed.hi, False)] if row.is_capped else []
    return [*caps, Row({x: -a for x, a in row.terms.items()}, row.allowed.lo, False)] if row.is_floored else caps


def _multipliers(goal: Row, rows: list[Row], boxes: dict[Var, tuple[int, int]], best: int) -> list[float]:
    """Subgradient ascent with Polyak's step, at a pace that falls steadily."""
    norms = [hypot(*row.terms.values()) or 1.0 for row in rows]
    current = kept = [0.0] * len(rows)
    highest, rounds = -float("inf"), min(_ROUNDS, _WORK // sum(len(row.terms) + 1 for row in rows))
    for turn in range(rounds):
        reduced: dict[Var, float] = {**dict.fromkeys(boxes, 0.0), **goal.terms}
        for row, multiplier in zip(rows, current, strict=True):
            for x, a in row.terms.items() if multiplier else ():
                reduced[x] += multiplier * a
        point = {x: boxes[x][cost < 0] for x, cost in reduced.items()}
        value, *excesses = (row.constant + sum([a * point[x] for x, a in row.terms.items()]) for row in (goal, *rows))
        bound = value + sum(multiplier * excess for multiplier, excess in zip(current, excesses, strict=True))
        if bound > highest:
            highest, kept = bound, current
        slopes = [
            excess / norm if row.equal or multiplier or excess > 0 else 0.0
            for row, multiplier, excess, norm in zip(rows, current, excesses, norms, strict=True)
        ]
        if not any(slopes) or bound >= best:
            break
        step = _LAST_PACE ** (turn / rounds) * (best - bound) / sum(slope * slope for slope in slopes)
        moved = [old + step * slope / norm for old, slope, norm in zip(current, slopes, norms, strict=True)]
        current = [new if row.equal else max(new, 0.0) for row, new in zip(rows, moved, strict=True)]
    return kept
