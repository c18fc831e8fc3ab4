"""What the passes share: replacing nodes, and eliminating variables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Container
from itertools import chain
from operator import is_
from typing import Any

from picatpy.sat import model as m
from picatpy.sat.model import Expr, Var
from picatpy.sat.model.problem import Problem, Tagged, outline_of
from picatpy.sat.presolve.simplification import Simplifier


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
                result = node if all(map(is_, args, node.args)) else node.with_args(args)
            self._known[node] = result
        return result


def uses(problem: Problem) -> Counter[Var]:
    """How many constraints have each variable. The objective counts as one."""
    counts = Counter(chain.from_iterable(tagged.outline.variables for tagged in problem.constraints))
    if problem.objective is not None:
        counts.update(outline_of(problem.objective).variables)
    return counts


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
        if definitions.keys().isdisjoint(tagged.outline.variables):
            constraints.append(tagged)
        else:
            constraints += simplifier.parts(Tagged(m.condition(rewriter.rewritten(tagged.constraint)), tagged.source))
    problem.constraints = constraints
    if problem.objective is not None:
        problem.objective = rewriter.rewritten(problem.objective)
    problem.eliminated = problem.eliminated + [(x, problem.domains.pop(x), each) for x, each in definitions.items()]
