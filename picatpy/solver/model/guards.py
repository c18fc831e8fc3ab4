"""Division and powers have no value for some arguments. Those are ruled out only where the value is needed.

The meaning is Kleene's: a constraint must be true, and a part without a value makes it neither true nor false, unless
the other parts of a connective settle it, or `cond` takes its other branch.

Engines know nothing of this. Where a value may not be needed, the function gets an argument that is always allowed,
and the condition under which its value counts goes into the formula. Elsewhere it stays as it is, with its
`requirement`.
"""

from __future__ import annotations

from typing import cast, final

from picatpy.solver.errors import ModelError
from picatpy.solver.model.depth import defined_as, flag_for, make_shallow, with_definitions
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Constraint, Expr, Values, Var, expression, survey
from picatpy.solver.model.functions import Cond, Division, Power, cond, maximum, minimum
from picatpy.solver.model.logic import ONE, And, Flag, Junction, Or, conjunction, disjunction, eq, implies

Total = tuple[Expr, list[Constraint]]  # a node that always has a value, and the conditions under which that counts


def protected(constraint: Constraint) -> Constraint:
    """The same constraint, in a form in which every `requirement` must hold."""
    if not constraint.is_partial:
        return constraint
    result = _Guards().required(constraint)
    make_shallow(result)
    return result


def protected_term(term: Expr) -> tuple[Expr, list[Constraint]]:
    """Like `protected`, for a term whose value is needed: it has that if the constraints hold too."""
    guards = _Guards()
    return guards.needed(term), guards.conditions


def made_total(term: Expr) -> Total:
    return _Guards().total(term)


def value_of(term: Expr, values: Values) -> float:
    """The term's value, or an error if it has none. Its defined variables need not be among the values."""
    total, conditions = made_total(term)
    reals = list[Expr]()
    known = with_definitions(values, survey(Expr((total, *conditions)), reals)[0])
    known.update({cast(Var, real): real.value(values) for real in reals if real in values})
    if not all(condition.value(known) for condition in conditions):
        causes = "a divisor is zero, an exponent is negative, or an index is outside its table"
        raise ModelError(f"{term!r} has no value in this solution: {causes}")
    return total.value(known)


@final
class _Guards:
    def __init__(self) -> None:
        self.conditions: list[Constraint] = []  # under which the parts that are `needed` have values
        self._needed: dict[Expr, Expr] = {}
        self._totals: dict[Expr, Total] = {}

    def required(self, constraint: Constraint) -> Constraint:
        result = self._required(constraint)
        return conjunction([*self.conditions, result]) if self.conditions else result

    def _required(self, constraint: Constraint) -> Constraint:
        if type(constraint) is And and constraint.is_partial:
            return cast(Constraint, _rebuilt(constraint, [self._required(part) for part in constraint.args]))
        return self._truth(constraint) if type(constraint) is Or else cast(Constraint, self.needed(constraint))

    def _truth(self, constraint: Constraint) -> Constraint:
        """It has a value, and that is true."""
        if isinstance(constraint, Junction) and constraint.is_partial:
            return cast(Constraint, _rebuilt(constraint, [self._truth(part) for part in constraint.args]))
        total, conditions = self.total(constraint)
        return conjunction([*conditions, total]) if conditions else cast(Constraint, total)

    def needed(self, node: Expr) -> Expr:
        if not node.is_partial or type(node) is Var:
            return node
        if node not in self._needed:
            if isinstance(node, Junction) or (isinstance(node, Cond) and any(x.is_partial for x in node.args[1:])):
                self._needed[node], conditions = self.total(node)
                self.conditions += conditions
            else:
                self._needed[node] = _rebuilt(node, [self.needed(arg) for arg in node.args])
        return self._needed[node]

    def total(self, node: Expr) -> Total:
        if not node.is_partial:
            return node, []
        if type(node) is Var:
            assert node.definition is not None and node.counts_if is not None
            return node.definition[0], [node.counts_if]
        if node not in self._totals:
            self._totals[node] = _combined(node, [self.total(arg) for arg in node.args])
        return self._totals[node]


def _combined(node: Expr, parts: list[Total]) -> Total:
    args = [arg for arg, _ in parts]
    conditions = list(dict.fromkeys([condition for _, own in parts for condition in own]))
    if conditions and isinstance(node, Junction):
        settling = [conjunction([*own, arg if node.decisive else ~arg]) for arg, own in parts]
        conditions = [_short(disjunction([conjunction(conditions), *settling]))]
    elif conditions and isinstance(node, Cond):
        (test, of_test), (_, of_then), (_, of_otherwise) = parts
        conditions = of_test + [implies(test, each) for each in of_then] + [test | each for each in of_otherwise]
        conditions = [conjunction(conditions)]
    elif conditions and type(node) is Flag:  # only a value that counts is held to 0 and 1
        args = [cond(conjunction(conditions), args[0], 0)]
    result = _rebuilt(node, args)
    if isinstance(result, Division | Power) and (requirement := result.requirement()) is not None:
        first, second = result.args
        allowed = _nonzero(second) if isinstance(result, Division) else maximum([second, 0])
        return result.with_args([first, allowed]), [*conditions, requirement]
    return result, conditions


def _rebuilt(node: Expr, args: list[Expr]) -> Expr:
    if all(new is old for new, old in zip(args, node.args, strict=True)):
        return node
    return Flag(args[0], ONE, node.inside) if type(node) is Flag else node.with_args(args)


def _short(condition: Constraint) -> Constraint:
    """A connective around it would have it twice, and so on upwards."""
    return condition if condition.has_reals else flag_for(condition)


def _nonzero(divisor: Expr) -> Expr:
    """The divisor, or where that is zero a number that keeps its range small."""
    lo, hi = divisor.bounds({})
    if lo == hi:
        return expression(1)
    if lo == 0 or hi == 0:
        return maximum([divisor, 1]) if lo == 0 else minimum([divisor, -1])
    chosen = cond(eq(divisor, 0), 1, divisor)
    return chosen if chosen.has_reals else defined_as(chosen, Domain.span(lo, hi).without(0))
