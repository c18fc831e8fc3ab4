"""One problem's clauses, on their way to a solver or a file."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from picatpy.solver.engines.collector import collector_off
from picatpy.solver.engines.formulas.problem import FormulaProblem
from picatpy.solver.engines.sat.encode.budget import Budget
from picatpy.solver.engines.sat.encode.cnf import TRUE, Clause, Cnf
from picatpy.solver.engines.sat.passes import compile_problem, new_compiler
from picatpy.solver.engines.sat.solvers.backends import Backend
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options


class Encoding:
    def __init__(
        self, problem: FormulaProblem, options: Options, monitor: Monitor, backend: Backend, is_rich: bool = True
    ) -> None:
        self._monitor, self._backend = monitor, backend
        self._known_variables = 0  # how many the solver has heard of
        sizes = {variable: domain.size for variable, domain in problem.domains.items()}
        self.budget = Budget(options.encoding, is_rich, [[sizes[x] for x in scope] for scope in problem.scopes])
        if not backend.incremental and options.connectivity == "auto":
            options = options.replace(connectivity="eager")
        self.cnf = Cnf(options, self.budget, self._load, backend.add_at_most if backend.counts else None)
        self.compiler = new_compiler(self.cnf, problem.domains)
        backend.add([(TRUE,)])
        with self.adding():
            compile_problem(self.compiler, problem)

    @contextmanager
    def adding(self) -> Iterator[None]:
        with collector_off(), self._monitor.phase("encoding"):
            yield
            self.cnf.flush()
        self._monitor.encodings = self.cnf.chosen

    def _load(self, clauses: list[Clause]) -> None:
        self.cnf.foresee(0)
        if self._known_variables < self.cnf.variables:  # so that models cover the variables that no clause has
            self._known_variables = self.cnf.variables
            self._backend.add([(TRUE, self._known_variables)])
        self._backend.add(clauses)
        self._monitor.variables, self._monitor.clauses = self.cnf.variables - 1, self.budget.spent
        self._monitor.check()

    def close(self) -> None:
        """Break the cycles that would keep it until the collector next runs."""
        self.cnf.memo.clear()
        self.compiler.refiners.clear()
        del self.cnf, self.compiler
