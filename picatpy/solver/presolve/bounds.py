"""Rules that narrow domains."""

from __future__ import annotations

from picatpy.solver.flat.constraints import (
    AtMostOne,
    Clause,
    FlatConstraint,
    FunctionConstraint,
    GlobalConstraint,
    LinearConstraint,
)
from picatpy.solver.flat.functions import simplified
from picatpy.solver.flat.views import parts_of
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Expr, Values, Var, is_constant
from picatpy.solver.model.functions import Abs, Max, Min, Power, Times
from picatpy.solver.model.globals.tables import Element
from picatpy.solver.presolve.presolver import Presolver
from picatpy.solver.presolve.refreshing import rebuild

_MOST_TRIED = 4000  # values times arguments, for a constraint on one variable that is tried on each value


def fix_unit_clause(presolver: Presolver, clause: Clause) -> None:
    """A clause on one variable is part of its domain."""
    literals = clause.literals
    if clause.is_exact or (len(literals) > 1 and any(each.variable is not literals[0].variable for each in literals)):
        return
    presolver.apply("unit clause", clause)
    if not literals:
        raise presolver.refutation()
    domain = presolver.domains[literals[0].variable]
    values = literals[0].values_in(domain)
    for literal in literals[1:]:
        values |= literal.values_in(domain)
    presolver.remove(clause)
    presolver.narrow(literals[0].variable, values)


def drop_distinct_values(presolver: Presolver, constraint: AtMostOne) -> None:
    """A variable has one value at a time, whatever the constraints say."""
    variable = constraint.literals[0].variable
    if any(literal.variable is not variable for literal in constraint.literals):
        return
    domain = presolver.domains[variable]
    parts = [literal.values_in(domain) for literal in constraint.literals]
    covered = Domain.union([span for part in parts for span in part.spans()])
    if covered.size == sum([part.size for part in parts]):
        presolver.apply("distinct values", constraint)
        presolver.remove(constraint)
        presolver.narrow(variable, covered if constraint.needs_one else domain)


def bound_terms(presolver: Presolver, constraint: LinearConstraint) -> None:
    """No term may take more than the others leave it."""
    allowed, terms = constraint.allowed, constraint.terms
    lo, hi = presolver.reach(terms)
    presolver.work += len(terms)
    if _has_settled_side(constraint, lo, hi) or (len(terms) == 1 and _is_literal(presolver, constraint)):
        presolver.apply("settled sum", constraint)
        rebuild(presolver, constraint)
    elif constraint.is_conditional:
        return
    elif len(terms) == 1:
        presolver.apply("bounds", constraint)
        presolver.remove(constraint)
        presolver.narrow(constraint.condition_variables()[0], allowed)
    else:
        for variable, domain in implied_domains(constraint, lo, hi, presolver.domains):
            presolver.apply("bounds", constraint)
            presolver.narrow(variable, domain)


def _has_settled_side(constraint: LinearConstraint, lo: int, hi: int) -> bool:
    left = constraint.allowed.clip(lo, hi)
    if len(left.edges) != len(constraint.allowed.edges):
        return True
    return len(left.edges) == 2 and (
        (constraint.is_floored and left.lo == lo) or (constraint.is_capped and left.hi == hi)
    )


def _is_literal(presolver: Presolver, constraint: LinearConstraint) -> bool:
    return not isinstance(presolver.member(constraint.condition_variables()[0], constraint.allowed), LinearConstraint)


def implied_domains(
    constraint: LinearConstraint, lo: int, hi: int, domains: dict[Var, Domain]
) -> list[tuple[Var, Domain]]:
    """The narrower domains that its condition implies, where the sum can reach from lo to hi."""
    room_above, room_below = constraint.allowed.hi - lo, hi - constraint.allowed.lo
    found: list[tuple[Var, Domain]] = []
    for variable, factor in constraint.terms.items():
        domain, size = domains[variable], abs(factor)
        swing = size * (domain.hi - domain.lo)
        if swing > room_above or swing > room_below:
            rise, fall = (room_above, room_below) if factor > 0 else (room_below, room_above)
            found.append((variable, domain.clip(domain.hi - fall // size, domain.lo + rise // size)))
    return found


def bound_function(presolver: Presolver, constraint: FunctionConstraint) -> None:
    """The result lies within the function's bounds, and for some functions it bounds the arguments too."""
    function, domains = constraint.function, presolver.domains
    presolver.work += 4 * len(function.args)
    if simplified(presolver, function) is not function:
        presolver.apply("simpler function", constraint)
        rebuild(presolver, constraint)
        return
    _confine(presolver, constraint, constraint.result, *function.bounds(domains))
    lo, hi = constraint.result.bounds(domains)
    if isinstance(function, (Max, Min)):
        for arg in function.args:
            least, most = arg.bounds(domains)
            _confine(presolver, constraint, arg, *((least, hi) if isinstance(function, Max) else (lo, most)))
    elif isinstance(function, Abs):
        _confine(presolver, constraint, function.args[0], -hi, hi)
    elif isinstance(function, Times):
        for place in 0, 1:
            least = function.args[1 - place].bounds(domains)[0]
            if least > 0:
                _confine(presolver, constraint, function.args[place], min(lo, 0) // least, max(hi, 0) // least)
    elif isinstance(function, Power) and function.limit is not None and function.limit > 2 * max(-lo, hi, 1):
        presolver.apply("limit of a power", constraint)
        presolver.remove(constraint)
        presolver.add(FunctionConstraint(Power(function.args[0], function.args[1], max(-lo, hi, 1)), constraint.result))


def _confine(presolver: Presolver, constraint: FlatConstraint, view: Expr, lo: int, hi: int) -> None:
    least, most = view.bounds(presolver.domains)
    if least < lo or most > hi:
        presolver.apply("bounds", constraint)
        variable, scale, offset = parts_of(view)
        if variable is None:
            raise presolver.refutation()
        presolver.narrow(variable, Domain.span(lo, hi).preimage(scale, offset))


def try_each_value(presolver: Presolver, constraint: FlatConstraint) -> None:
    """A function or a global with one variable left, which has few values, is a set of those."""
    variables = constraint.condition_variables()
    if any(variable is not variables[0] for variable in variables):
        return
    if not variables:
        presolver.apply("one variable left", constraint)
        presolver.remove(constraint)
        if not constraint.is_met(Values()):
            presolver.clause([constraint.enforcer.negation])
        return
    variable, domain = variables[0], presolver.domains[variables[0]]
    work = domain.size * (len(constraint.whole.args) if isinstance(constraint, GlobalConstraint) else 8)
    if work <= _MOST_TRIED:
        presolver.work += work
        presolver.apply("one variable left", constraint)
        values = Domain.of([value for value in domain if constraint.is_met(Values({variable: value}))])
        presolver.remove(constraint)
        presolver.enforce(presolver.member(variable, values), constraint.enforcer)


def pick_fixed_entry(presolver: Presolver, constraint: GlobalConstraint) -> None:
    """An `element` whose indices are known is an equation."""
    element = constraint.whole
    if isinstance(element, Element) and not constraint.is_conditional and all(map(is_constant, element.indices)):
        presolver.apply("fixed index", constraint)
        place = element.places.get(tuple([index.value(Values()) for index in element.indices]))
        if place is None:
            raise presolver.refutation()
        presolver.remove(constraint)
        presolver.equate(element.result, element.args[place])
