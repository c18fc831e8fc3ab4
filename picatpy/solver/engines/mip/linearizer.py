"""From constraints to rows. A condition becomes a literal: a form that is 0 or 1, and switches rows on by big-M."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from math import inf
from typing import Any

from picatpy.solver.engines.mip.program import TRUE, Form, LinearProgram, combined, difference, total
from picatpy.solver.errors import NotLinearError
from picatpy.solver.model import Constraint, Domain, Expr, Values, Var
from picatpy.solver.model.expression import Domains
from picatpy.solver.model.functions import Function
from picatpy.solver.model.globals.base import Global
from picatpy.solver.model.logic import And, AtMost, Iff, Member, Or
from picatpy.solver.model.reals import Comparison, RealLinear, RealVar
from picatpy.solver.model.sums import Linear

_LARGEST_BIG_M = 10**9  # beyond it, HiGHS's tolerance would switch a row off that should be on
_MOST_INDICATORS = 300  # a variable with more values is compared by big-M, and gets no column for each
_MOST_ROWS = 2_000_000  # Python holds so many in about a gigabyte

GlobalRows = Callable[["Linearizer", Any, Form], None]


class Linearizer:
    """The rows of functions and of globals call it in turn, so it is given them: see `linearization.linearized`.

    Whatever raises `NotLinearError` leaves only rows that every solution can meet.
    """

    def __init__(
        self,
        domains: Domains,
        function_form: Callable[[Linearizer, Function, int], Form],
        global_rows: Mapping[str, GlobalRows],
        check: Callable[[], None],
    ) -> None:
        self.domains, self._function_form, self._global_rows, self._check = domains, function_form, global_rows, check
        self.program = LinearProgram()
        self.forms: dict[Expr, Form] = {}  # those that are exact
        self._slack_forms: dict[tuple[Expr, int], Form] = {}
        self._literals: dict[tuple[Constraint, bool], Form] = {}
        self._indicators: dict[Expr, dict[int, Form]] = {}

    def domain(self, variable: Var) -> Domain:
        return self.domains.get(variable) or variable.domain

    def form(self, expr: Expr, slack: int = 0) -> Form:
        """A slack of 1 lets the form be too high, and -1 too low, which spares `max` and `abs` their binaries."""
        if (known := self.forms.get(expr)) is not None:
            return known
        if type(expr) is Linear or type(expr) is RealLinear:
            terms, forms = expr.terms.items() if isinstance(expr, RealLinear) else expr.terms, self.forms
            parts = [(a, forms.get(node) or self.form(node, slack if a > 0 else -slack)) for node, a in terms]
            return combined(parts, expr.constant)
        if isinstance(expr, Constraint):
            if slack > 0:
                return difference(TRUE, self.literal(expr.negated(), exact=False))
            return self.literal(expr, exact=not slack)
        if isinstance(expr, Function):
            if (expr, slack) not in self._slack_forms:
                self._slack_forms[expr, slack] = self._function_form(self, expr, slack)
            return self._slack_forms[expr, slack]
        if isinstance(expr, RealVar):
            self.forms[expr] = self.program.add_column(expr.lo, expr.hi, is_integer=False)
            return self.forms[expr]
        assert isinstance(expr, Var)
        domain = self.domain(expr)
        if domain.size == 2:
            form = combined([(domain.hi - domain.lo, self.binary())], domain.lo)
        else:
            form = self.program.add_column(domain.lo, domain.hi) if domain.size > 1 else Form({}, domain.lo)
        self.forms[expr] = form
        if domain.size > 2 and domain.holes() and self.indicators(expr) is None:
            self._within_spans(form, domain.spans(), TRUE)
        return form

    def binary(self) -> Form:
        return self.program.add_column(0, 1)

    def choice(self, count: int, guard: Form = TRUE) -> list[Form]:
        """Literals of which one is true if the guard is, and none if not."""
        if count == 1:
            return [guard]
        literals = [self.binary() for _ in range(count)]
        self.program.add_row(difference(total(literals), guard), 0, 0)
        return literals

    def indicators(self, expr: Expr) -> dict[int, Form] | None:
        """For each value of an integer expression, a literal that says it has that value. None if there are many."""
        if expr in self._indicators:
            return self._indicators[expr]
        if type(expr) is Linear and len(expr.terms) == 1:
            [(node, factor)] = expr.terms
            inner = self.indicators(node)
            return inner and {factor * value + expr.constant: literal for value, literal in inner.items()}
        values = self.domain(expr) if type(expr) is Var else Domain.span(*expr.bounds(self.domains))
        if values.size > _MOST_INDICATORS:
            return None
        form = self.form(expr)
        if expr in self._indicators:  # a variable with holes has just got them
            return self._indicators[expr]
        if values.size == 2 and type(expr) is Var:
            is_high = Form(dict.fromkeys(form.terms, 1))
            literals = [difference(TRUE, is_high), is_high]
        else:
            literals = self.choice(values.size)
            offsets = combined(
                [(value - values.lo, each) for value, each in zip(values, literals, strict=True)], values.lo
            )
            self.program.add_row(difference(form, offsets), 0, 0)
        self._indicators[expr] = dict(zip(values, literals, strict=True))
        return self._indicators[expr]

    def post(self, constraint: Constraint, guard: Form = TRUE) -> None:
        """The constraint holds if the guard is 1."""
        if len(self.program.rows) > _MOST_ROWS:
            raise NotLinearError(f"the linear form of the model has more than {_MOST_ROWS:,} rows")
        self._check()
        if (row := self.as_row(constraint)) is not None:
            self.within(*row, guard)
        elif isinstance(constraint, Member):
            self._post_member(constraint, guard)
        elif isinstance(constraint, Comparison):
            form, (below, above) = self.form(constraint.expr), self.choice(2, guard)
            self.within(form, -inf, -self._margin(constraint), below)
            self.within(form, self._margin(constraint), inf, above)
        elif isinstance(constraint, And):
            for part in constraint.args:
                self.post(part, guard)
        elif isinstance(constraint, Or):
            self.implies(guard, total([self.literal(part, exact=False) for part in constraint.args]))
        elif isinstance(constraint, Iff):
            self._post_iff(constraint, guard)
        elif rows := self._global_rows.get(type(constraint).__name__):
            rows(self, constraint, guard)
        else:
            assert isinstance(constraint, Global)
            self.post(constraint.decomposition(), guard)

    def as_row(self, constraint: Constraint) -> tuple[Form, float, float] | None:
        """If the constraint just keeps a form within bounds: those three."""
        if (literal := self._test_of_variable(constraint)) is not None:
            return literal, 1, inf
        if isinstance(constraint, AtMost):
            return self.form(constraint.expr, 1), -inf, constraint.bound
        if isinstance(constraint, Member) and constraint.inside and len(constraint.domain.edges) == 2:
            return self.form(constraint.expr), constraint.domain.lo, constraint.domain.hi
        if isinstance(constraint, Comparison) and constraint.relation == "=":
            return self.form(constraint.expr), 0, 0
        if isinstance(constraint, Comparison) and constraint.relation != "!=":
            return self.form(constraint.expr, 1), -inf, -self._margin(constraint) if constraint.relation == "<" else 0
        return None

    def _margin(self, comparison: Comparison) -> float:
        self.program.margin = max(self.program.margin, comparison.margin())
        return comparison.margin()

    def _test_of_variable(self, constraint: Constraint) -> Form | None:
        """The exact literal of a test of one variable, if that has indicators or is better off with them."""
        if not isinstance(constraint, Member | AtMost):
            return None
        expr = constraint.expr
        variable = expr.args[0] if type(expr) is Linear and len(expr.args) == 1 else expr
        if type(variable) is not Var:
            return None
        if isinstance(constraint, AtMost) and variable not in self._indicators and self.domain(variable).size > 2:
            return None
        if (indicators := self.indicators(variable)) is None:
            return None
        holds = {value: constraint.value(Values({variable: value})) for value in indicators}
        if 2 * sum(holds.values()) <= len(holds):
            return total([literal for value, literal in indicators.items() if holds[value]])
        return difference(TRUE, total([literal for value, literal in indicators.items() if not holds[value]]))

    def _post_member(self, member: Member, guard: Form) -> None:
        reach = Domain.span(*member.expr.bounds(self.domains))
        allowed = reach & member.domain if member.inside else reach - member.domain
        self._within_spans(self.form(member.expr), allowed.spans(), guard)

    def _within_spans(self, form: Form, spans: list[tuple[int, int]], guard: Form) -> None:
        for (lo, hi), literal in zip(spans, self.choice(len(spans), guard), strict=True):
            self.within(form, lo, hi, literal)

    def _post_iff(self, iff: Iff, guard: Form) -> None:
        left, right = iff.args if iff.same else (iff.args[0], iff.args[1].negated())
        for test, other in (left, right), (right, left):
            if guard is TRUE and (literal := self._test_of_variable(test)) and not self._test_of_variable(other):
                self.post(other, literal)
                self.post(other.negated(), difference(TRUE, literal))
                return
        self.within(difference(self.literal(left), self.literal(right)), 0, 0, guard)

    def literal(self, constraint: Constraint, exact: bool = True) -> Form:
        """It implies the constraint and, if `exact`, is implied by it."""
        known = self._literals.get((constraint, True)) or self._literals.get((constraint, exact))
        if known is not None:
            return known
        literal = self._test_of_variable(constraint)
        if literal is None:
            literal = self.binary()
            self.post(constraint, literal)
            if exact:
                self.post(constraint.negated(), difference(TRUE, literal))
        self._literals[constraint, exact] = literal
        return literal

    def implies(self, guard: Form, count: Form) -> None:
        """If the guard is 1, a sum of literals is at least 1."""
        self.program.add_row(difference(count, guard), 0, inf)

    def within(self, form: Form, lo: float, hi: float, guard: Form = TRUE) -> None:
        """If the guard is 1, the form is from lo to hi."""
        least, most = self.program.bounds(form)
        lo, hi = lo if lo > least else -inf, hi if hi < most else inf
        if not guard.terms:
            if guard.constant and (lo > -inf or hi < inf):
                self.program.add_row(form, lo, hi)
        elif lo > most or hi < least:
            self.program.add_row(guard, 0, 0)
        else:
            if hi < inf:
                self.program.add_row(combined([(1, form), (big_m(most - hi), guard)]), -inf, most)
            if lo > -inf:
                self.program.add_row(combined([(1, form), (-big_m(lo - least), guard)]), least, inf)

    def bound_wide_columns(self) -> bool:
        return self.program.bound_wide_columns(_LARGEST_BIG_M // 2)


def big_m(width: float) -> float:
    if not width <= _LARGEST_BIG_M:
        raise NotLinearError(
            f"a condition, `abs`, `min`, `max` or a product is linear only over a range of at most {_LARGEST_BIG_M:,}: "
            "give its variables narrower domains"
        )
    return width
