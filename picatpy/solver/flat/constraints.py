"""The kinds of constraint in a flat model. What one says does not change once it is in a model."""

from __future__ import annotations

from typing import final

from mypy_extensions import mypyc_attr

from picatpy.solver.flat.literals import TRUE, Literal
from picatpy.solver.flat.views import variables_of
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Expr, Values, Var
from picatpy.solver.model.functions import Function
from picatpy.solver.model.globals.base import Global

NO_SOURCE = -1


@mypyc_attr(allow_interpreted_subclasses=True, serializable=True)
class FlatConstraint:
    """Its condition must be met if its `enforcer` holds. If it `is_exact`, the enforcer holds whenever it is met."""

    __slots__ = ("enforcer", "is_exact", "is_queued", "is_removed", "number", "source")

    def __init__(self, enforcer: Literal = TRUE, is_exact: bool = False) -> None:
        self.enforcer, self.is_exact = enforcer, is_exact
        self.number = 0  # its place in the model, which is the same in every engine and worker
        self.source = NO_SOURCE  # the place of the posted constraint that it came from
        self.is_queued = self.is_removed = False  # while it is presolved

    @property
    def is_conditional(self) -> bool:
        return self.enforcer is not TRUE

    @property
    def is_alias(self) -> bool:
        """Whether it says only that two literals agree."""
        return False

    def condition_variables(self) -> list[Var]:
        """A new list, in which one may occur twice."""
        raise NotImplementedError

    def is_met(self, values: Values) -> bool:
        """Whether its condition is, whatever the enforcer."""
        raise NotImplementedError

    def variables(self) -> list[Var]:
        variables = self.condition_variables()
        if self.enforcer is not TRUE:
            variables.append(self.enforcer.variable)
        return variables

    def holds(self, values: Values) -> bool:
        if self.enforcer.holds(values):
            return self.is_met(values)
        return not (self.is_exact and self.is_met(values))


@final
@mypyc_attr(serializable=True)
class Clause(FlatConstraint):
    """One of the literals holds. It has an enforcer only if it is exact: that literal then names the disjunction."""

    __slots__ = ("literals",)

    def __init__(self, literals: list[Literal], name: Literal = TRUE) -> None:
        super().__init__(name, name is not TRUE)
        self.literals = literals

    @property
    def is_alias(self) -> bool:
        return self.is_exact and len(self.literals) == 1

    def condition_variables(self) -> list[Var]:
        return [literal.variable for literal in self.literals]

    def is_met(self, values: Values) -> bool:
        return any(literal.holds(values) for literal in self.literals)


@final
@mypyc_attr(serializable=True)
class AtMostOne(FlatConstraint):
    """No two of the literals hold, and if it `needs_one`, one does. It has no enforcer."""

    __slots__ = ("literals", "needs_one")

    def __init__(self, literals: list[Literal], needs_one: bool) -> None:
        super().__init__()
        self.literals, self.needs_one = literals, needs_one

    def condition_variables(self) -> list[Var]:
        return [literal.variable for literal in self.literals]

    def is_met(self, values: Values) -> bool:
        count = len([literal for literal in self.literals if literal.holds(values)])
        return count == 1 if self.needs_one else count <= 1


@final
@mypyc_attr(serializable=True)
class LinearConstraint(FlatConstraint):
    """The sum of each variable times its factor is one of the `allowed` values.

    It `is_floored` if the domains let the sum be too low, and `is_capped` if too high. A hole counts as both.
    """

    __slots__ = ("allowed", "is_capped", "is_floored", "terms")

    def __init__(self, terms: dict[Var, int], allowed: Domain, is_floored: bool, is_capped: bool) -> None:
        super().__init__()
        self.terms, self.allowed, self.is_floored, self.is_capped = terms, allowed, is_floored, is_capped

    @property
    def is_equation(self) -> bool:
        """With no enforcer."""
        return self.allowed.lo == self.allowed.hi and self.enforcer is TRUE

    @property
    def is_inequality(self) -> bool:
        return self.is_floored != self.is_capped

    def condition_variables(self) -> list[Var]:
        return list(self.terms)

    def is_met(self, values: Values) -> bool:
        total = 0
        for variable, factor in self.terms.items():
            total += factor * values[variable]
        return total in self.allowed

    def as_at_most(self) -> tuple[dict[Var, int], int]:
        """An inequality as `terms <= bound`."""
        if self.is_capped:
            return self.terms, self.allowed.hi
        return {variable: -factor for variable, factor in self.terms.items()}, -self.allowed.lo


@final
@mypyc_attr(serializable=True)
class FunctionConstraint(FlatConstraint):
    """The result is the function's value. The result and the arguments are views. It has no enforcer.

    With a `slack` of 1 the result may be higher too, and with -1 lower, since its uses gain nothing by that. An engine
    may ignore the slack.
    """

    __slots__ = ("function", "result", "slack")

    def __init__(self, function: Function, result: Expr, slack: int = 0) -> None:
        super().__init__()
        self.function, self.result, self.slack = function, result, slack

    def condition_variables(self) -> list[Var]:
        return variables_of((self.result, *self.function.args))

    def is_met(self, values: Values) -> bool:
        excess = self.result.value(values) - self.function.value(values)
        return excess == 0 or excess * self.slack > 0


@final
@mypyc_attr(serializable=True)
class GlobalConstraint(FlatConstraint):
    """A global whose arguments are views. One that `is_redundant` follows from the others, and may be ignored."""

    __slots__ = ("is_redundant", "whole")

    def __init__(self, whole: Global, enforcer: Literal = TRUE, is_redundant: bool = False) -> None:
        super().__init__(enforcer)
        self.whole, self.is_redundant = whole, is_redundant

    def condition_variables(self) -> list[Var]:
        return variables_of(self.whole.args)

    def is_met(self, values: Values) -> bool:
        return bool(self.whole.value(values))
