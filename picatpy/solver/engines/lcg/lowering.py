"""From the model's constraints to the solver's. A condition is tied to its literal only in the way that is used."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, cast, final

from picatpy.solver.engines.lcg.integers import Form, Integers, combined
from picatpy.solver.engines.lcg.literals import FALSE, TRUE, bound_of, negated, view_of
from picatpy.solver.model import BOOLEAN, Constraint, Domain, Expr, Values, Var
from picatpy.solver.model.definitions import definable, solved_for
from picatpy.solver.model.expression import Domains
from picatpy.solver.model.functions import Function
from picatpy.solver.model.globals.base import Global
from picatpy.solver.model.logic import And, AtMost, Iff, Member, Or
from picatpy.solver.model.problem import outline_of
from picatpy.solver.model.sums import Linear

GlobalPoster = Callable[["Lowering", Any], None]


@final
class Lowering(Integers):
    """Functions and globals call it in turn, so it is given them: see `engine.py`."""

    def __init__(
        self,
        domains: Domains,
        function_form: Callable[[Lowering, Function, Domain], Form],
        posters: Mapping[str, GlobalPoster],
    ) -> None:
        super().__init__()
        self.domains, self._function_form, self._posters = domains, function_form, posters
        self.forms: dict[Expr, Form] = {}
        self.flags: dict[Expr, int] = {}  # the Boolean variables that only name a literal
        self.ceilings: dict[Expr, Form] = {}  # for an expression, a variable that is never less
        self.literals: dict[tuple[Constraint, bool], int] = {}
        self.orders: dict[tuple[Expr, ...], int] = {}  # for the starts and durations of two tasks: the first is first
        self.starts: dict[Expr, None] = {}  # of the tasks

    def domain(self, variable: Var) -> Domain:
        return self.domains.get(variable) or variable.domain

    def define(self, constraint: Constraint) -> bool:
        """Whether it only makes a new variable a name for a condition, a function or one other variable."""
        if type(constraint) is Member and len(constraint.expr.args) != 2:
            return False
        for variable in definable(constraint, self.domains):
            if variable in self.forms or variable in self.flags or self.domain(variable).size < 2:
                continue
            definition, domain = solved_for(constraint, variable), self.domain(variable)
            if variable in set(outline_of(definition).variables):
                return False
            if isinstance(definition, Constraint) and domain == BOOLEAN:
                self.flags[variable] = self.literal(definition)
                return True
            if isinstance(definition, Function) and definition not in self.forms:
                self.forms[definition] = self._function_form(self, definition, domain)
            self.forms[variable] = self.form(definition)
            self.within(self.forms[variable], domain)
            return True
        return False

    def form(self, expr: Expr, slack: int = 0) -> Form:
        """A slack of 1 lets the form be too high, and -1 too low, so that its conditions are needed one way only."""
        if (known := self.forms.get(expr)) is not None:
            return known
        if type(expr) is Linear:
            parts = [(a, self.form(node, slack if a > 0 else -slack)) for node, a in expr.terms]
            return combined(parts, expr.constant)
        if isinstance(expr, Constraint):
            if slack > 0:
                return self.boolean(negated(self.literal(expr.negated(), exact=False)))
            return self.boolean(self.literal(expr, exact=not slack))
        if expr in self.flags:
            form = self.boolean(self.flags[expr])
        elif isinstance(expr, Var):
            form = self.new(self.domain(expr))
        else:
            assert isinstance(expr, Function)
            form = self._function_form(self, expr, Domain.span(*expr.bounds(self.domains)))
        self.forms[expr] = form
        return form

    def single_form(self, expr: Expr) -> Form:
        """A form of at most one variable, which is made only once."""
        self.forms[expr] = self.single(self.form(expr))
        return self.forms[expr]

    def post(self, constraint: Constraint, guard: int = TRUE) -> None:
        if guard == FALSE:
            return
        if (literal := self._own_literal(constraint, exact=False)) is not None:
            self.clause([negated(guard), literal])
        elif isinstance(constraint, AtMost):
            self.at_most(self.form(constraint.expr, 1), constraint.bound, guard)
        elif isinstance(constraint, Member):
            self._post_member(constraint, guard)
        elif isinstance(constraint, And):
            for part in constraint.args:
                self.post(part, guard)
        elif isinstance(constraint, Or):
            self._post_disjunction(constraint.args, guard)
        elif isinstance(constraint, Iff):
            self._post_iff(constraint, guard)
        elif guard == TRUE and type(constraint).__name__ in self._posters:
            self._posters[type(constraint).__name__](self, constraint)
        else:
            assert isinstance(constraint, Global)
            self.post(constraint.decomposition(), guard)

    def _post_member(self, member: Member, guard: int) -> None:
        form = self.form(member.expr)
        if member.inside:
            self.within(form, member.domain, guard)
        elif member.domain.size == 1:
            self.differ(form, member.domain.lo, guard)
        else:
            self.within(form, Domain.span(*self.bounds(form)) - member.domain, guard)

    def _post_disjunction(self, parts: tuple[Constraint, ...], guard: int) -> None:
        """Of two parts, one can do without a literal of its own. Two tasks then have one for their order."""
        if len(parts) == 2 and guard == TRUE:
            first, second = parts if self._own_literal(parts[1], exact=False) is None else parts[::-1]
            literal = self.literal(first, exact=False)
            self.post(second, negated(literal))
            self.literals.setdefault((second, False), negated(literal))
        else:
            self.clause([negated(guard), *[self.literal(part, exact=False) for part in parts]])

    def _post_iff(self, iff: Iff, guard: int) -> None:
        left, right = iff.args if iff.same else (iff.args[0], iff.args[1].negated())
        if self._own_literal(left, exact=True) is None:
            left, right = right, left
        literal = self.literal(left)
        if guard == TRUE:
            self.post(right, literal)
            self.post(right.negated(), negated(literal))
            self.literals.setdefault((right, True), literal)
        else:
            self.clause([negated(guard), negated(literal), self.literal(right)])
            self.clause([negated(guard), literal, negated(self.literal(right))])

    def literal(self, constraint: Constraint, exact: bool = True) -> int:
        """It implies the constraint and, if `exact`, is implied by it."""
        literal = self._own_literal(constraint, exact)
        if literal is None:
            literal = self.literals.get((constraint, True)) or self.literals.get((constraint, exact))
        if literal is None:
            literal = self.new_literal()
            self.post(constraint, literal)
            if exact:
                self.post(constraint.negated(), negated(literal))
            self.literals[constraint, exact] = literal
        return literal

    def spelling(self, constraint: Constraint) -> list[int]:
        """Literals that together imply it. A value is two bounds, which need nothing to be made."""
        if type(constraint) is Member and constraint.inside and constraint.domain.lo == constraint.domain.hi:
            form = self.forms.get(constraint.expr)
            if form is not None and len(form.terms) < 2:
                return [self.is_at_most(form, constraint.domain.lo), self.is_at_least(form, constraint.domain.lo)]
        return [self.literal(constraint, exact=False)]

    def spell_all(self, constraints: Iterable[Constraint]) -> list[int]:
        return [literal for constraint in constraints for literal in self.spelling(constraint)]

    def spell_solution(self, variables: Iterable[Var], solution: Values) -> list[int]:
        literals: list[int] = []
        for variable in variables:
            form, flag = self.forms.get(variable), self.flags.get(variable)
            if flag is not None:
                literals.append(flag if solution[variable] else negated(flag))
            elif form is not None and len(form.terms) == 1:
                literals.append(self.is_at_most(form, solution[variable]))
                literals.append(self.is_at_least(form, solution[variable]))
        return literals

    def solution(self, variables: Iterable[Var]) -> Values:
        """The solver's last."""
        best, values = self.solver.branching.best, Values()
        for variable in variables:
            flag = self.flags.get(variable)
            if flag is None:
                values[variable] = self.forms[variable].value(best)
            else:
                values[variable] = 1 if best[view_of(flag)] <= bound_of(flag) else 0
        return values

    def _own_literal(self, constraint: Constraint, exact: bool) -> int | None:
        """That of a bound or a value of one variable, which needs nothing to be posted."""
        if not isinstance(constraint, AtMost | Member):
            return None
        expr = constraint.expr
        if expr in self.flags:
            if_false, if_true = (constraint.value(Values({cast(Var, expr): value})) for value in (0, 1))
            if if_false == if_true:
                return TRUE if if_true else FALSE
            return self.flags[expr] if if_true else negated(self.flags[expr])
        if isinstance(constraint, AtMost) and not exact and expr in self.ceilings:
            return self.is_at_most(self.ceilings[expr], constraint.bound)
        if (type(expr) is Linear and len(expr.args) > 1) or len((form := self.form(expr)).terms) > 1:
            return None
        if isinstance(constraint, AtMost):
            return self.is_at_most(form, constraint.bound)
        if constraint.domain.lo != constraint.domain.hi:
            return None
        literal = self.is_equal(form, constraint.domain.lo)
        return literal if constraint.inside else negated(literal)
