"""Replacing nodes in expressions."""

from __future__ import annotations

from collections.abc import Callable
from typing import final

from picatpy.solver.model.expression import Expr


@final
class Rewriter:
    """Rebuilds expressions with the nodes for which `replace` gives another. That one is rewritten in its turn."""

    def __init__(self, replace: Callable[[Expr], Expr | None]) -> None:
        self._replace = replace
        self._known: dict[Expr, Expr] = {}

    def rewritten(self, node: Expr) -> Expr:
        result = self._known.get(node)
        if result is None:
            replacement = self._replace(node)
            if replacement is not None:
                result = self.rewritten(replacement)
            else:
                args = [self.rewritten(arg) for arg in node.args]
                is_same = all(arg is node.args[index] for index, arg in enumerate(args))
                result = node if is_same else node.with_args(args)
            self._known[node] = result
        return result
