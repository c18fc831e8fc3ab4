"""A whole model as a linear program, and the way back from its columns to values."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from picatpy.solver.engines.mip.functions import function_form
from picatpy.solver.engines.mip.globals import GLOBAL_ROWS
from picatpy.solver.engines.mip.linearizer import Linearizer
from picatpy.solver.engines.mip.program import LinearProgram
from picatpy.solver.errors import NotLinearError
from picatpy.solver.model import Constraint, Expr, Values, Var
from picatpy.solver.model.expression import Domains
from picatpy.solver.model.reals import RealVar


class Linearization:
    """A constraint that cannot be stated is left out, which makes the program a relaxation: see `left_out`."""

    def __init__(
        self, domains: Domains, constraints: Iterable[Constraint], objective: Expr | None, check: Callable[[], None]
    ) -> None:
        self.linearizer = Linearizer(domains, function_form, GLOBAL_ROWS, check)
        self.program = self.linearizer.program
        self.left_out: NotLinearError | None = None  # why, for the last
        self.add(constraints)
        for variable in domains:
            self.linearizer.form(variable)
        if objective is not None:
            self.program.begin(objective)
            try:
                self.program.cost = self.linearizer.form(objective, slack=1)
            except NotLinearError:
                self.linearizer.bound_wide_columns()
                self.program.cost = self.linearizer.form(objective, slack=1)

    def add(self, constraints: Iterable[Constraint]) -> None:
        """One that lacks bounds for its big-M is tried again with those that the others imply."""
        pending = list(constraints)
        while pending:
            failed: dict[Constraint, NotLinearError] = {}
            for constraint in pending:
                self.program.begin(constraint)
                try:
                    self.linearizer.post(constraint)
                except NotLinearError as problem:
                    failed[constraint] = problem
            if failed and not self.linearizer.bound_wide_columns():
                self.left_out = failed.popitem()[1]
                return
            pending = list(failed)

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
