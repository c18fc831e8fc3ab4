"""Expressions as text, in Python's notation."""

from __future__ import annotations

import re
from collections.abc import Mapping

from picatpy.solver.model.depth import leaves
from picatpy.solver.model.expression import Expr, Var, finished, is_constant
from picatpy.solver.model.functions import FloorDiv, Max, Mod, Power, Square, Times
from picatpy.solver.model.logic import And, AtMost, Iff, Member, Or
from picatpy.solver.model.reals import Comparison, RealLinear, RealVar, collect
from picatpy.solver.model.sums import Linear

_OPERATORS: dict[type[Expr], str] = {And: "&", Or: "|", Times: "*", FloorDiv: "//", Mod: "%", Power: "**", Square: "**"}


def text(expr: Expr) -> str:
    node = finished(expr)
    if isinstance(node, RealVar):
        return node.owner if isinstance(node.owner, str) else f"Real({node.lo}, {node.hi})"
    if isinstance(node, RealLinear):
        return _sum(node.terms, node.constant)
    if isinstance(node, Comparison):
        return _comparison(node.expr, "==" if node.relation == "=" else node.relation, 0)
    if type(node) is Max and len(node.args) == 1:
        return text(node.args[0])
    if isinstance(node, Var) and (indices := _indices(node)):
        is_nested = any(x.definition is not None for x in leaves(Expr(indices)))  # a chain of them may be endless
        return f"lookup(..., {'...' if is_nested else ', '.join(map(text, indices))})"
    if isinstance(node, Var):
        named = isinstance(node.owner, str)
        return node.owner if named else str(node.domain.lo) if is_constant(node) else f"Var({node.domain})"
    if isinstance(node, Linear):
        return _sum(dict(node.terms), node.constant)
    if isinstance(node, AtMost):
        return _comparison(node.expr, "<=", node.bound)
    if isinstance(node, Member):
        if node.domain.size == 1:
            return _comparison(node.expr, "==" if node.inside else "!=", node.domain.lo)
        return f"{'' if node.inside else '~'}member({text(node.expr)}, {node.domain})"
    operator = ("==" if node.same else "!=") if isinstance(node, Iff) else _OPERATORS.get(type(node))
    if operator:
        return f" {operator} ".join(map(_operand, node.args)) or str(operator == "&")
    name = re.sub("(?<=.)(?=[A-Z])", "_", type(node).__name__.removeprefix("Real")).lower()
    return f"{name}({', '.join(map(text, node.args))})"


def _indices(variable: Var) -> tuple[Expr, ...]:
    """Those of the look-up that it stands for, if it does."""
    meaning: Expr = variable
    while isinstance(meaning, Var) and meaning.definition is not None:
        meaning = meaning.definition[0]
    return getattr(meaning, "written_indices", ())


def _operand(node: Expr) -> str:
    is_call = isinstance(node, Max) and len(node.args) == 1
    return text(node) if is_call or isinstance(node, Var | RealVar) else f"({text(node)})"


def _sum(terms: Mapping[Expr, float], constant: float) -> str:
    signs: dict[float, str] = {1: "", -1: "-"}
    parts = [signs.get(factor, f"{factor}*") + _operand(node) for node, factor in terms.items()]
    return " + ".join([*parts, str(constant)] if constant or not parts else parts).replace("+ -", "- ")


def _comparison(expr: Expr, relation: str, bound: int) -> str:
    terms, constant = collect([(1, expr)], -bound)
    left = {node: factor for node, factor in terms.items() if factor > 0}
    right = {node: -factor for node, factor in terms.items() if factor < 0}
    if left and (constant < 0 or not right):
        return f"{_sum(left, 0)} {relation} {_sum(right, -constant)}"
    return f"{_sum(left, constant)} {relation} {_sum(right, 0)}"
