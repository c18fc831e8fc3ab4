"""Tests of one variable against a number."""

from __future__ import annotations

from typing import Any, Final, final

from mypy_extensions import mypyc_attr

from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Values, Var


@final
class Literal:
    """`x <= value` if it `is_bound` and otherwise `x = value`; or the negation of that, unless it `is_positive`.

    A model has one object for each, so compare them with `is`. A Boolean is tested by its bounds: false is `x <= 0`.
    """

    __slots__ = ("is_bound", "is_positive", "negation", "value", "variable")

    def __init__(self, variable: Var, value: int, is_bound: bool, negation: Literal | None = None) -> None:
        self.variable: Final = variable
        self.value: Final = value
        self.is_bound: Final = is_bound
        self.is_positive: Final = negation is None
        self.negation: Literal = Literal(variable, value, is_bound, self) if negation is None else negation

    def accepts(self, value: int) -> bool:
        return (value <= self.value if self.is_bound else value == self.value) == self.is_positive

    def holds(self, values: Values) -> bool:
        return self.accepts(values[self.variable])

    def values_in(self, domain: Domain) -> Domain:
        """Those for which it holds."""
        if self.is_bound:
            return domain.clip(domain.lo, self.value) if self.is_positive else domain.clip(self.value + 1, domain.hi)
        return domain.clip(self.value, self.value) if self.is_positive else domain.without(self.value)

    def is_true_in(self, domain: Domain) -> bool:
        """Whether it holds for every value."""
        if self.is_bound:
            return domain.hi <= self.value if self.is_positive else domain.lo > self.value
        return domain.lo == self.value == domain.hi if self.is_positive else self.value not in domain

    def __reduce__(self) -> Any:
        if self is TRUE:
            return _true, ()
        if self.is_positive:
            return Literal, (self.variable, self.value, self.is_bound)
        return getattr, (self.negation, "negation")


TRUE: Final = Literal(Var(Domain.span(0, 0)), 0, True)
FALSE: Final = TRUE.negation


def _true() -> Literal:
    return TRUE


@final
@mypyc_attr(serializable=True)
class LiteralTable:
    """Makes each literal once."""

    def __init__(self) -> None:
        self._own: dict[Var, Literal] = {}  # the first bound of each variable, which for a Boolean is the only one
        self._bounds: dict[tuple[Var, int], Literal] = {}
        self._equalities: dict[Var, dict[int, Literal]] = {}

    def at_most(self, variable: Var, value: int) -> Literal:
        literal = self._own.get(variable)
        if literal is None:
            literal = self._own[variable] = Literal(variable, value, True)
        elif literal.value != value:
            literal = self._bounds.get((variable, value))
            if literal is None:
                literal = self._bounds[variable, value] = Literal(variable, value, True)
        return literal

    def equal(self, variable: Var, value: int) -> Literal:
        known = self._equalities.get(variable)
        if known is None:
            known = self._equalities[variable] = {}
        literal = known.get(value)
        if literal is None:
            literal = known[value] = Literal(variable, value, False)
        return literal

    def has_equalities(self, variable: Var) -> bool:
        return variable in self._equalities
