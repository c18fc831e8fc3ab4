"""One problem in one incremental solver, which may be given a richer encoding as it goes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from picatpy.sat.errors import SizeLimitError
from picatpy.sat.flatten.problem import Problem
from picatpy.sat.model import Constraint, Var
from picatpy.sat.options import Options
from picatpy.sat.search.engine import Engine, Verdict
from picatpy.sat.search.monitor import Monitor
from picatpy.sat.solvers import backends

# Encoding again takes longer the larger the model is, and loses all that was learnt.
_SEARCH_BEFORE_REENCODING = 0.3  # seconds, and as many again for each `_USUAL_CLAUSES`
_USUAL_CLAUSES = 50_000


class SatSession:
    def __init__(
        self, problem: Problem, options: Options, monitor: Monitor, rich: bool = False, is_worker: bool = False
    ) -> None:
        """A worker can be killed, so its solver need not come back in good time."""
        self.problem, self.options, self.monitor, self.is_worker = problem.extended(()), options, monitor, is_worker
        self._forbidden: list[Sequence[int]] = []
        self._searched = 0.0  # seconds of effort on the present encoding
        self.engine = self._engine(self.problem, rich)
        self.name = self.engine.backend.name

    def _engine(self, problem: Problem, rich: bool) -> Engine:
        if self.options.solver_command:
            from picatpy.sat.solvers.external import Command

            backend: backends.Backend = Command(self.options.solver_command)
        else:
            backend = backends.library(_solver(self.options), self.monitor.is_timed)
        return Engine(problem, self.options, self.monitor, backend, rich or not backend.incremental)

    def close(self) -> None:
        self.engine.close()

    def reencode(self, problem: Problem) -> bool:
        """Start again with the rich encoding. If that is too large, the present one stays and this gives False."""
        self.engine.budget.pinched = False
        try:
            engine = self._engine(problem, rich=True)
        except SizeLimitError:
            return False
        self.engine.close()
        self.engine, self.problem, self._searched = engine, problem, 0.0
        for values in self._forbidden:
            engine.forbid(problem.asked, values)
        return True

    def declare(self, variables: Iterable[Var]) -> None:
        added = {variable: variable.domain for variable in variables if variable not in self.problem.domains}
        self.problem.domains.update(added)
        self.engine.compiler.declare(added)

    def require(self, constraint: Constraint) -> None:
        self.problem.constraints.append(constraint)
        self.engine.require(constraint)

    def forbid(self, values: Sequence[int]) -> None:
        """Rule out these values of the variables that were asked for."""
        self._forbidden.append(values)
        self.engine.forbid(self.problem.asked, values)

    def attempt(self, literals: list[int], conflicts: int = backends.SLICE_CONFLICTS) -> Verdict:
        """One slice of search."""
        goes_to_the_end = self.is_worker and not self.engine.backend.resumable
        effort = self.monitor.effort
        verdict = self.engine.solve(literals, None if goes_to_the_end else conflicts)
        self._searched += self.monitor.effort - effort
        return verdict

    @property
    def has_earned_reencoding(self) -> bool:
        return self._searched >= _SEARCH_BEFORE_REENCODING * (1 + self.engine.budget.spent / _USUAL_CLAUSES)


def _solver(options: Options) -> str:
    """MiniSat is the quickest to load and to restart, and does well on order and direct encodings."""
    if options.solver != "auto":
        return options.solver
    if options.cardinality == "native":
        return "minicard"
    return "cadical195" if options.encoding == "log" else "minisat22"
