"""A problem with reals, which only HiGHS can solve. Each answer is tried on the constraints as they were posted."""

from __future__ import annotations

from collections.abc import Generator
from contextlib import closing
from math import inf
from textwrap import shorten
from typing import Any, cast

from picatpy.solver.engines.mip.linearization import Linearization
from picatpy.solver.engines.mip.messages import RealJob, Reply, Status
from picatpy.solver.engines.mip.process import Run
from picatpy.solver.errors import InternalError, SolverError, UnboundedError
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.model import Constraint, Expr, Values, reals
from picatpy.solver.model.reals import RealVar
from picatpy.solver.model.text import text
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options

_LONGEST_TEXT = 200  # characters of a constraint in a message


class MixedSolver:
    def __init__(
        self,
        problem: FlatModel,
        constraints: list[Constraint],
        variables: list[RealVar],
        cost: Expr | None,
        options: Options,
        monitor: Monitor,
    ) -> None:
        """The problem has the integer variables, and the constraints that have no real."""
        self._problem, self._constraints, self._variables = problem, constraints, variables
        self._cost, self._options, self._monitor = cost, options, monitor
        with monitor.phase("encoding"):
            self.model = Linearization(problem, constraints, cost)
        for variable in variables:
            self.model.linearizer.form(variable)
        monitor.encodings = self.model.program.sizes()
        self.least_cost: float | None = None  # as far as HiGHS has proved it

    def solutions(self) -> Generator[tuple[Values, bool]]:
        """Ever better ones, each with whether it is the best. The last comes again when the bound may have moved."""
        program, self._monitor.solver = self.model.exact_program(), "HiGHS"
        solution: Values | None = None
        with closing(Run(RealJob(program.copied()), self._options)) as run:
            while (reply := run.advance(inf, self._monitor.check)) is not None:
                if reply.status is Status.UNBOUNDED:
                    raise UnboundedError
                if reply.status is Status.INFEASIBLE:
                    return
                if reply.status is Status.FAILED:
                    raise _defeated(None if reply.row is None else program.origin(reply.row))
                if reply.bound is not None and reply.bound > -inf:
                    self.least_cost = float(reply.bound + program.cost.constant)
                self._monitor.effort += reply.effort
                if reply.columns is not None:
                    solution, broken = self._checked(reply)
                if reply.status is Status.OPTIMAL:
                    if solution is None:
                        raise _defeated(broken)
                    yield solution, True
                    return
                if solution is not None:
                    yield solution, False
                self._monitor.check()

    def _checked(self, reply: Reply) -> tuple[Values | None, Constraint | None]:
        """A solution, or else a constraint that is broken. Its reals are tidied, unless that breaks one."""
        assert reply.columns is not None
        raw: Any = self.model.values(reply.columns, [*self._problem.domains, *self._variables])
        try:
            integers = self._problem.verified(raw)
        except InternalError:  # floats cannot hold the largest integers
            return None, None
        forms = self.model.linearizer.forms
        least: dict[Expr, float] = {x: reply.least_values[column] for x in self._variables for column in forms[x].terms}
        for shown in reals.tidied, float:
            values: Any = Values(integers)
            values.update({x: min(max(shown(raw[x]), x.lo), x.hi) + 0.0 for x in self._variables})
            broken = next((each for each in self._constraints if not reals.is_met(each, values, least)), None)
            if broken is None:
                return cast(Values, values), None
        return None, broken


def _defeated(origin: object) -> SolverError:
    shown = shorten(text(origin), _LONGEST_TEXT) if isinstance(origin, Expr) else ""
    return SolverError(
        "HiGHS has no answer that passes the check in floating point: the model's numbers differ too much in size"
        + (shown and f", most likely in `{shown}`")
    )
