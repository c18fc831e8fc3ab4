"""The last step, which is each engine's own: the globals that it does not take whole become formulas."""

from __future__ import annotations

from collections.abc import Container
from operator import is_

from picatpy.solver import model as m
from picatpy.solver.model import Constraint, Expr
from picatpy.solver.model.globals.base import Global
from picatpy.solver.model.logic import Junction
from picatpy.solver.model.problem import Problem, Tagged
from picatpy.solver.presolve.rewriting import Rewriter
from picatpy.solver.presolve.simplification import Simplifier


def decompose(problem: Problem, whole: Container[str]) -> Problem:
    """A copy whose globals are all of the classes that are named. It may have more variables."""
    result = problem.extended()
    simplifier, result.constraints = Simplifier(result.domains), []
    for tagged in problem.constraints:
        formula = decomposed(tagged.constraint, whole) if tagged.outline.has_global else tagged.constraint
        parts = [tagged]
        if formula is not tagged.constraint:
            parts = simplifier.parts(Tagged(formula, tagged.source))
            result.declare(x for part in parts for x in part.outline.variables)
        result.constraints += parts
    return result


def decomposed(constraint: Constraint, whole: Container[str]) -> Constraint:
    """A decomposition that makes new variables is right only where it has to hold, so only there is it used."""

    def as_value(node: Expr) -> Expr | None:
        if not isinstance(node, Global) or type(node).__name__ in whole:
            return None
        node.check_negatable()
        return node.decomposition()

    def as_required(node: Constraint) -> Constraint:
        if isinstance(node, Global) and type(node).__name__ not in whole:
            return as_required(node.decomposition())
        if isinstance(node, Junction):
            parts = [as_required(part) for part in node.args]
            return node if all(map(is_, parts, node.args)) else type(node)(parts)
        return m.condition(rewriter.rewritten(node))

    rewriter = Rewriter(as_value)
    return as_required(constraint)
