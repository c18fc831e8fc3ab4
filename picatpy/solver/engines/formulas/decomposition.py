"""The globals that an engine does not take whole become formulas."""

from __future__ import annotations

from collections.abc import Container
from operator import is_

from picatpy.solver import model as m
from picatpy.solver.model import Constraint, Expr
from picatpy.solver.model.globals.base import Global
from picatpy.solver.model.logic import Junction
from picatpy.solver.model.rewriting import Rewriter
from picatpy.solver.monitor import check_limits


def decomposed(constraint: Constraint, whole: Container[type]) -> Constraint:
    """A decomposition that makes new variables is right only where it has to hold, so only there is it used."""

    def as_value(node: Expr) -> Expr | None:
        if not isinstance(node, Global) or type(node) in whole:
            return None
        node.check_negatable()
        return node.decomposition()

    def as_required(node: Constraint) -> Constraint:
        if node not in known:
            known[node] = newly_required(node)
        return known[node]

    def newly_required(node: Constraint) -> Constraint:
        if isinstance(node, Global) and type(node) not in whole:
            return as_required(node.decomposition())
        if isinstance(node, Junction):
            check_limits()
            parts = [as_required(part) for part in node.args]
            return node if all(map(is_, parts, node.args)) else type(node)(parts)
        return m.condition(rewriter.rewritten(node))

    known: dict[Constraint, Constraint] = {}
    rewriter = Rewriter(as_value)
    return as_required(constraint)
