"""Equivalence reasoning: a variable that an equation defines takes over the literals of its definition."""

from __future__ import annotations

from collections.abc import Container

from picatpy.sat.encode import linear
from picatpy.sat.flatten import functions
from picatpy.sat.flatten.compiler import Compiler
from picatpy.sat.flatten.form import Form
from picatpy.sat.model import BOOLEAN, Constraint, Expr, Var
from picatpy.sat.model.functions import Function
from picatpy.sat.model.logic import ONE, Iff, Member
from picatpy.sat.model.sums import Linear


def substitute(compiler: Compiler, constraint: Constraint, spare: Container[Var]) -> bool:
    """Encode a constraint that defines a variable, and say whether this one does.

    A `spare` variable is one that nothing else mentions: it may stand for a whole sum.
    """
    if isinstance(constraint, Iff) and constraint.same:
        for flag, test in constraint.args, constraint.args[::-1]:
            if isinstance(flag, Member) and flag.inside and flag.domain == ONE and _is_new(compiler, flag.expr):
                return _define(compiler, flag.expr, [(test, 1)], 0) if _is_boolean(compiler, flag.expr) else False
    if isinstance(constraint, Member) and constraint.inside and constraint.domain.size == 1:
        expr, target = constraint.expr, constraint.domain.lo
        if isinstance(expr, Function) and functions.as_condition(compiler, expr) is None:
            functions.flatten(compiler, expr, constraint.domain)
        elif isinstance(expr, Linear):
            for node, sign in expr.terms:
                if abs(sign) == 1 and _is_new(compiler, node) and (len(expr.terms) == 2 or node in spare):
                    rest = [(other, -sign * a) for other, a in expr.terms if other is not node]
                    return _define(compiler, node, rest, sign * (target - expr.constant))
    return False


def _is_new(compiler: Compiler, node: Expr) -> bool:
    return type(node) is Var and node not in compiler.forms and compiler.domain(node).size > 1


def _define(compiler: Compiler, variable: Expr, terms: list[tuple[Expr, int]], constant: int) -> bool:
    assert isinstance(variable, Var)
    domain = compiler.domain(variable)
    for node, coefficient in terms if len(terms) == 1 else ():
        if isinstance(node, Function) and functions.as_condition(compiler, node) is None:
            functions.flatten(compiler, node, domain.preimage(coefficient, constant))
    form = Form.combined([(compiler.form(node), coefficient) for node, coefficient in terms], constant)
    if variable in compiler.forms:  # it occurs in its own definition
        return False
    compiler.forms[variable] = form
    linear.within(compiler.cnf, form.terms, domain.image(1, -form.constant), ())
    return True


def _is_boolean(compiler: Compiler, node: Expr) -> bool:
    return type(node) is Var and compiler.domain(node) == BOOLEAN
