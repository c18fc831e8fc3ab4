"""Rules that take a variable out of the model, when its value can be worked out afterwards."""

from __future__ import annotations

from picatpy.solver.flat.builder import Total
from picatpy.solver.flat.constraints import Clause, FlatConstraint, FunctionConstraint, LinearConstraint
from picatpy.solver.flat.formulas import sum_of
from picatpy.solver.flat.literals import Literal
from picatpy.solver.flat.model import total_of
from picatpy.solver.flat.steps import Assign, Decide
from picatpy.solver.presolve.presolver import Presolver, Uses
from picatpy.solver.presolve.refreshing import forget_meaning


def eliminate_total(presolver: Presolver, uses: Uses) -> None:
    """A variable that only an equation has leaves its domain to the other terms. If it is the objective, they are."""
    variable, domain = uses.variable, presolver.domains[uses.variable]
    if uses.count != 1 or uses.is_asked or len(domain.edges) > 2 or (uses.cost and presolver.cost_size > 1):
        return
    equation = uses.live()[0]
    if not (isinstance(equation, LinearConstraint) and equation.is_equation and abs(equation.terms[variable]) == 1):
        return
    if uses.cost or uses.is_decision:
        presolver.work += len(equation.terms)
        if (uses.is_branched and not uses.cost) or total_of(equation, presolver.domains) is not variable:
            return
    presolver.apply("objective as a sum" if uses.cost else "unused total", equation)
    sign = equation.terms[variable]
    total = Total(sign * equation.allowed.lo)
    total.terms = {other: -sign * factor for other, factor in equation.terms.items() if other is not variable}
    presolver.remove(equation)
    presolver.recover(Assign(variable, sum_of(total.terms, total.constant)))
    presolver.subtract_from_cost(equation, uses.cost * sign)
    presolver.enforce(presolver.sum_in(total, domain))
    uses.is_branched = uses.is_decision = False


def eliminate_result(presolver: Presolver, uses: Uses) -> None:
    """Nothing uses a function's result, whose domain has every value of the function."""
    if uses.count != 1 or uses.cost or uses.is_kept:
        return
    constraint = uses.live()[0]
    if isinstance(constraint, FunctionConstraint) and constraint.result is uses.variable:
        lo, hi = constraint.function.bounds(presolver.domains)
        if presolver.domains[uses.variable].clip(lo, hi).size > hi - lo:
            presolver.apply("unused function", constraint)
            presolver.remove(constraint)
            presolver.recover(Assign(uses.variable, constraint.function))
            uses.is_decision = False


def eliminate_name(presolver: Presolver, uses: Uses) -> None:
    """Nothing uses a Boolean that names a condition."""
    if uses.count != 1 or not is_auxiliary_switch(presolver, uses) or uses.cost:
        return
    constraint = uses.live()[0]
    name, condition = constraint.enforcer, constraint
    if isinstance(constraint, Clause) and constraint.is_alias and name.variable is not uses.variable:
        name, condition = constraint.literals[0], Clause([name])
    if constraint.is_exact and name.variable is uses.variable:
        presolver.apply("unused name", constraint)
        if isinstance(constraint, Clause) and constraint.is_alias:
            forget_meaning(presolver, constraint)
        presolver.remove(constraint)
        presolver.recover(decision(presolver, name, condition))


def resolve(presolver: Presolver, uses: Uses) -> None:
    """A Boolean that is true in one clause and false in one other leaves both, which become one."""
    if uses.count != 2 or uses.rise_locks != 1 or uses.fall_locks != 1 or uses.cost:
        return
    first, second = uses.live()[0], uses.live()[-1]
    if not (isinstance(first, Clause) and isinstance(second, Clause) and is_auxiliary_switch(presolver, uses)):
        return
    presolver.apply("resolution", first)
    [own] = [literal for literal in first.literals if literal.variable is uses.variable]
    rest = [literal for literal in first.literals if literal is not own]
    presolver.remove(first)
    presolver.remove(second)
    presolver.recover(decision(presolver, own.negation, Clause(rest)))
    presolver.clause(rest + [literal for literal in second.literals if literal is not own.negation])


def is_auxiliary_switch(presolver: Presolver, uses: Uses) -> bool:
    return not (uses.is_kept or uses.is_decision) and presolver.is_switch(uses.variable)


def decision(presolver: Presolver, literal: Literal, condition: FlatConstraint) -> Decide:
    """The step that makes a switch's literal hold just if the condition is met."""
    lo = presolver.domains[literal.variable].lo
    return Decide(literal.variable, condition, *((lo, lo + 1) if literal.is_positive else (lo + 1, lo)))
