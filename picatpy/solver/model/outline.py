"""What lies below an expression, at a glance."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.model.expression import Expr, Var
from picatpy.solver.model.globals.base import Global
from picatpy.solver.monitor import check_limits


@final
class Outline:
    __slots__ = ("has_global", "variables")

    def __init__(self, variables: list[Var], has_global: bool) -> None:
        self.variables: Final = variables  # but for constants
        self.has_global: Final = has_global


def outline_of(root: Expr) -> Outline:
    check_limits()
    nodes, seen, variables, has_global = [root], {root}, list[Var](), False
    for node in nodes:
        if type(node) is Var:
            if node.domain.lo < node.domain.hi:
                variables.append(node)
            continue
        has_global = has_global or isinstance(node, Global)
        for arg in node.args:
            if arg not in seen:
                seen.add(arg)
                nodes.append(arg)
    return Outline(variables, has_global)
