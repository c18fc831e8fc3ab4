"""A whole model as a linear program, and the way back from its columns to values."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import inf
from typing import Any

from picatpy.solver.engines.mip.linearizer import Linearizer
from picatpy.solver.engines.mip.program import Form, LinearProgram
from picatpy.solver.engines.mip.rows import add_rows
from picatpy.solver.errors import NotLinearError
from picatpy.solver.flat.constraints import FlatConstraint
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.flat.reals import RealWalker
from picatpy.solver.flat.walker import Walker
from picatpy.solver.model import Constraint, Expr, Values, Var
from picatpy.solver.model.logic import AtMost, Member
from picatpy.solver.model.reals import RealVar
from picatpy.solver.monitor import check_limits

_MOST_ROWS = 2_000_000  # Python holds so many in about a gigabyte


class Linearization:
    """A constraint that cannot be stated is left out, which makes the program a relaxation: see `left_out`."""

    def __init__(self, problem: FlatModel, constraints: Iterable[Constraint] = (), cost: Expr | None = None) -> None:
        """The further constraints may have reals. So may the cost, which is the problem's if none is given."""
        self._walker = Walker(problem.builder())
        self._reals, self.linearizer = RealWalker(self._walker), Linearizer(self._walker.builder)
        self.program = self.linearizer.program
        self.left_out: NotLinearError | None = None  # why, for the last
        self._origins: list[object] = [constraint for constraint, _ in problem.way_back.posts]  # by their sources
        for variable in problem.domains:
            self.linearizer.form(variable)
        self._walk(constraints)
        self._take_source(cost)
        cost = problem.objective if cost is None else cost
        total = None if cost is None else self._reals.total(cost, slack=1)
        self._load(problem.constraints)
        if total is not None:
            self.program.cost = self.linearizer.sum_form(*total)

    def _take_source(self, origin: object) -> None:
        self._walker.builder.source = len(self._origins)
        self._origins.append(origin)

    def _walk(self, constraints: Iterable[Constraint]) -> None:
        for constraint in constraints:
            self._take_source(constraint)
            self._walker.post(constraint)

    def add(self, constraints: Iterable[Constraint]) -> None:
        self._walk(constraints)
        self._load([])

    def _load(self, constraints: list[FlatConstraint]) -> None:
        """And all that the walker has made. One that lacks bounds is tried again with those that the others imply."""
        builder, failed = self._walker.builder, dict[FlatConstraint, NotLinearError]()
        while constraints or builder.constraints:
            constraints, builder.constraints = constraints + builder.constraints, []
            for constraint in constraints:
                try:
                    self._add_rows(constraint)
                except NotLinearError as problem:
                    failed[constraint] = problem
            constraints = []
            if failed and not builder.constraints and self.linearizer.bound_wide_columns():
                constraints, failed = list(failed), {}
        if failed:
            self.left_out = failed.popitem()[1]

    def _add_rows(self, constraint: FlatConstraint) -> None:
        if len(self.program.rows) > _MOST_ROWS:
            raise NotLinearError(f"the linear form of the model has more than {_MOST_ROWS:,} rows")
        check_limits()
        self.program.begin(self._origins[constraint.source] if 0 <= constraint.source < len(self._origins) else None)
        simpler = add_rows(self.linearizer, constraint)
        if simpler is not None:
            self._walker.builder.source = constraint.source
            self._walker.post(simpler, constraint.enforcer)

    def assumed_rows(self, assumptions: Iterable[Constraint]) -> list[tuple[Form, float, float]]:
        """For each, a row that implies it. What those need is added to the program, where it rules nothing out."""
        rows: list[tuple[Form, float, float]] = []
        for assumption in assumptions:
            if isinstance(assumption, AtMost):
                rows.append((self._form_of(assumption.expr, slack=1), -inf, assumption.bound))
            elif isinstance(assumption, Member) and assumption.inside and len(assumption.domain.edges) == 2:
                rows.append((self._form_of(assumption.expr, slack=0), assumption.domain.lo, assumption.domain.hi))
            else:
                literal = self._walker.literal(assumption, exact=False)
                self._load([])
                rows.append((self.linearizer.implying(literal), 1, inf))
        return rows

    def _form_of(self, expr: Expr, slack: int) -> Form:
        total = self._reals.total(expr, slack)
        self._load([])
        return self.linearizer.sum_form(*total)

    def exact_program(self) -> LinearProgram:
        if self.left_out is not None:
            raise self.left_out
        return self.program

    def values(self, columns: Sequence[float], variables: Iterable[Var | RealVar]) -> Values:
        """Integers are rounded. They have not been checked."""
        values: dict[Any, Any] = {}
        for variable in variables:
            form = self.linearizer.forms[variable]
            if type(variable) is RealVar:
                values[variable] = min(max(columns[next(iter(form.terms))], variable.lo), variable.hi)
            else:
                values[variable] = form.constant + sum([a * round(columns[column]) for column, a in form.terms.items()])
        return Values(values)

    def fractions(self, columns: Sequence[float], variables: Iterable[Var]) -> dict[Var, float]:
        """Like `values`, without rounding."""
        forms = [(variable, self.linearizer.forms[variable]) for variable in variables]
        return {x: form.constant + sum([a * columns[column] for column, a in form.terms.items()]) for x, form in forms}

    def columns(self, solution: Values) -> dict[int, float]:
        """The part of a solution that the variables' own columns hold."""
        forms = self.linearizer.forms
        return {
            column: (value - forms[variable].constant) // factor
            for variable, value in solution.items()
            if variable in forms
            for column, factor in forms[variable].terms.items()
        }
