"""Rules on sums that have Booleans: those that are really clauses, and those that a Boolean switches on."""

from __future__ import annotations

from typing import Final

from picatpy.solver.flat.builder import Total
from picatpy.solver.flat.constraints import FunctionConstraint, LinearConstraint
from picatpy.solver.flat.formulas import literal_formula
from picatpy.solver.flat.literals import Literal
from picatpy.solver.flat.steps import Assign
from picatpy.solver.flat.views import parts_of
from picatpy.solver.model.domain import BOOLEAN
from picatpy.solver.model.expression import Var
from picatpy.solver.model.functions import Times
from picatpy.solver.model.logic import And
from picatpy.solver.presolve.presolver import Presolver, Uses
from picatpy.solver.presolve.refreshing import restated

_LONGEST_SPLIT: Final = 3  # terms of a sum that is stated once for each value of a switch


def find_clause(presolver: Presolver, constraint: LinearConstraint) -> None:
    """A sum of Booleans may say only that one of them holds, that all do, or that no two do."""
    raised: list[Literal] = []  # each adds its weight to the least sum
    lightest = second = heaviest = lo = hi = 0
    for variable, factor in constraint.terms.items():
        domain = presolver.domains[variable]
        if domain.lo + 1 != domain.hi:
            return
        weight, literal = abs(factor), presolver.at_most(variable, domain.lo)
        raised.append(literal.negation if factor > 0 else literal)
        lo += factor * (domain.lo if factor > 0 else domain.hi)
        hi += factor * (domain.hi if factor > 0 else domain.lo)
        if not lightest or weight < lightest:
            lightest, second = weight, lightest
        elif not second or weight < second:
            second = weight
        heaviest = max(heaviest, weight)
    if len(constraint.allowed.edges) > 2:
        return
    least, most = constraint.allowed.lo - lo, constraint.allowed.hi - lo
    if least > 0 and (most >= hi - lo or hi - lo - least < most):  # it is nearer to the top, so count from there
        raised, least, most = [literal.negation for literal in raised], hi - lo - most, hi - lo - least
    if least <= 0 and most >= hi - lo - lightest:
        _replace_by_clause(presolver, constraint, [literal.negation for literal in raised], constraint.enforcer)
    elif least <= 0 and most < lightest and constraint.is_exact:
        _replace_by_clause(presolver, constraint, raised, constraint.enforcer.negation)
    elif least <= 0 and most < lightest:
        presolver.apply("sum as clauses", constraint)
        presolver.remove(constraint)
        for literal in raised:
            presolver.clause([constraint.enforcer.negation, literal.negation])
    elif least <= lightest and heaviest <= most < lightest + second and not constraint.is_conditional:
        presolver.apply("sum as at-most-one", constraint)
        presolver.remove(constraint)
        presolver.at_most_one(raised, needs_one=least > 0)


def _replace_by_clause(
    presolver: Presolver, constraint: LinearConstraint, literals: list[Literal], name: Literal
) -> None:
    presolver.apply("sum as clauses", constraint)
    presolver.remove(constraint)
    if constraint.is_exact:
        presolver.name_clause(name, literals)
    else:
        presolver.clause([name.negation, *literals])


def find_big_m(presolver: Presolver, constraint: LinearConstraint) -> None:
    """If one value of a Boolean lets an inequality hold whatever the rest is, its other value enforces the rest.

    With several such Booleans it takes a new one for them all, which a linear solver is better off without.
    """
    if constraint.is_exact or not constraint.is_inequality:
        return
    lo, hi = presolver.reach(constraint.terms)
    excess = hi - constraint.allowed.hi if constraint.is_capped else constraint.allowed.lo - lo
    switches: dict[Var, Literal] = {}
    has_integer = False
    for variable, factor in constraint.terms.items():
        if not presolver.is_switch(variable):
            has_integer = True
        elif abs(factor) >= excess:
            is_high = presolver.is_high(variable)
            switches[variable] = is_high if (factor > 0) == constraint.is_capped else is_high.negation
    if not (switches and has_integer):
        return
    rest, conditions = Total(), list(switches.values())
    for variable, factor in constraint.terms.items():
        if variable in switches:
            rest.constant += factor * switches[variable].values_in(presolver.domains[variable]).lo
        else:
            rest.terms[variable] = factor
    if constraint.is_conditional:
        conditions.append(constraint.enforcer)
    condition = restated(presolver, constraint, rest)
    if len(conditions) > 1 and not isinstance(condition, Literal) and presolver.model.prefers_lp:
        return
    presolver.apply("big-M", constraint)
    presolver.remove(constraint)
    if isinstance(condition, Literal):
        presolver.clause([*[literal.negation for literal in conditions], condition])
    else:
        presolver.enforce(condition, _all_of(presolver, conditions))


def _all_of(presolver: Presolver, literals: list[Literal]) -> Literal:
    """One that holds if they all do."""
    if len(literals) == 1:
        return literals[0]
    meaning = And([literal_formula(literal, presolver.domains[literal.variable]) for literal in literals])
    result = presolver.is_high(presolver.new_variable(BOOLEAN, meaning))
    presolver.clause([*[literal.negation for literal in literals], result])
    return result


def split_switched_quantity(presolver: Presolver, uses: Uses) -> None:
    """A switch times a quantity that stands in one short sum: the sum holds with the quantity, or else without it."""
    if uses.count != 2 or uses.cost or uses.is_kept or uses.is_decision:
        return
    both = uses.live()
    product, row = (both[0], both[-1]) if isinstance(both[0], FunctionConstraint) else (both[-1], both[0])
    if not (isinstance(product, FunctionConstraint) and isinstance(row, LinearConstraint)):
        return
    function, result = product.function, uses.variable
    if not isinstance(function, Times) or product.result is not result or row.is_conditional:
        return
    if len(row.terms) > _LONGEST_SPLIT or not row.is_inequality:
        return
    least, most = function.bounds(presolver.domains)
    if presolver.domains[result].clip(least, most).size <= most - least:  # its domain says more than the product does
        return
    for place in 0, 1:
        switch = parts_of(function.args[place])[0]
        if switch is not None and presolver.is_switch(switch):
            presolver.apply("switched quantity", row)
            presolver.remove(product)
            presolver.remove(row)
            presolver.recover(Assign(result, function))
            _state_both_cases(presolver, row, result, function, place)
            return


def _state_both_cases(presolver: Presolver, row: LinearConstraint, result: Var, product: Times, place: int) -> None:
    switch, scale, offset = parts_of(product.args[place])
    assert switch is not None
    lo, is_high = presolver.domains[switch].lo, presolver.is_high(switch)
    for value, case in (lo, is_high.negation), (lo + 1, is_high):
        total = Total()
        for variable, factor in row.terms.items():
            if variable is result:
                presolver.add_view(total, product.args[1 - place], factor * (scale * value + offset))
            else:
                presolver.add_term(total, variable, factor)
        presolver.enforce(restated(presolver, row, total), case)
