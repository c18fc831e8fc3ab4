"""Equivalence reasoning: a variable that an equation defines takes over the literals of its definition."""

from __future__ import annotations

from collections.abc import Container

from picatpy.solver.engines.sat.encode import linear
from picatpy.solver.engines.sat.flatten import functions
from picatpy.solver.engines.sat.flatten.compiler import Compiler
from picatpy.solver.engines.sat.flatten.form import Form
from picatpy.solver.model import Constraint, Domain, Expr, Var
from picatpy.solver.model.definitions import definable, solved_for
from picatpy.solver.model.functions import Function
from picatpy.solver.model.logic import Member
from picatpy.solver.model.sums import collect


def substitute(compiler: Compiler, constraint: Constraint, spare: Container[Var]) -> bool:
    """Encode a constraint that defines a variable, and say whether this one does.

    A `spare` variable is one that nothing else mentions: it may stand for a whole sum.
    """
    is_short = True
    if isinstance(constraint, Member) and constraint.inside and constraint.domain.size == 1:
        _hold_within(compiler, constraint.expr, constraint.domain)
        is_short = len(constraint.expr.args) == 2
    for variable in definable(constraint, compiler.domains):
        if variable not in compiler.forms and compiler.domain(variable).size > 1 and (is_short or variable in spare):
            terms, constant = collect([(1, solved_for(constraint, variable))], 0)
            return _define(compiler, variable, list(terms.items()), constant)
    return False


def _hold_within(compiler: Compiler, node: Expr, domain: Domain) -> None:
    """A function whose value is known to lie in a domain need be no wider than that."""
    if isinstance(node, Function) and compiler.as_condition(node) is None:
        functions.flatten(compiler, node, domain)


def _define(compiler: Compiler, variable: Var, terms: list[tuple[Expr, int]], constant: int) -> bool:
    domain = compiler.domain(variable)
    if len(terms) == 1:
        _hold_within(compiler, terms[0][0], domain.preimage(terms[0][1], constant))
    form = Form.combined([(compiler.form(node), coefficient) for node, coefficient in terms], constant)
    if variable in compiler.forms:  # it occurs in its own definition
        return False
    compiler.forms[variable] = form
    linear.within(compiler.cnf, form.terms, domain.image(1, -form.constant), ())
    return True
