"""From flat constraints to the solver's own."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, final

from picatpy.solver.engines.lcg import literals as packed
from picatpy.solver.engines.lcg.integers import Form, Integers, combined
from picatpy.solver.engines.lcg.propagators.compact_table import RowSets
from picatpy.solver.engines.lcg.turns import Turns
from picatpy.solver.flat.constraints import (
    AtMostOne,
    Clause,
    FlatConstraint,
    FunctionConstraint,
    GlobalConstraint,
    LinearConstraint,
)
from picatpy.solver.flat.literals import FALSE, TRUE, Literal
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.flat.views import parts_of, variables_of
from picatpy.solver.flat.walker import Walker
from picatpy.solver.model import Constraint, Domain, Expr, Values, Var
from picatpy.solver.model.functions import Function
from picatpy.solver.model.globals.circuits import OneCycle
from picatpy.solver.model.globals.tables import Rows
from picatpy.solver.model.logic import And, Member

GlobalPoster = Callable[["Loader", Any], None]


@final
class Loader(Integers):
    """Functions and globals call it in turn, so it is given them: see `engine.py`."""

    def __init__(
        self,
        problem: FlatModel,
        function_form: Callable[[Loader, Function, Domain], Form],
        posters: Mapping[type, GlobalPoster],
    ) -> None:
        super().__init__()
        self.problem, self._function_form, self._posters = problem, function_form, posters
        self.walker = Walker(problem.builder())  # for decompositions, and for what a search adds
        self.forms: dict[Var, Form] = {}  # each has at most one term
        self._literals: dict[Literal, int] = {TRUE: packed.TRUE, FALSE: packed.FALSE}
        self._assumable: dict[Constraint, int] = {}
        # For a start and a duration and then another two: the literal that the first task is first.
        self.orders: dict[tuple[Expr, ...], int] = {}
        self.starts: dict[Expr, None] = {}  # of the tasks
        self.turns = Turns()
        self.row_sets: dict[Rows, RowSets | None] = {}
        cycles = [whole for whole in problem.wholes() if isinstance(whole, OneCycle)]
        self.successors = {variable for cycle in cycles for variable in variables_of(cycle.args)}

    def load(self, constraints: list[FlatConstraint]) -> None:
        """And all that the walker has made since the last time. Those that only name something go first."""
        builder = self.walker.builder
        while constraints or builder.constraints:
            for constraint in [each for each in constraints if not self._define(each)]:
                self._post(constraint)
            constraints, builder.constraints, builder.forward = builder.constraints, [], []

    def _define(self, constraint: FlatConstraint) -> bool:
        """Whether it can give a variable that has no form yet that of a function, a literal or another variable."""
        if isinstance(constraint, FunctionConstraint):
            values = constraint.result.bounds(self.walker.builder.domains)
            self._bind(constraint.result, self._function_form(self, constraint.function, Domain.span(*values)))
            return True
        if isinstance(constraint, LinearConstraint) and len(constraint.terms) == 2 and constraint.is_equation:
            (x, a), (y, b) = constraint.terms.items()
            if x in self.forms or abs(a) != 1:
                x, a, y, b = y, b, x, a
            if x in self.forms or abs(a) != 1:
                return False
            self._bind(x, combined([(-a * b, self.form(y))], a * constraint.allowed.lo))
            return True
        if isinstance(constraint, Clause) and constraint.is_exact and len(constraint.literals) == 1:
            name, builder = constraint.enforcer, self.walker.builder
            if name.variable in self.forms or not builder.is_switch(name.variable):
                return False
            literal = self.literal(constraint.literals[0].negation if name.is_positive else constraint.literals[0])
            self.forms[name.variable] = combined([(1, self.boolean(literal))], builder.domain(name.variable).lo)
            return True
        return False

    def _bind(self, view: Expr, form: Form) -> None:
        variable, scale, offset = parts_of(view)
        if variable is None or variable in self.forms or abs(scale) != 1 or len(form.terms) > 1:
            self.equate(self.form(view), form, by_values=True)
        else:
            self.forms[variable] = combined([(scale, form)], -scale * offset)
            self.within(self.forms[variable], self.walker.builder.domain(variable))

    def form(self, view: Expr) -> Form:
        variable, scale, offset = parts_of(view)
        if variable is None:
            return Form({}, offset)
        form = self.forms.get(variable)
        if form is None:
            form = self.forms[variable] = self.new(self.walker.builder.domain(variable))
        return form if variable is view else combined([(scale, form)], offset)

    def sum_form(self, terms: dict[Var, int], constant: int = 0) -> Form:
        return combined([(factor, self.form(variable)) for variable, factor in terms.items()], constant)

    def literal(self, literal: Literal) -> int:
        own = self._literals.get(literal)
        if own is None:
            form = self.form(literal.variable)
            own = self.is_at_most(form, literal.value) if literal.is_bound else self.is_equal(form, literal.value)
            own = self._literals[literal] = own if literal.is_positive else int(packed.negated(own))
        return own

    def _post(self, constraint: FlatConstraint) -> None:
        guard = self.literal(constraint.enforcer)
        if isinstance(constraint, Clause):
            literals = [self.literal(each) for each in constraint.literals]
            self.clause([packed.negated(guard), *literals])
            for literal in literals if constraint.is_exact else []:
                self.clause([guard, packed.negated(literal)])
        elif isinstance(constraint, LinearConstraint):
            self._post_sum(constraint, guard)
        elif isinstance(constraint, AtMostOne):
            literals = [self.literal(each) for each in constraint.literals]
            self.at_most_one(literals)
            if constraint.needs_one:
                self.clause(literals)
        else:
            assert isinstance(constraint, GlobalConstraint)
            poster = self._posters.get(type(constraint.whole))
            if poster is not None and guard == packed.TRUE:
                poster(self, constraint.whole)
            elif guard != packed.FALSE:
                self.walker.post(constraint.whole.decomposition(), constraint.enforcer)

    def _post_sum(self, constraint: LinearConstraint, guard: int) -> None:
        form, allowed = self.sum_form(constraint.terms), constraint.allowed
        if not constraint.is_inequality:
            self.within(form, allowed, guard)
        elif constraint.is_capped:
            self.at_most(form, allowed.hi, guard)
        else:
            self.at_least(form, allowed.lo, guard)
        if constraint.is_exact:
            self.within(form, Domain.span(*self.bounds(form)) - allowed, packed.negated(guard))

    def post(self, constraint: Constraint) -> None:
        self.walker.post(constraint)
        self.load([])

    def ceiling_of(self, total: Expr) -> Form:
        ceiling = self.walker.ceiling(total)
        self.load([])
        return self.form(ceiling)

    def offer_assumption(self, constraint: Constraint, literal: int) -> None:
        """The literal implies the constraint, and is to be assumed in its place."""
        self._assumable[constraint] = literal

    def spelling(self, constraint: Constraint) -> list[int]:
        """Literals that together imply it. A value is two bounds, which need nothing to be made."""
        if type(constraint) is Member and constraint.inside and type(constraint.expr) is Var:
            values = constraint.domain
            if len(values.edges) == 2:
                form = self.form(constraint.expr)
                return [self.is_at_most(form, values.hi), self.is_at_least(form, values.lo)]
        if isinstance(constraint, And):
            return self.spell_all(constraint.args)
        known = self._assumable.get(constraint)
        if known is not None:
            return [known]
        literal = self.walker.literal(constraint, exact=False)
        if self.walker.builder.constraints:
            self.load([])
        return [self.literal(literal)]

    def spell_all(self, constraints: Iterable[Constraint]) -> list[int]:
        return [literal for constraint in constraints for literal in self.spelling(constraint)]

    def spell_solution(self, variables: Iterable[Var], solution: Values) -> list[int]:
        literals: list[int] = []
        for variable in variables:
            form = self.forms[variable]
            literals.append(self.is_at_most(form, solution[variable]))
            literals.append(self.is_at_least(form, solution[variable]))
        return literals

    def solution(self, variables: Iterable[Var]) -> Values:
        """The solver's last."""
        best, values = self.solver.branching.best, Values()
        for variable in variables:
            values[variable] = self.forms[variable].value(best)
        return values
