"""The last rules, which see to the objective."""

from __future__ import annotations

from math import gcd
from typing import Final

from picatpy.solver.flat.builder import Total
from picatpy.solver.flat.constraints import LinearConstraint
from picatpy.solver.flat.way_back import Rank
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Var
from picatpy.solver.presolve.presolver import Presolver

_LEAST_GAIN: Final = 2  # the objective's range must shrink by this factor, or the user's own numbers are kept


def costs_of(presolver: Presolver) -> Total:
    total = Total(presolver.cost_constant)
    for variable, uses in presolver.uses.items():
        if uses.cost:
            presolver.add_term(total, variable, uses.cost)
    return total


def separate_cost_limit(presolver: Presolver, costs: Total) -> int | None:
    """A sum that is the objective again need not be worked out twice. This gives the most that it allows."""
    most: int | None = None
    if len(costs.terms) < 2:
        return most
    first, first_cost = next(iter(costs.terms.items()))
    for row in list(presolver.uses[first].live()):
        if not isinstance(row, LinearConstraint) or row.is_conditional or len(row.terms) != len(costs.terms):
            continue
        scale = first_cost // row.terms[first]
        is_parallel = all(scale * row.terms.get(variable, 0) == cost for variable, cost in costs.terms.items())
        if not (is_parallel and (row.is_capped if scale > 0 else row.is_floored)):
            continue
        presolver.apply("limit on the cost", row)
        presolver.remove(row)
        lo, hi = presolver.reach(row.terms)
        allowed, total = row.allowed, Total()
        total.terms = row.terms
        beyond = Domain.span(allowed.hi, hi) if scale > 0 else Domain.span(lo, allowed.lo)
        presolver.enforce(presolver.sum_in(total, allowed | beyond))
        limit = scale * (allowed.hi if scale > 0 else allowed.lo) + costs.constant
        most = limit if most is None else min(most, limit)
    return most


def shrink_ranking_weights(presolver: Presolver, costs: Total) -> Total:
    """Where one unit of a part outweighs all the lighter parts, its weight only ranks it, and a smaller one will do."""
    parts = _ranked_parts(presolver, costs.terms)
    shrunk, ranks, flat_weight = Total(), list[Rank](), 1
    least = costs.constant
    for part in parts:
        unit = gcd(*part.values())
        lo, hi = presolver.reach(part)
        ranks.append(Rank((hi - lo) // unit, unit, flat_weight))
        least += lo
        shrunk.constant -= lo // unit * flat_weight
        for variable, cost in part.items():
            shrunk.terms[variable] = cost // unit * flat_weight
        flat_weight *= ranks[-1].most + 1
    if not ranks or ranks[-1].posted_weight < _LEAST_GAIN * ranks[-1].flat_weight:
        return costs
    presolver.apply("ranking weights")
    presolver.model.way_back.ranks, presolver.model.way_back.least_cost = ranks[::-1], least
    shrunk.terms = {variable: shrunk.terms[variable] for variable in costs.terms}
    return shrunk


def _ranked_parts(presolver: Presolver, costs: dict[Var, int]) -> list[dict[Var, int]]:
    """The lightest first."""
    variables = sorted(costs, key=lambda variable: abs(costs[variable]))
    units = [0] * (len(variables) + 1)  # the common factor of the costs from each place on
    for place in range(len(variables) - 1, -1, -1):
        units[place] = gcd(units[place + 1], costs[variables[place]])
    parts: list[dict[Var, int]] = []
    swing = 0  # of the terms so far
    for place, variable in enumerate(variables):
        if units[place] > swing:
            parts.append({})
        parts[-1][variable] = costs[variable]
        swing += abs(costs[variable]) * (presolver.domains[variable].hi - presolver.domains[variable].lo)
    return parts
