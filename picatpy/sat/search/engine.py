"""A problem compiled one way and loaded into one solver."""

from __future__ import annotations

import gc
from _thread import allocate_lock
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

from picatpy.sat.encode.budget import Budget
from picatpy.sat.encode.cnf import TRUE, Assignment, Clause, Cnf
from picatpy.sat.encode.integer import Integer
from picatpy.sat.flatten.compiler import Compiler
from picatpy.sat.flatten.form import Form
from picatpy.sat.flatten.passes import compile_problem
from picatpy.sat.flatten.problem import Problem
from picatpy.sat.model import Constraint, Expr, Values, Var
from picatpy.sat.model.expression import survey
from picatpy.sat.model.logic import AtMost
from picatpy.sat.options import Options
from picatpy.sat.search.monitor import Monitor
from picatpy.sat.solvers.backends import Backend

Verdict = Values | bool | None  # a solution, False if there is none, None if that is not yet known


_collector_lock = allocate_lock()


@contextmanager
def _collector_off() -> Iterator[None]:
    """Clauses make no cycles, and the collector would walk them over and over. Whoever turns it off turns it on."""
    was_on = False
    try:
        with _collector_lock:
            if gc.isenabled():
                was_on = True
                gc.disable()
        yield
    finally:
        if was_on:
            gc.enable()


class Reading(Values):
    """A solver's model as values, each decoded when it is first asked for."""

    def __init__(self, forms: dict[Expr, Form], model: Assignment) -> None:
        self._forms, self.model = forms, model

    def __missing__(self, variable: Var) -> int:
        form = self._forms.get(variable)
        value = self[variable] = variable.domain.lo if form is None else form.value(self.model)
        return value


class Engine:
    def __init__(self, problem: Problem, options: Options, monitor: Monitor, backend: Backend, rich: bool) -> None:
        self.backend, self.monitor = backend, monitor
        self._known_variables = 0  # how many the solver has heard of
        sizes = {variable: domain.size for variable, domain in problem.domains.items()}
        self.budget = Budget(options.encoding, rich, [[sizes[x] for x in scope] for scope in problem.scopes])
        if not backend.incremental and options.connectivity == "auto":
            options = options.replace(connectivity="eager")
        self.cnf = Cnf(options, self.budget, self._load, backend.add_at_most if backend.counts else None)
        self.compiler = Compiler(self.cnf, problem.domains)
        backend.add([(TRUE,)])
        with self._encoding():
            compile_problem(self.compiler, problem)

    @contextmanager
    def _encoding(self) -> Iterator[None]:
        with _collector_off(), self.monitor.phase("encoding"):
            yield
            self.cnf.flush()
        self.monitor.encodings = self.cnf.chosen

    def _load(self, clauses: list[Clause]) -> None:
        self.cnf.foresee(0)
        if self._known_variables < self.cnf.variables:  # so that models cover the variables that no clause has
            self._known_variables = self.cnf.variables
            self.backend.add([(TRUE, self._known_variables)])
        self.backend.add(clauses)
        self.monitor.variables, self.monitor.clauses = self.cnf.variables - 1, self.budget.spent
        self.monitor.check()

    def close(self) -> None:
        """Free the solver, and break the cycles that would keep the rest until the collector next runs."""
        self.backend.close()
        self.cnf.memo.clear()
        self.compiler.refiners.clear()
        del self.cnf, self.compiler

    def require(self, constraint: Constraint) -> None:
        with self._encoding():
            self.compiler.post(constraint)

    def forbid(self, variables: Sequence[Var], values: Sequence[int]) -> None:
        view = self.compiler.view
        self.cnf.add(
            *[x for variable, value in zip(variables, values, strict=True) for x in view(variable).differs(value)]
        )

    def literals(self, assumed: Sequence[Constraint]) -> list[int]:
        return [self.compiler.literal(constraint, exact=False) for constraint in assumed]

    def fixing(self, variable: Var, solution: Values) -> list[int]:
        """Literals that hold the variable at its value. None do if it stands for a sum, or cannot have that value."""
        integer, value = self._own_value(variable, solution)
        return [] if integer is None else integer.spelling(value)

    def ceiling(self, variable: Var, solution: Values) -> int:
        """A literal that keeps the variable from rising above its value, where there is one to hand."""
        integer, _ = self._own_value(variable, solution)
        return TRUE if integer is None else self.compiler.view(variable).at_most(solution[variable])

    def _own_value(self, variable: Var, solution: Values) -> tuple[Integer | None, int]:
        form = self.compiler.forms.get(variable)
        if form is None or len(form.terms) != 1:
            return None, 0
        [(integer, scale)] = form.terms.items()
        value, remainder = divmod(solution[variable] - form.constant, scale)
        return (None, 0) if remainder or value not in integer.domain else (integer, value)

    @cached_property
    def comparisons(self) -> list[tuple[Constraint, list[Var], int]]:
        """Each comparison of two variables that a connective has, its variables, and a literal that implies it."""
        found: list[tuple[Constraint, list[Var], int]] = []
        for (constraint, _), literal in self.compiler.literals.items():
            if type(constraint) is AtMost and abs(literal) != TRUE and len(variables := survey(constraint)[0]) == 2:
                found.append((constraint, variables, literal))
        return found

    def solve(self, literals: list[int], conflicts: int | None) -> Verdict:
        """It gives up after so many conflicts. Lazy constraints add their cuts here, until a model breaks none."""
        assumptions = list(dict.fromkeys(literals))
        while True:
            self.cnf.flush()
            model = self.backend.solve(assumptions, conflicts)
            self.monitor.effort += self.backend.effort()
            if not isinstance(model, list):
                return model
            if not sum([refine(model) for refine in self.compiler.refiners]):
                return Reading(self.compiler.forms, model)
