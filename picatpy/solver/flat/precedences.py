"""The constraints that put one variable before another when a literal holds."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Final, final

from picatpy.solver.flat.constraints import FlatConstraint, LinearConstraint
from picatpy.solver.flat.literals import Literal
from picatpy.solver.model.expression import Var


@final
class Precedence:
    """If the literal holds, `before + gap <= after`."""

    __slots__ = ("after", "before", "gap", "literal")

    def __init__(self, literal: Literal, before: Var, gap: int, after: Var) -> None:
        self.literal: Final = literal
        self.before: Final = before
        self.gap: Final = gap
        self.after: Final = after

    def __reduce__(self) -> tuple[object, ...]:
        return Precedence, (self.literal, self.before, self.gap, self.after)

    def excludes(self, other: Precedence) -> bool:
        return self.before is other.after and self.after is other.before and self.gap + other.gap > 0


def lag_of(constraint: FlatConstraint) -> tuple[Var, int, Var] | None:
    """Its condition as `before + gap <= after`, if it has that form."""
    if not (isinstance(constraint, LinearConstraint) and len(constraint.terms) == 2):
        return None
    (first, factor), (second, other_factor) = constraint.terms.items()
    if factor + other_factor or not constraint.is_inequality:
        return None
    before, after = (first, second) if (factor > 0) == constraint.is_capped else (second, first)
    return before, -constraint.allowed.hi if constraint.is_capped else constraint.allowed.lo, after


def precedences(constraints: Iterable[FlatConstraint]) -> dict[Literal, list[Precedence]]:
    found: dict[Literal, list[Precedence]] = {}
    for constraint in constraints:
        lag = lag_of(constraint) if constraint.is_conditional else None
        if lag is None:
            continue
        (before, gap, after), literal = lag, constraint.enforcer
        found.setdefault(literal, []).append(Precedence(literal, before, gap, after))
        if constraint.is_exact:
            found.setdefault(literal.negation, []).append(Precedence(literal.negation, after, 1 - gap, before))
    return found


def task_orders(constraints: Iterable[FlatConstraint]) -> dict[Var, dict[Var, Precedence]]:
    """For two starts of which one literal puts either a positive gap before the other: the precedence each way."""
    longest: dict[tuple[Literal, Var, Var], Precedence] = {}
    for own in precedences(constraints).values():
        for each in own:
            known = longest.get((each.literal, each.before, each.after))
            if each.gap > (0 if known is None else known.gap):
                longest[each.literal, each.before, each.after] = each
    orders: dict[Var, dict[Var, Precedence]] = {}
    for each in longest.values():
        reverse = longest.get((each.literal.negation, each.after, each.before))
        if reverse is not None:
            orders.setdefault(each.before, {})[each.after] = each
            orders.setdefault(each.after, {})[each.before] = reverse
    return orders
