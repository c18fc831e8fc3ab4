"""A Lagrangian relaxation of the linear constraints, which bounds a linear objective.

A SAT solver cannot add one inequality to another, so on knapsacks and the like it tries nearly every subset.
Here they are added with good multipliers, and the sum is given to it as one more constraint.
"""

from __future__ import annotations

from math import hypot
from typing import NamedTuple

from picatpy.solver import model as m
from picatpy.solver.model import Constraint, Expr
from picatpy.solver.model.logic import AtMost, Member
from picatpy.solver.model.problem import Problem
from picatpy.solver.model.sums import collect

_ROUNDS = 300  # of the ascent, if `_WORK` allows
_LAST_PACE = 1e-4  # the last round's step, as a share of Polyak's
_WORK = 400_000  # coefficients visited in all rounds together
_UNIT = 1 << 20  # multipliers are whole multiples of its inverse, so that the final sum is exact
_LARGEST = 1 << 40  # with larger numbers, reals would lose too many digits to guide the ascent
_RESOLUTION = 64  # the implied constraint should have about so many values, to be cheap to encode
_FINEST = 16  # parts of one unit of the objective; finer ones only widen the sum


class _Row(NamedTuple):
    """`terms + constant` is at most 0, or is 0 if `equal`."""

    terms: dict[Expr, int]
    constant: int
    equal: bool


class Relaxation(NamedTuple):
    """`floor <= scale * objective` in every solution."""

    floor: Expr
    scale: int
    least: int  # no objective is below this

    def at_most(self, bound: int) -> Constraint:
        return m.le(self.floor, self.scale * bound)


def relax(problem: Problem, best: int) -> Relaxation | None:
    """`best` is the objective in some solution. None if the relaxation would say nothing new."""
    objective, domains = problem.objective, problem.domains
    assert objective is not None
    rows = [row for tagged in problem.constraints if (row := _row(tagged.constraint)) and len(row.terms) > 1]
    costs, constant = collect([(1, objective)], 0)
    if len(costs) < 3:  # a variable that an equation defines gives way to its definition, and that row is dropped
        named = set(costs)
        costs, constant = problem.cost_terms()
        rows = [row for row in rows if not row.equal or (named - costs.keys()).isdisjoint(row.terms)]
    goal = _Row(costs, constant, False)
    boxes = {x: x.bounds(domains) for row in (goal, *rows) for x in row.terms}
    numbers = [best, *[n for box in boxes.values() for n in box]]
    numbers += [n for row in (goal, *rows) for n in (row.constant, *row.terms.values())]
    if len(costs) < 3 or not rows or max(map(abs, numbers)) > _LARGEST:
        return None
    multipliers = [round(multiplier * _UNIT) for multiplier in _multipliers(goal, rows, boxes, best)]
    reduced, least = dict.fromkeys(boxes, 0), 0
    for row, multiplier in zip((goal, *rows), (_UNIT, *multipliers), strict=True):
        least += multiplier * row.constant
        for x, a in row.terms.items():
            reduced[x] += multiplier * a
    least += sum(cost * boxes[x][cost < 0] for x, cost in reduced.items())
    if least <= _UNIT * objective.bounds(domains)[0]:
        return None
    # Each term is measured from its cheaper end, where it is 0, so its coefficient may be rounded towards 0.
    scale = max(1, min(_RESOLUTION * _UNIT // max(best * _UNIT - least, 1), _FINEST))
    rounded = {x: abs(cost) * scale // _UNIT * (1 if cost > 0 else -1) for x, cost in reduced.items()}
    base = -(-least * scale // _UNIT) - sum(a * boxes[x][a < 0] for x, a in rounded.items())
    floor = m.linear([(a, x) for x, a in rounded.items() if a], base)
    return Relaxation(floor, scale, -(-floor.bounds(domains)[0] // scale))


def _row(constraint: Constraint) -> _Row | None:
    if isinstance(constraint, AtMost):
        return _Row(*collect([(1, constraint.expr)], -constraint.bound), False)
    if isinstance(constraint, Member) and constraint.inside and constraint.domain.size == 1:
        return _Row(*collect([(1, constraint.expr)], -constraint.domain.lo), True)
    return None


def _multipliers(goal: _Row, rows: list[_Row], boxes: dict[Expr, tuple[int, int]], best: int) -> list[float]:
    """Subgradient ascent with Polyak's step, at a pace that falls steadily."""
    norms = [hypot(*row.terms.values()) or 1.0 for row in rows]
    current = kept = [0.0] * len(rows)
    highest, rounds = -float("inf"), min(_ROUNDS, _WORK // sum(len(row.terms) + 1 for row in rows))
    for turn in range(rounds):
        reduced: dict[Expr, float] = {**dict.fromkeys(boxes, 0.0), **goal.terms}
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
