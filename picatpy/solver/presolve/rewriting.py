"""What the passes share: replacing nodes, and eliminating variables."""

from __future__ import annotations

from collections.abc import Callable, Container
from typing import Any, final

from picatpy.solver import model as m
from picatpy.solver.model import Expr, Var
from picatpy.solver.model.problem import Problem, Tagged
from picatpy.solver.presolve.simplification import Simplifier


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


def eliminate(problem: Problem, definitions: dict[Var, Expr], dropped: Container[Tagged]) -> None:
    """Put each definition in its variable's place, and drop the constraints that stated them.

    A definition may have the variables that come after it in the dict.
    """
    if not definitions:
        return
    replace: Callable[[Any], Expr | None] = definitions.get
    rewriter, simplifier, constraints = Rewriter(replace), Simplifier(problem.domains), []
    for tagged in problem.constraints:
        if tagged in dropped:
            continue
        if not any(variable in definitions for variable in tagged.outline.variables):
            constraints.append(tagged)
        else:
            constraints += simplifier.parts(Tagged(m.condition(rewriter.rewritten(tagged.constraint)), tagged.source))
    problem.constraints = constraints
    if problem.objective is not None:
        problem.objective = rewriter.rewritten(problem.objective)
    problem.eliminated = problem.eliminated + [(x, problem.domains.pop(x), each) for x, each in definitions.items()]
