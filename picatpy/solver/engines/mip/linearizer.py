"""Variables and literals as columns. A literal is a form that is 0 or 1, and switches rows on by big-M."""

from __future__ import annotations

from collections.abc import Iterable
from math import inf

from picatpy.solver.engines.mip.program import FALSE, TRUE, Form, LinearProgram, combined, difference, total
from picatpy.solver.errors import NotLinearError
from picatpy.solver.flat import literals as flat
from picatpy.solver.flat.builder import Builder
from picatpy.solver.flat.literals import Literal
from picatpy.solver.flat.views import parts_of
from picatpy.solver.model import Domain, Expr, Var
from picatpy.solver.model.reals import RealVar

_LARGEST_BIG_M = 10**9  # beyond it, HiGHS's tolerance would switch a row off that should be on
_MOST_INDICATORS = 300  # a variable with more values is compared by big-M, and gets no column for each


class Linearizer:
    """Whatever raises `NotLinearError` leaves only rows that every solution can meet."""

    def __init__(self, builder: Builder) -> None:
        self.builder, self.program = builder, LinearProgram()
        self.forms: dict[Expr, Form] = {}  # of the variables; an integer's has at most one column
        self._implying: dict[Literal, Form] = {flat.TRUE: TRUE, flat.FALSE: FALSE}
        self._indicators: dict[Var, dict[int, Form]] = {}

    def form(self, view: Expr) -> Form:
        if (known := self.forms.get(view)) is not None:
            return known
        if isinstance(view, RealVar):
            self.forms[view] = self.program.add_column(view.lo, view.hi, is_integer=False)
            return self.forms[view]
        variable, scale, offset = parts_of(view)
        if variable is not view:
            return combined([] if variable is None else [(scale, self.form(variable))], offset)
        domain = self.builder.domain(variable)
        if domain.size == 2:
            form = combined([(domain.hi - domain.lo, self.binary())], domain.lo)
        else:
            form = self.program.add_column(domain.lo, domain.hi) if domain.size > 1 else Form({}, domain.lo)
        self.forms[view] = form
        if domain.size > 2 and domain.holes() and self.indicators(view) is None:
            self.within_spans(form, domain, TRUE)
        return form

    def sum_form(self, terms: Iterable[tuple[float, Expr]], constant: float = 0) -> Form:
        forms = self.forms
        return combined([(factor, forms.get(x) or self.form(x)) for factor, x in terms], constant)

    def binary(self) -> Form:
        return self.program.add_column(0, 1)

    def choice(self, count: int, guard: Form = TRUE) -> list[Form]:
        """Literals of which one is true if the guard is, and none if not."""
        if count == 1:
            return [guard]
        literals = [self.binary() for _ in range(count)]
        self.program.add_row(difference(total(literals), guard), 0, 0)
        return literals

    def indicators(self, view: Expr) -> dict[int, Form] | None:
        """For each of its values, a literal that says it has that value. None if there are many."""
        variable, scale, offset = parts_of(view)
        if variable is None:
            return {offset: TRUE}
        values = self.builder.domain(variable)
        if values.size > _MOST_INDICATORS:
            return None
        form = self.form(variable)  # which gives one with holes its indicators
        if variable not in self._indicators:
            if values.size == 2:
                is_high = Form(dict.fromkeys(form.terms, 1))
                literals = [difference(TRUE, is_high), is_high]
            else:
                literals = self.choice(values.size)
                offsets = [(value - values.lo, each) for value, each in zip(values, literals, strict=True)]
                self.program.add_row(difference(form, combined(offsets, values.lo)), 0, 0)
            self._indicators[variable] = dict(zip(values, literals, strict=True))
        own = self._indicators[variable]
        return own if variable is view else {scale * value + offset: literal for value, literal in own.items()}

    def is_free(self, literal: Literal) -> bool:
        """Whether it has a form without a binary of its own."""
        variable = literal.variable
        if literal in self._implying or variable in self._indicators:
            return True
        size = self.builder.domain(variable).size
        return size <= 2 or (size <= _MOST_INDICATORS and self.builder.literals.has_equalities(variable))

    def implying(self, literal: Literal) -> Form:
        """It is 1 only if the literal holds. With that of the negation, it is 1 just if the literal holds."""
        if literal not in self._implying:
            if self.is_free(literal):
                form = self._by_indicators(literal)
            else:
                opposite = self._implying.get(literal.negation)
                form = self.binary() if opposite is None else difference(TRUE, opposite)
                self.enforce(literal, form)
            self._implying[literal] = form
        return self._implying[literal]

    def implied(self, literal: Literal) -> Form:
        """It is 1 if the literal holds."""
        return TRUE if literal is flat.TRUE else difference(TRUE, self.implying(literal.negation))

    def _by_indicators(self, literal: Literal) -> Form:
        indicators = self.indicators(literal.variable)
        assert indicators is not None
        accepted = [form for value, form in indicators.items() if literal.accepts(value)]
        if 2 * len(accepted) <= len(indicators):
            return accepted[0] if len(accepted) == 1 else total(accepted)
        return difference(TRUE, total([form for value, form in indicators.items() if not literal.accepts(value)]))

    def enforce(self, literal: Literal, guard: Form) -> None:
        domain = self.builder.domain(literal.variable)
        self.within_spans(self.form(literal.variable), literal.values_in(Domain.span(domain.lo, domain.hi)), guard)

    def within_spans(self, form: Form, allowed: Domain, guard: Form) -> None:
        spans = allowed.spans()
        for (lo, hi), literal in zip(spans, self.choice(len(spans), guard), strict=True):
            self.within(form, lo, hi, literal)

    def within(self, form: Form, lo: float, hi: float, guard: Form = TRUE) -> None:
        """If the guard is 1, the form is from lo to hi. The guard may be any integer up to 1."""
        least, most = self.program.bounds(form)
        lo, hi = lo if lo > least else -inf, hi if hi < most else inf
        if not guard.terms:
            if guard.constant > 0 and (lo > -inf or hi < inf):
                self.program.add_row(form, lo, hi)
        elif lo > most or hi < least:
            self.program.add_row(guard, -inf, 0)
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
