"""The one walk from expressions to flat constraints. A condition is tied to its literal only in the way that is used.

A *slack* of 1 lets a term come out too high, and -1 too low. It is given where the term's use gains nothing by that.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Final, final

from picatpy.solver.flat.builder import Builder, Total
from picatpy.solver.flat.constraints import GlobalConstraint, LinearConstraint
from picatpy.solver.flat.functions import add_function, simplified
from picatpy.solver.flat.literals import FALSE, TRUE, Literal
from picatpy.solver.flat.views import view_of
from picatpy.solver.model.domain import BOOLEAN, Domain
from picatpy.solver.model.expression import Constraint, Expr, Var, expression
from picatpy.solver.model.functions import Abs, Extremum, Function, Max, mirrored
from picatpy.solver.model.globals.base import Global
from picatpy.solver.model.logic import And, AtMost, Iff, Junction, Member, Or
from picatpy.solver.model.sums import Linear
from picatpy.solver.monitor import check_limits

_CHECK_PERIOD: Final = 64  # constraints between two looks at the time limit


@final
class Walker:
    def __init__(self, builder: Builder) -> None:
        self.builder: Final = builder
        self._exact: Final[dict[Constraint, Literal]] = {}
        self._implying: Final[dict[Constraint, Literal]] = {}
        self._views: Final[dict[Expr, Expr]] = {}
        self._loose_views: Final[dict[tuple[Expr, int], Expr]] = {}
        self._booleans: Final[dict[Literal, Var]] = {}
        self._ceilings: Final[dict[Expr, Expr]] = {}
        self._posted = 0
        self.post_real: Callable[[Constraint, Literal], None] | None = None  # see `reals.py`

    def post(self, constraint: Constraint, enforcer: Literal = TRUE) -> None:
        self._posted += 1
        if self._posted % _CHECK_PERIOD == 0:
            check_limits()
        if enforcer is FALSE:
            return
        if isinstance(constraint, (AtMost, Member)):
            if enforcer is not TRUE or not self._post_definition(constraint):
                self.builder.enforce(self._comparison(constraint, exact=False), enforcer)
        elif isinstance(constraint, And):
            for part in constraint.args:
                self.post(part, enforcer)
        elif isinstance(constraint, Or):
            self._post_disjunction(constraint.args, enforcer)
        elif isinstance(constraint, Iff):
            self._post_iff(constraint, enforcer)
        elif isinstance(constraint, Global):
            self._post_global(constraint, enforcer)
        else:
            assert self.post_real is not None
            self.post_real(constraint, enforcer)

    def _post_definition(self, equation: AtMost | Member) -> bool:
        """If it says that a new function equals a view, that view is the function's result."""
        if not (isinstance(equation, Member) and equation.inside and equation.domain.lo == equation.domain.hi):
            return False
        expr: Expr = equation.expr
        rest = Total(equation.domain.lo)
        if type(expr) is Linear and len(expr.terms) == 2:
            place = 0 if isinstance(expr.args[0], Function) else 1
            (node, sign), (other, factor) = expr.terms[place], expr.terms[1 - place]
            if type(other) is not Var or abs(sign) != 1:
                return False
            rest = Total(sign * (equation.domain.lo - expr.constant))
            expr = node
            self.builder.add_term(rest, other, -sign * factor)
        if not isinstance(expr, Function) or expr in self._views or (isinstance(expr, Abs) and not rest.terms):
            return False
        result, function = self.builder.as_view(rest), self._of_views(expr, 0)
        self._views[expr] = result
        if isinstance(function, Function):
            add_function(self.builder, function, result)
        else:
            self.builder.equate(function, result)
        return True

    def _post_disjunction(self, parts: tuple[Constraint, ...], enforcer: Literal) -> None:
        """The last of two parts needs no literal of its own. So two tasks have one Boolean for their order."""
        literals, compound = [enforcer.negation], list[Constraint]()
        for part in parts:
            literal = self._own_literal(part)
            if literal is TRUE:
                return
            if literal is None:
                compound.append(part)
            elif literal is not FALSE:
                literals.append(literal)
        if enforcer is TRUE:
            del literals[0]
        last = compound.pop() if compound and len(literals) + len(compound) <= 2 else None
        for part in compound:
            literals.append(self.literal(part, exact=False))
        if last is None:
            self.builder.clause(literals)
        else:
            self.post(last, literals[0].negation if literals else TRUE)

    def _post_iff(self, iff: Iff, enforcer: Literal) -> None:
        if enforcer is not TRUE:
            left, right = self.literal(iff.args[0]), self.literal(iff.args[1])
            right = right if iff.same else right.negation
            self.builder.clause([enforcer.negation, left.negation, right])
            self.builder.clause([enforcer.negation, left, right.negation])
            return
        name, condition = iff.args
        if not _tests_a_variable(name):
            name, condition = condition, name
        literal = self.literal(name)
        self._name(literal if iff.same else literal.negation, condition)

    def _post_global(self, whole: Global, enforcer: Literal) -> None:
        args = [self.view(arg) for arg in whole.args]
        if any(arg is not whole.args[place] for place, arg in enumerate(args)):
            rebuilt = whole.with_args(args)
            assert isinstance(rebuilt, Global)
            whole = rebuilt
        self.builder.add(GlobalConstraint(whole, enforcer))

    def _comparison(self, comparison: AtMost | Member, exact: bool) -> Literal | LinearConstraint:
        builder, expr = self.builder, comparison.expr
        if isinstance(comparison, AtMost):
            if type(expr) is Var:
                return builder.at_most(expr, comparison.bound)
            if not exact and expr in self._ceilings:
                return builder.sum_at_most(self.total(self._ceilings[expr]), comparison.bound)
        elif type(expr) is Var and comparison.domain.lo == comparison.domain.hi:
            literal = builder.equal(expr, comparison.domain.lo)
            return literal if comparison.inside else literal.negation
        node = expr.args[0] if type(expr) is Linear and len(expr.args) == 1 else expr
        if type(node) is Abs and node not in self._views:
            return self._distance(comparison, node)
        if isinstance(comparison, AtMost):
            return builder.sum_at_most(self.total(expr, 0 if exact else 1), comparison.bound)
        return builder.sum_in(self.total(expr), comparison.domain, comparison.inside)

    def _distance(self, comparison: AtMost | Member, magnitude: Abs) -> Literal | LinearConstraint:
        """A test of an absolute value is a test of its argument."""
        expr, total = comparison.expr, self.total(magnitude.args[0])
        scale, offset = (expr.terms[0][1], expr.constant) if type(expr) is Linear else (1, 0)
        if isinstance(comparison, Member):
            return self.builder.sum_in(total, mirrored(comparison.domain.preimage(scale, offset)), comparison.inside)
        lo, hi = self.builder.reach(total.terms)
        lowest = -abs(scale) * (max(-lo, hi) + abs(total.constant)) + offset
        return self.builder.sum_in(total, mirrored(Domain.span(lowest, comparison.bound).preimage(scale, offset)))

    def _own_literal(self, constraint: Constraint) -> Literal | None:
        """One that needs nothing to be added."""
        if isinstance(constraint, (AtMost, Member)) and _tests_a_variable(constraint):
            condition = self._comparison(constraint, exact=True)
            if isinstance(condition, Literal):
                return condition
        return self._exact.get(constraint)

    def literal(self, constraint: Constraint, exact: bool = True) -> Literal:
        """It implies the constraint and, if `exact`, is implied by it."""
        literal = self._own_literal(constraint)
        if literal is None and not exact:
            literal = self._implying.get(constraint)
        if literal is None:
            literal = self._new_literal(constraint, exact)
            (self._exact if exact else self._implying)[constraint] = literal
        return literal

    def _new_literal(self, constraint: Constraint, exact: bool) -> Literal:
        if isinstance(constraint, Junction) and not constraint.args:
            return TRUE if isinstance(constraint, And) else FALSE
        if isinstance(constraint, (AtMost, Member)):
            condition = self._comparison(constraint, exact)
            if isinstance(condition, Literal):
                return condition
            literal = self._new_boolean(constraint)
            self.builder.enforce(condition, literal, exact)
            return literal
        literal = self._new_boolean(constraint)
        if exact:
            self._name(literal, constraint)
        else:
            self.post(constraint, literal)
        return literal

    def _new_boolean(self, meaning: Expr) -> Literal:
        return self.builder.at_least(self.builder.new_variable(BOOLEAN, meaning), 1)

    def _name(self, name: Literal, constraint: Constraint) -> None:
        """The literal holds just if the constraint does."""
        builder, known = self.builder, self._exact.get(constraint)
        if known is not None:
            builder.name_clause(name, [known])
        elif isinstance(constraint, (AtMost, Member)):
            builder.enforce(self._comparison(constraint, exact=True), name, is_exact=True)
        elif isinstance(constraint, Or):
            builder.name_clause(name, [self.literal(part) for part in constraint.args])
        elif isinstance(constraint, And):
            builder.name_clause(name.negation, [self.literal(part).negation for part in constraint.args])
        elif isinstance(constraint, Iff):
            gap = Total()
            self._gather(gap, constraint.args[0], 1, 0)
            self._gather(gap, constraint.args[1], -1, 0)
            builder.enforce(builder.sum_in(gap, Domain.span(0, 0), constraint.same), name, is_exact=True)
        else:
            self.post(constraint, name)
            self.post(constraint.negated(), name.negation)

    def total(self, expr: Expr, slack: int = 0) -> Total:
        total = Total()
        self._gather(total, expr, 1, slack)
        return total

    def _gather(self, total: Total, node: Expr, factor: int, slack: int) -> None:
        if type(node) is Var:
            self.builder.add_term(total, node, factor)
        elif type(node) is Linear and node not in self._views:
            total.constant += factor * node.constant
            for part, own in node.terms:
                self._gather(total, part, factor * own, slack if own > 0 else -slack)
        else:
            self.builder.add_view(total, self.view(node, slack), factor)

    def view(self, node: Expr, slack: int = 0) -> Expr:
        """The same value as a constant or as a view of one variable."""
        if type(node) is Var:
            domain = self.builder.domain(node)
            return node if domain.lo < domain.hi or domain is node.domain else expression(domain.lo)
        view = self._views.get(node)
        if view is None and slack:
            view = self._loose_views.get((node, slack))
        if view is not None:
            return view
        if slack and isinstance(node, (Linear, Constraint, Extremum, Abs)):
            view = self._loose_views[node, slack] = self._new_view(node, slack)
        else:
            view = self._views[node] = self._new_view(node, 0)
        return view

    def _new_view(self, node: Expr, slack: int) -> Expr:
        builder = self.builder
        if isinstance(node, Constraint):
            if slack > 0:
                return self._boolean(self.literal(node.negated(), exact=False).negation, node)
            return self._boolean(self.literal(node, exact=not slack), node)
        if isinstance(node, Function):
            function = self._of_views(node, slack)
            if not isinstance(function, Function):
                return function
            lo, hi = function.bounds(builder.domains)
            result = builder.new_variable(Domain.span(lo, hi), node)
            add_function(builder, function, result, _slack_of(function, slack))
            return self.view(result)
        total = self.total(node, slack)
        if len(total.terms) < 2:
            return builder.as_view(total)
        lo, hi = builder.reach(total.terms)
        result = builder.new_variable(Domain.span(lo + total.constant, hi + total.constant), node)
        builder.add_term(total, result, -1)
        builder.enforce(builder.sum_in(total, Domain.span(0, 0)))
        return result

    def _of_views(self, function: Function, slack: int) -> Expr:
        inner_slack = slack if isinstance(function, Extremum) else 0
        rebuilt = function.with_args([self.view(arg, inner_slack) for arg in function.args])
        assert isinstance(rebuilt, Function)
        return simplified(self.builder, rebuilt)

    def _boolean(self, literal: Literal, meaning: Expr) -> Expr:
        """The literal as 0 or 1."""
        if literal is TRUE or literal is FALSE:
            return expression(int(literal is TRUE))
        builder, variable = self.builder, literal.variable
        if builder.is_switch(variable):
            lo = builder.domain(variable).lo
            return view_of(variable, -1, lo + 1) if literal.is_positive else view_of(variable, 1, -lo)
        if literal.negation in self._booleans:
            return view_of(self._booleans[literal.negation], -1, 1)
        if literal not in self._booleans:
            name = self._new_boolean(meaning)
            builder.name_clause(name, [literal])
            self._booleans[literal] = name.variable
        return self._booleans[literal]

    def ceiling(self, expr: Expr) -> Expr:
        """A view that is never less. From now on it stands in for the expression wherever that is bounded above."""
        builder, total = self.builder, self.total(expr, 1)
        if len(total.terms) < 2:
            ceiling = builder.as_view(total)
        else:
            lo, hi = builder.reach(total.terms)
            ceiling = builder.new_variable(Domain.span(lo + total.constant, hi + total.constant), expr)
            builder.add_term(total, ceiling, -1)
            builder.enforce(builder.sum_at_most(total, 0))
        self._ceilings[expr] = ceiling
        return ceiling


def _tests_a_variable(constraint: Constraint) -> bool:
    if not isinstance(constraint, (AtMost, Member)):
        return False
    expr = constraint.expr
    return type(expr) is Var or (type(expr) is Linear and len(expr.args) == 1 and type(expr.args[0]) is Var)


def _slack_of(function: Function, slack: int) -> int:
    """Only a maximum or a magnitude is simpler if it may be too high, and only a minimum if too low."""
    if isinstance(function, (Max, Abs)):
        return max(slack, 0)
    return min(slack, 0) if isinstance(function, Extremum) else 0
