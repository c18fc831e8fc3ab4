"""Equations on wide integers are solved, as in Euclid's algorithm.

Bounds cannot tell which values have the right remainders, so a search on such variables would try them one by one.
"""

from __future__ import annotations

from typing import Final

from picatpy.solver.flat.builder import Total
from picatpy.solver.flat.constraints import LinearConstraint
from picatpy.solver.flat.formulas import sum_of
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Var
from picatpy.solver.presolve.presolver import Presolver
from picatpy.solver.presolve.refreshing import restated

_LEAST_WIDTH = 1_000_000  # of each variable; with a narrower one, a search can afford to try its values
_MOST_TERMS: Final = 12  # each substitution adds them to the other sums
_MOST_USES: Final = 50  # of a variable that is substituted
_LARGEST_FACTOR: Final = 10**7  # an equation with a larger one would make sums too large for machine integers


def solve_wide_equations(presolver: Presolver) -> None:
    for constraint in presolver.constraints:  # those that a step adds are reached too
        if isinstance(constraint, LinearConstraint) and not constraint.is_removed and presolver.has_budget:
            _take_step(presolver, constraint)


def _take_step(presolver: Presolver, equation: LinearConstraint) -> None:
    """A variable leaves every other sum, and an equation of its own then defines it."""
    terms = equation.terms
    if not (equation.is_equation and 2 < len(terms) <= _MOST_TERMS and _is_wide(presolver, terms)):
        return
    sizes = sorted([abs(factor) for factor in terms.values()])
    if not 1 < sizes[-1] <= _LARGEST_FACTOR:
        return
    if any(abs(factor) == 1 and presolver.uses[variable].count == 1 for variable, factor in terms.items()):
        return
    pivots = [x for x, factor in terms.items() if abs(factor) == sizes[0] and _is_only_in_sums(presolver, x)]
    if not pivots:
        return
    pivot = pivots[0]
    presolver.apply("wide equation", equation)
    _substitute(presolver, pivot, equation if sizes[0] == 1 else _euclids_step(presolver, equation, pivot))


def _is_wide(presolver: Presolver, terms: dict[Var, int]) -> bool:
    for variable in terms:
        domain = presolver.domains[variable]
        if domain.hi - domain.lo < _LEAST_WIDTH:
            return False
    return True


def _is_only_in_sums(presolver: Presolver, variable: Var) -> bool:
    uses = presolver.uses[variable]
    return uses.count <= _MOST_USES and all(
        isinstance(each, LinearConstraint) and each.enforcer.variable is not variable for each in uses.live()
    )


def _euclids_step(presolver: Presolver, equation: LinearConstraint, pivot: Var) -> LinearConstraint:
    """A new variable takes the multiples of the pivot's factor, which leaves the equation their remainders."""
    divisor, total = equation.terms[pivot], Total()
    for variable, factor in equation.terms.items():
        presolver.add_term(total, variable, (2 * factor + divisor) // (2 * divisor))
    multiple = presolver.new_variable(Domain.span(*presolver.reach(total.terms)), sum_of(total.terms))
    definition = LinearConstraint(total.terms | {multiple: -1}, Domain.span(0, 0), True, True)
    presolver.add(definition)
    return definition


def _substitute(presolver: Presolver, pivot: Var, definition: LinearConstraint) -> None:
    uses, sign = presolver.uses[pivot], definition.terms[pivot]
    for other in list(uses.live()):
        assert isinstance(other, LinearConstraint)
        if other is not definition:
            multiple = other.terms[pivot] * sign
            total = Total(multiple * definition.allowed.lo)
            total.terms = dict(other.terms)
            for variable, factor in definition.terms.items():
                presolver.add_term(total, variable, -multiple * factor)
            presolver.continue_from("wide equation", other)
            presolver.remove(other)
            presolver.enforce(restated(presolver, other, total), other.enforcer, other.is_exact)
    presolver.subtract_from_cost(definition, uses.cost * sign)
    for variable in definition.terms:  # few of the pivot's values are in a solution, so a search must not try them
        presolver.uses[variable].is_decision |= uses.is_decision
    uses.is_decision = uses.is_branched = False
