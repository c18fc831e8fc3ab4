"""Rules that put a view of one variable in the place of another."""

from __future__ import annotations

from picatpy.solver.flat.builder import Total
from picatpy.solver.flat.constraints import Clause, FunctionConstraint, LinearConstraint
from picatpy.solver.flat.literals import Literal
from picatpy.solver.flat.views import view_of
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Values, Var, expression, is_constant
from picatpy.solver.model.functions import FloorDiv, Mod
from picatpy.solver.presolve.presolver import Presolver
from picatpy.solver.presolve.refreshing import forget_meaning

_LEAST_WIDTH = 10_000  # over a narrower range, moving a bound from one multiple to the next costs little


def substitute_affine(presolver: Presolver, equation: LinearConstraint) -> None:
    """An equation of two variables makes one a view of the other, or both of a new one."""
    if len(equation.terms) != 2 or not equation.is_equation:
        return
    (x, a), (y, b) = equation.terms.items()
    if abs(b) == 1 and (abs(a) != 1 or _standing(presolver, y) < _standing(presolver, x)):
        x, a, y, b = y, b, x, a
    total = equation.allowed.lo
    presolver.apply("affine substitution", equation)
    presolver.remove(equation)
    if abs(a) == 1:
        presolver.substitute(x, y, -a * b, a * total)
        return
    # The solutions are y = |a| * step + rest, since a and b have no common factor.
    rest = total * pow(b, -1, abs(a)) % abs(a)
    steps = presolver.domains[y].preimage(abs(a), rest)
    step = presolver.new_variable(steps, FloorDiv(view_of(y, 1, -rest), expression(abs(a))))
    presolver.substitute(y, step, abs(a), rest)
    presolver.substitute(x, step, -b * abs(a) // a, (total - b * rest) // a)


def _standing(presolver: Presolver, variable: Var) -> tuple[int, int]:
    """Of two variables, the one with less gives way. On a tie that is the one with fewer uses to rewrite."""
    uses = presolver.uses[variable]
    return int(uses.is_decision) + int(uses.is_kept), uses.count


def merge_literals(presolver: Presolver, alias: Clause) -> None:
    """Two Booleans that agree become one. A Boolean that names a test gives way to it, except in sums."""
    if not alias.is_alias:
        return
    name, meaning = alias.enforcer, alias.literals[0]
    if presolver.is_switch(meaning.variable) and (
        not presolver.is_switch(name.variable)
        or _standing(presolver, meaning.variable) < _standing(presolver, name.variable)
    ):
        name, meaning = meaning, name
    if not presolver.is_switch(name.variable):
        return
    if presolver.is_switch(meaning.variable):
        presolver.apply("equal Booleans", alias)
        forget_meaning(presolver, alias)
        presolver.remove(alias)
        _substitute_switch(presolver, name, meaning)
    elif name not in presolver.meanings:
        presolver.apply("named test", alias)
        presolver.define(name, meaning)


def _substitute_switch(presolver: Presolver, literal: Literal, other: Literal) -> None:
    lo, other_lo = presolver.domains[literal.variable].lo, presolver.domains[other.variable].lo
    if literal.is_positive == other.is_positive:
        presolver.substitute(literal.variable, other.variable, 1, lo - other_lo)
    else:
        presolver.substitute(literal.variable, other.variable, -1, lo + other_lo + 1)


def solve_remainder(presolver: Presolver, constraint: FunctionConstraint) -> None:
    """A wide variable with a known remainder is a view of its quotient. So several remainders become one."""
    function = constraint.function
    if not (isinstance(function, Mod) and is_constant(function.args[1]) and is_constant(constraint.result)):
        return
    dividend, divisor, rest = function.args[0], function.args[1].value(Values()), constraint.result.value(Values())
    lo, hi = dividend.bounds(presolver.domains)
    if hi - lo < _LEAST_WIDTH or not divisor or rest % divisor != rest:
        return
    presolver.apply("known remainder", constraint)
    presolver.remove(constraint)
    quotient = presolver.new_variable(Domain.span(lo, hi).preimage(divisor, rest), FloorDiv(*function.args))
    gap = Total(-rest)
    presolver.add_view(gap, dividend, 1)
    presolver.add_term(gap, quotient, -divisor)
    presolver.enforce(presolver.sum_in(gap, Domain.span(0, 0)))
