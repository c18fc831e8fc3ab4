"""An integer problem on HiGHS. It works in floating point, so nothing that it says is passed on untested.

A solution is tried on the constraints. A bound from the LP is worked out again in integers. A proof by its own search
counts only on the program's `small_part`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from math import ceil, inf
from operator import is_
from time import monotonic

from picatpy.solver.engines.base import TURN, Engine, Result, Setup
from picatpy.solver.engines.mip.duality import DualBound
from picatpy.solver.engines.mip.globals import GLOBAL_ROWS
from picatpy.solver.engines.mip.linearization import Linearization
from picatpy.solver.engines.mip.messages import Reply, Status
from picatpy.solver.engines.mip.process import Run, start_early
from picatpy.solver.engines.mip.program import FALSE, LARGEST_COEFFICIENT, LARGEST_COST, LARGEST_TOTAL
from picatpy.solver.errors import NotLinearError, SolverError
from picatpy.solver.model import Constraint, Domain, Values, Var
from picatpy.solver.model.logic import AtMost

_BOUND_ERROR = 0.25  # HiGHS's bound is lowered by so much before it is rounded up to an integer
_ROW_ERROR = 0.01  # the most that a near-integer may move a row, which sets the tolerance
_USUAL_TOLERANCE = 1e-6


class MipEngine(Engine):
    name = "HiGHS"
    GLOBALS = GLOBAL_ROWS
    loading_per_mention = 20e-6

    def __init__(self, setup: Setup) -> None:
        start_early(setup.options.start_method)
        super().__init__(setup)
        self._is_alone = self.options.engine == "mip"
        self._required: list[Constraint] = []
        self._most_cost: int | None = None
        for tagged in self.problem.constraints:
            self.require(tagged.constraint)
        self._loaded = len(self._required)  # how many of those the program has
        self._needs_large_rows = False  # the small part alone has led to no solution
        self._run: Run | None = None
        self._assumed: Sequence[Constraint] = ()  # by the run
        self._run_most_cost: int | None = None
        self._is_trusted = self._lacks_rows = False  # the run's proofs count; it has only the small part
        self._found: Values | None = None  # its own last solution
        self._start: Values | None = None  # another's, which HiGHS has yet to be given
        self._lp: Run | None = None
        self._dual: DualBound | None = None
        self._narrowed: dict[Var, Domain] = {}
        self._narrowed_at: int | None = None
        self._model: Linearization | None = None
        with self._giving_up(), self.monitor.phase("encoding"):
            self._model = Linearization(
                self.problem.domains, self._required, self.problem.objective, self.monitor.check
            )
            self.monitor.encodings = self.monitor.encodings | self._model.program.sizes()

    @contextmanager
    def _giving_up(self) -> Iterator[None]:
        """Beside other engines it leaves the work to them."""
        try:
            yield
        except (NotLinearError, SolverError, OverflowError) as problem:
            self.is_resumable = False
            self.close()
            if self._is_alone and isinstance(problem, OverflowError):
                raise _too_large() from None
            if self._is_alone:
                raise

    def require(self, constraint: Constraint) -> None:
        """A search that is under way goes on, and only its solutions are held to this."""
        if type(constraint) is AtMost and constraint.expr is self.problem.objective:
            self._most_cost = constraint.bound if self._most_cost is None else min(self._most_cost, constraint.bound)
        else:
            self._required.append(constraint)

    def declare(self, variables: list[Var]) -> None:
        for variable in self.problem.declare(variables):
            self.close()
            if self._model is not None:
                self._model.linearizer.form(variable)

    def prefer(self, solution: Values) -> None:
        if solution is not self._found:
            self._start = solution

    def propagate(self) -> Result:
        """The bound of the LP relaxation, and the domains that its reduced costs leave to a better solution."""
        model, solution, relaxed = self._model, None, None
        if model is None or not self.is_resumable:
            return Result(bound=self.least_cost())
        if self._dual is None:
            with self._giving_up():
                self._lp = self._lp or Run(model.program, self.options, {}, is_relaxed=True)
                if (reply := self._advance(self._lp)) is None:
                    return Result()
                self._lp = None
                if reply.status is Status.INFEASIBLE and DualBound(model.program, FALSE, reply.multipliers).least > 0:
                    return Result(core=())
                multipliers = reply.multipliers if reply.status is Status.OPTIMAL else ()
                self._dual, solution = (
                    DualBound(model.program, model.program.cost, multipliers),
                    self._solution(reply, ()),
                )
                relaxed = (
                    None if reply.columns is None else model.fractions(reply.columns, self.problem.open_decisions())
                )
        return Result(solution, bound=self.least_cost(), domains=self._fixed_by_reduced_costs(), relaxed=relaxed)

    def least_cost(self) -> int:
        return super().least_cost() if self._dual is None else self._dual.least

    def _fixed_by_reduced_costs(self) -> dict[Var, Domain]:
        found: dict[Var, Domain] = {}
        if self._model is None or self._dual is None or self._most_cost is None or self._most_cost == self._narrowed_at:
            return found
        self._narrowed_at = self._most_cost
        for variable, domain in self.setup.problem.domains.items():
            form, known = self._model.linearizer.forms[variable], self._narrowed.get(variable, domain)
            for column, factor in form.terms.items():
                lo, hi = self._dual.column_range(column, self._most_cost)
                left = known.clip(int(form.constant + factor * lo), int(form.constant + factor * hi))
                if left is not known:
                    found[variable] = self._narrowed[variable] = left
        return found

    def solve(self, assumptions: Sequence[Constraint], conflicts: int | None = None) -> Result:
        if self._dual is None and self.problem.objective is not None and not assumptions:
            return self.propagate()
        if len(assumptions) != len(self._assumed) or not all(map(is_, assumptions, self._assumed)):
            self.close()
        result, pause_at = Result(), self.monitor.effort + TURN
        while (
            self._model is not None and self.is_resumable and not result.is_decided and self.monitor.effort < pause_at
        ):
            with self._giving_up():
                self._run = self._run or self._new_run(self._model, assumptions)
                if (reply := self._advance(self._run)) is not None:
                    result = self._result(reply)
        return result

    def _new_run(self, model: Linearization, assumptions: Sequence[Constraint]) -> Run:
        model.add(self._required[self._loaded :])
        if self._is_alone and model.left_out is not None:
            raise model.left_out
        self._loaded, self._assumed, self._run_most_cost = len(self._required), list(assumptions), self._most_cost
        linearizer = model.linearizer
        rows = [linearizer.as_row(each) or (linearizer.literal(each, exact=False), 1, inf) for each in assumptions]
        program = model.program.with_rows(rows)
        small = None if self._needs_large_rows else program.small_part()
        if self._is_alone and (small is None or len(small.rows) < len(program.rows)):
            raise _too_large()
        self._is_trusted, self._lacks_rows = (
            small is not None,
            small is not None and len(small.rows) < len(program.rows),
        )
        program = small or program
        largest = max([abs(factor) for row in program.rows for factor in row.terms.values()], default=1)
        settings = {"mip_feasibility_tolerance": min(_USUAL_TOLERANCE, _ROW_ERROR / min(largest, LARGEST_COEFFICIENT))}
        if self._most_cost is not None and self._is_trusted:
            settings["objective_bound"] = self._most_cost - program.cost.constant + 0.5
        return Run(program, self.options, settings)

    def _advance(self, run: Run) -> Reply | None:
        start = None
        if run is self._run and self._model is not None and self._start is not None:
            start, self._start = self._model.columns(self._start), None
        began = monotonic()
        reply = run.advance(2 * TURN, self.monitor.check, start)
        is_counted = reply is not None and self.options.cores == 1
        self.monitor.effort += reply.effort if reply is not None and is_counted else monotonic() - began
        return reply

    def _result(self, reply: Reply) -> Result:
        assert self._model is not None
        solution, bound = self._solution(reply, self._assumed), None
        if self._is_trusted and reply.bound is not None and self.problem.objective is not None:
            bound = ceil(reply.bound - _BOUND_ERROR) + int(self._model.program.cost.constant)
        if reply.status is not Status.PAUSED:
            self._run = None
        is_too_costly = bound is not None and self._most_cost is not None and bound > self._most_cost
        if solution is None and (is_too_costly or (self._is_trusted and reply.status is Status.INFEASIBLE)):
            self.close()
            return Result(core=self._assumed)
        is_outdated = self._loaded < len(self._required) or self._run_most_cost != self._most_cost
        if solution is None and reply.status is not Status.PAUSED and not is_outdated:
            if not self._lacks_rows:
                raise SolverError(
                    "HiGHS's answer does not hold in exact arithmetic; another engine may solve the model"
                )
            self._needs_large_rows = True
        return Result(solution, bound=None if self._assumed else bound)

    def _solution(self, reply: Reply, assumptions: Sequence[Constraint]) -> Values | None:
        """HiGHS's solution, if it is one."""
        if reply.columns is None or self._model is None:
            return None
        domains, objective = self.problem.domains, self.problem.objective
        values = self._model.values(reply.columns, domains)
        if objective is not None and self._most_cost is not None and objective.value(values) > self._most_cost:
            return None
        if not all(values[variable] in domain for variable, domain in domains.items()):
            return None
        if not all(constraint.value(values) for constraint in chain(self._required, assumptions)):
            return None
        self._found = values
        return values

    def close(self) -> None:
        for run in self._run, self._lp:
            if run is not None:
                run.close()
        self._run = self._lp = None


def _too_large() -> NotLinearError:
    return NotLinearError(
        f"the engine mip is exact only with coefficients up to {LARGEST_COEFFICIENT:,}, costs up to {LARGEST_COST:,} "
        f"and sums that stay within {LARGEST_TOTAL:,}: narrow the domains, or use another engine"
    )
