"""Equivalence reasoning: a variable that an equation defines takes over the literals of its definition."""

from __future__ import annotations

from collections.abc import Container
from typing import TypeGuard

from picatpy.sat.encode import linear
from picatpy.sat.flatten import functions
from picatpy.sat.flatten.compiler import Compiler
from picatpy.sat.flatten.form import Form
from picatpy.sat.model import BOOLEAN, Constraint, Domain, Expr, Var
from picatpy.sat.model.functions import Function
from picatpy.sat.model.logic import ONE, Iff, Member
from picatpy.sat.model.sums import Linear


def substitute(compiler: Compiler, constraint: Constraint, spare: Container[Var]) -> bool:
    """Encode a constraint that defines a variable, and say whether this one does.

    A `spare` variable is one that nothing else mentions: it may stand for a whole sum.
    """
    if isinstance(constraint, Iff) and constraint.same:
        for flag, test in constraint.args, constraint.args[::-1]:
            is_true = isinstance(flag, Member) and flag.inside and flag.domain == ONE
            if is_true and _is_new(variable := flag.args[0], compiler) and compiler.domain(variable) == BOOLEAN:
                return _define(compiler, variable, [(test, 1)], 0)
    if isinstance(constraint, Member) and constraint.inside and constraint.domain.size == 1:
        expr, target = constraint.expr, constraint.domain.lo
        _hold_within(compiler, expr, constraint.domain)
        if isinstance(expr, Linear):
            for node, sign in expr.terms:
                if abs(sign) == 1 and _is_new(node, compiler) and (len(expr.terms) == 2 or node in spare):
                    rest = [(other, -sign * a) for other, a in expr.terms if other is not node]
                    return _define(compiler, node, rest, sign * (target - expr.constant))
    return False


def _is_new(node: Expr, compiler: Compiler) -> TypeGuard[Var]:
    return type(node) is Var and node not in compiler.forms and compiler.domain(node).size > 1


def _hold_within(compiler: Compiler, node: Expr, domain: Domain) -> None:
    """A function whose value is known to lie in a domain need be no wider than that."""
    if isinstance(node, Function) and functions.as_condition(compiler, node) is None:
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
