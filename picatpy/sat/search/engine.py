"""A problem compiled one way and loaded into one solver."""

from __future__ import annotations

import gc
from _thread import allocate_lock
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain

from picatpy.sat.encode.budget import Budget
from picatpy.sat.encode.cnf import TRUE, Assignment, Clause, Cnf
from picatpy.sat.flatten import equivalences
from picatpy.sat.flatten.compiler import Compiler
from picatpy.sat.flatten.form import Form
from picatpy.sat.globals.base import Global
from picatpy.sat.model import Constraint, Expr, Values, Var
from picatpy.sat.options import Options
from picatpy.sat.search.backends import Backend
from picatpy.sat.search.monitor import Monitor
from picatpy.sat.search.problem import Problem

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
        self.budget = Budget(options.encoding, rich, ([sizes[x] for x in scope] for scope in problem.scopes))
        if not backend.incremental and options.connectivity == "auto":
            options = options.replace(connectivity="eager")
        self.cnf = Cnf(options, self.budget, self._load)
        self.compiler = Compiler(self.cnf, problem.domains)
        backend.add([(TRUE,)])
        with self._encoding():
            self._compile(problem)

    def _compile(self, problem: Problem) -> None:
        """Definitions go first, so that they can share literals; then the globals, whose views the rest can use."""
        compiler, uses = self.compiler, Counter(chain(problem.asked, *problem.scopes))
        spare = {
            variable for variable, count in uses.items() if count == 1 and len(compiler.domain(variable).edges) == 2
        }
        rest = [
            constraint for constraint in problem.constraints if not equivalences.substitute(compiler, constraint, spare)
        ]
        for constraint in sorted(rest, key=lambda constraint: not isinstance(constraint, Global)):
            compiler.post(constraint)
        for variable in problem.asked:
            compiler.view(variable)
        self.declare(problem.domains)
        if problem.objective is not None:
            ceiling = compiler.form_view(compiler.form(problem.objective, slack=1), at_least=True)
            compiler.forms[problem.objective] = Form.of(ceiling)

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

    def declare(self, variables: Iterable[Var]) -> None:
        """Give each variable literals, so that it can be read off a model."""
        for variable in variables:
            for integer in self.compiler.form(variable).terms:
                integer.ensure_view()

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

    def solve(self, assumed: Sequence[Constraint], sliced: bool) -> Verdict:
        """Lazy constraints add their cuts here, until a model breaks none."""
        literals = self.literals(assumed)
        while True:
            self.cnf.flush()
            model = self.backend.solve(literals, sliced)
            if not isinstance(model, list):
                return model
            if not sum([refine(model) for refine in self.compiler.refiners]):
                return Reading(self.compiler.forms, model)
