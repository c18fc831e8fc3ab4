"""A problem with reals, which only HiGHS can solve. Its answers hold within `model.reals.TOLERANCE`."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from contextlib import closing
from math import inf
from typing import Any, cast

from picatpy.solver.engines.mip.linearization import Linearization
from picatpy.solver.engines.mip.messages import Status
from picatpy.solver.engines.mip.process import Run
from picatpy.solver.errors import InternalError, SolverError, UnboundedError
from picatpy.solver.model import Constraint, Expr, Values, reals
from picatpy.solver.model.problem import Problem
from picatpy.solver.model.reals import RealVar
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options

# HiGHS is quicker with its own. The tight ones are for a second try, since a big-M can make much of a near-integer.
_TOLERANCES: list[dict[str, float]] = [{}, {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}]


class MixedSolver:
    def __init__(
        self,
        problem: Problem,
        constraints: list[Constraint],
        variables: list[RealVar],
        cost: Expr | None,
        options: Options,
        monitor: Monitor,
    ) -> None:
        """The problem has the integer variables, and the constraints that have no real."""
        self._problem, self._constraints, self._variables = problem, constraints, variables
        self._cost, self._options, self._monitor = cost, options, monitor
        everything = [*[tagged.constraint for tagged in problem.constraints], *constraints]
        with monitor.phase("encoding"):
            self.model = Linearization(problem.domains, everything, cost, monitor.check)
        for variable in variables:
            self.model.linearizer.form(variable)
        monitor.encodings = self.model.program.sizes()
        self.least_cost: float | None = None  # as far as HiGHS has proved it

    def solutions(self) -> Generator[tuple[Values, bool]]:
        """Ever better ones, each with whether it is the best."""
        program, self._monitor.solver = self.model.exact_program(), "HiGHS"
        for tolerance in _TOLERANCES:
            with closing(Run(program, self._options, tolerance)) as run:
                while (reply := run.advance(inf, self._monitor.check)) is not None:
                    if reply.bound is not None:
                        self.least_cost = reply.bound + program.cost.constant
                    solution = None if reply.columns is None else self._checked(reply.columns)
                    if reply.status is Status.UNBOUNDED:
                        raise UnboundedError
                    if reply.status is Status.INFEASIBLE:
                        return
                    is_best = reply.status is Status.OPTIMAL and solution is not None and self._meets_bound(solution)
                    if solution is not None and (is_best or self._cost is not None):
                        yield solution, is_best
                    if is_best:
                        return
                    if reply.status is not Status.PAUSED:
                        break
        raise SolverError(
            "HiGHS found no answer that holds within the tolerance: the model's numbers differ too much in size"
        )

    def _meets_bound(self, solution: Values) -> bool:
        if self._cost is None or self.least_cost is None:
            return True
        cost = self._cost.value(solution)
        return cost - self.least_cost <= reals.TOLERANCE * max(abs(cost), 1)

    def _checked(self, columns: Sequence[float]) -> Values | None:
        """Its reals are tidied, unless that breaks a constraint."""
        raw: Any = self.model.values(columns, [*self._problem.domains, *self._variables])
        try:
            integers = self._problem.verified(raw)
        except InternalError:  # with large numbers, HiGHS's tolerances can let a wrong one through
            return None
        for shown in reals.tidied, float:
            values: Any = Values(integers)
            values.update({variable: shown(raw[variable]) for variable in self._variables})
            if all(reals.is_met(constraint, values) for constraint in self._constraints):
                return cast(Values, values)
        return None
