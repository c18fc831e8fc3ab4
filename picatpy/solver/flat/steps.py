"""The steps that carry a solution from a model to its next form, or back."""

from __future__ import annotations

from typing import final

from mypy_extensions import mypyc_attr

from picatpy.solver.flat.constraints import FlatConstraint
from picatpy.solver.model.expression import Expr, Values, Var


@mypyc_attr(allow_interpreted_subclasses=True, serializable=True)
class Step:
    __slots__ = ()

    def apply(self, values: Values) -> None:
        raise NotImplementedError


@mypyc_attr(serializable=True)
class Evaluation(Step):
    """Gives one variable a value that follows from some others."""

    __slots__ = ("variable",)

    def __init__(self, variable: Var) -> None:
        self.variable = variable

    def inputs(self) -> list[Var]:
        raise NotImplementedError


@final
@mypyc_attr(serializable=True)
class Assign(Evaluation):
    __slots__ = ("expr",)

    def __init__(self, variable: Var, expr: Expr) -> None:
        super().__init__(variable)
        self.expr = expr

    def apply(self, values: Values) -> None:
        values[self.variable] = self.expr.value(values) + 0  # a condition's value is a `bool`

    def inputs(self) -> list[Var]:
        nodes = [self.expr]
        for node in nodes:
            nodes.extend(node.args)
        return [node for node in nodes if type(node) is Var]


@final
@mypyc_attr(serializable=True)
class Decide(Evaluation):
    """One of two values, by whether a constraint's condition is met."""

    __slots__ = ("condition", "if_met", "if_not")

    def __init__(self, variable: Var, condition: FlatConstraint, if_met: int, if_not: int) -> None:
        super().__init__(variable)
        self.condition, self.if_met, self.if_not = condition, if_met, if_not

    def apply(self, values: Values) -> None:
        values[self.variable] = self.if_met if self.condition.is_met(values) else self.if_not

    def inputs(self) -> list[Var]:
        return self.condition.condition_variables()
