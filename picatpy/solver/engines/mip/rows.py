"""The rows of each kind of flat constraint."""

from __future__ import annotations

from math import inf

from picatpy.solver import model as m
from picatpy.solver.engines.mip.functions import function_form, real_function_form
from picatpy.solver.engines.mip.globals import GLOBAL_ROWS
from picatpy.solver.engines.mip.linearizer import Linearizer
from picatpy.solver.engines.mip.program import TRUE, Form, difference, total
from picatpy.solver.flat.constraints import (
    AtMostOne,
    Clause,
    FlatConstraint,
    FunctionConstraint,
    GlobalConstraint,
    LinearConstraint,
)
from picatpy.solver.flat.literals import Literal
from picatpy.solver.flat.reals import RealFunction, RealRow
from picatpy.solver.model import Constraint, Domain
from picatpy.solver.model.functions import Division


def add_rows(linearizer: Linearizer, constraint: FlatConstraint) -> Constraint | None:
    """It may give a simpler constraint to be stated in its place, under the same enforcer."""
    enforcer = constraint.enforcer
    if isinstance(constraint, LinearConstraint):
        _add_sum(linearizer, constraint)
    elif isinstance(constraint, RealRow):
        _add_real_row(linearizer, constraint)
    elif isinstance(constraint, Clause):
        _add_clause(linearizer, [enforcer.negation, *constraint.literals])
        for literal in constraint.literals if constraint.is_exact else []:
            _add_clause(linearizer, [enforcer, literal.negation])
    elif isinstance(constraint, AtMostOne):
        count = total(map(linearizer.implied, constraint.literals))
        if constraint.needs_one:
            count = total(map(linearizer.implying, constraint.literals))  # they are exact now
        linearizer.program.add_row(count, 1 if constraint.needs_one else -inf, 1)
    elif isinstance(constraint, FunctionConstraint):
        if isinstance(constraint.function, Division):
            value, rule = constraint.function.by_product(linearizer.builder.domains)
            return m.And([rule, m.eq(constraint.result, value)])
        value_form = function_form(linearizer, constraint.function, constraint.slack)
        linearizer.program.add_row(difference(linearizer.form(constraint.result), value_form), 0, 0)
    elif isinstance(constraint, RealFunction):
        value_form = real_function_form(linearizer, constraint)
        if linearizer.forms.setdefault(constraint.result, value_form) is not value_form:
            linearizer.program.add_row(difference(linearizer.form(constraint.result), value_form), 0, 0)
    else:
        assert isinstance(constraint, GlobalConstraint)
        rows = GLOBAL_ROWS.get(type(constraint.whole))
        if not (constraint.is_redundant or (rows and rows(linearizer, constraint.whole, enforcer))):
            return constraint.whole.decomposition()
    return None


def _add_clause(linearizer: Linearizer, literals: list[Literal]) -> None:
    """One bound among them needs no binary: the others switch it on."""
    last = next((each for each in literals if each.is_bound and not linearizer.is_free(each)), None)
    count = total([linearizer.implying(literal) for literal in literals if literal is not last])
    if last is None:
        linearizer.program.add_row(count, 1, inf)
    else:
        linearizer.enforce(last, difference(TRUE, count))


def _add_sum(linearizer: Linearizer, constraint: LinearConstraint) -> None:
    form = linearizer.sum_form(zip(constraint.terms.values(), constraint.terms, strict=True))
    allowed, guard = constraint.allowed, linearizer.implied(constraint.enforcer)
    if constraint.is_inequality:
        lo, hi = allowed.lo if constraint.is_floored else -inf, allowed.hi if constraint.is_capped else inf
        linearizer.within(form, lo, hi, guard)
    else:
        _within_values(linearizer, constraint, form, allowed, guard)
    if constraint.is_exact:
        others = Domain.span(*linearizer.builder.reach(constraint.terms)) - allowed
        _within_values(linearizer, constraint, form, others, linearizer.implied(constraint.enforcer.negation))


def _within_values(
    linearizer: Linearizer, constraint: LinearConstraint, form: Form, values: Domain, guard: Form
) -> None:
    indicators = linearizer.indicators(*constraint.terms) if len(constraint.terms) == 1 and values.holes() else None
    if indicators is None:
        linearizer.within_spans(form, values, guard)
    else:
        count = total([literal for value, literal in indicators.items() if value in values])
        linearizer.program.add_row(difference(count, guard), 0, inf)


def _add_real_row(linearizer: Linearizer, row: RealRow) -> None:
    form, guard = linearizer.sum_form(*row.total), linearizer.implied(row.enforcer)
    linearizer.program.margin = max(linearizer.program.margin, row.margin)
    if row.relation == "!=":
        below, above = linearizer.choice(2, guard)
        linearizer.within(form, -inf, -row.margin, below)
        linearizer.within(form, row.margin, inf, above)
    else:
        linearizer.within(form, 0 if row.relation == "=" else -inf, -row.margin, guard)
