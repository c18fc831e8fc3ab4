"""An integer problem on HiGHS. It works in floating point, so nothing that it says is passed on untested.

A solution is tried on the constraints. A bound from the LP is worked out again in integers. A proof by its own search
counts only where the user chose HiGHS, and only on the program's `trusted_part`. Beyond that, our own branch and bound
settles the question.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from enum import Enum, auto
from itertools import chain
from operator import is_
from time import monotonic

from picatpy.solver.engines.base import TURN, Engine, Result, Setup
from picatpy.solver.engines.mip.duality import DualBound
from picatpy.solver.engines.mip.job import Shrunk, cutoff, whole_bound
from picatpy.solver.engines.mip.linearization import Linearization
from picatpy.solver.engines.mip.messages import ExactJob, Reply, Settings, Status
from picatpy.solver.engines.mip.process import Run, start_early
from picatpy.solver.engines.mip.program import FALSE, LinearProgram
from picatpy.solver.engines.mip.trust import TRUSTED, trusted_part
from picatpy.solver.errors import NotLinearError, SolverError
from picatpy.solver.model import Constraint, Domain, Values, Var
from picatpy.solver.model.logic import AtMost

_UNTRUSTED_NODES = 1000  # for a search that can prove nothing; it finds its best solutions early


class _Way(Enum):
    """Each is tried if the one before has not settled the question."""

    TRUSTED_PART = auto()  # HiGHS's search, on the rows on which its proofs count
    UNTRUSTED = auto()  # HiGHS's search on all the rows, for solutions only
    EXACT = auto()


class MipEngine(Engine):
    name = "HiGHS"
    loading_per_mention = 20e-6
    relative_loading = 3.0

    def __init__(self, setup: Setup) -> None:
        start_early(setup.options.start_method)
        super().__init__(setup)
        self._is_alone = self.options.engine == "mip"
        self._required: list[Constraint] = []
        self._loaded = 0  # how many of those the program has
        self._most_cost = self.problem.most_cost
        self._domains = dict(self.problem.domains)  # with the variables that are declared later
        self._way = _Way.TRUSTED_PART
        self._is_chosen = self._is_alone or self.problem.prefers_lp
        self._run: Run | None = None
        self._assumed: Sequence[Constraint] = ()  # by the run
        self._run_most_cost: int | None = None
        self._lacks_rows = False  # the run has only a part of the program
        self._shrunk: dict[bool, Shrunk] = {}  # the jobs of the runs, by whether that is the LP's
        self._found: Values | None = None  # its own last solution
        self._start: Values | None = None  # another's, which HiGHS has yet to be given
        self._lp: Run | None = None
        self._dual: DualBound | None = None
        self._narrowed: dict[Var, Domain] = {}
        self._narrowed_at: int | None = None
        self._model: Linearization | None = None
        with self._giving_up(), self.monitor.phase("encoding"):
            self._model = Linearization(self.problem)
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
        for variable in variables:
            self.close()
            self._domains[variable] = variable.domain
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
                self._lp = self._lp or self._on_highs(model.program, {}, is_relaxed=True)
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
        for variable, domain in self.problem.domains.items():
            form, known = self._model.linearizer.forms[variable], self._narrowed.get(variable, domain)
            for column, factor in form.terms.items():
                lo, hi = self._dual.column_range(column, self._most_cost)
                left = known.clip(int(form.constant + factor * lo), int(form.constant + factor * hi))
                if left is not known:
                    found[variable] = self._narrowed[variable] = left
        return found

    def solve(self, assumptions: Sequence[Constraint], conflicts: int | None = None) -> Result:
        if self._dual is None and self._is_chosen and self.problem.objective is not None and not assumptions:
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
        rows = model.assumed_rows(assumptions)
        if self._is_alone and model.left_out is not None:
            raise model.left_out
        self._loaded, self._assumed, self._run_most_cost = len(self._required), list(assumptions), self._most_cost
        program = model.program.with_rows(rows)
        if self._way is _Way.EXACT:
            return Run(ExactJob(program), self.options)
        part = trusted_part(program) if self._way is _Way.TRUSTED_PART else None
        self._lacks_rows = part is not None and len(part.rows) < len(program.rows)
        if self._is_alone and (part is None or self._lacks_rows):
            raise _too_large()
        settings = {} if self._most_cost is None else cutoff(program, self._most_cost)
        if part is None:
            self._way, settings = _Way.UNTRUSTED, settings | {"mip_max_nodes": _UNTRUSTED_NODES}
        return self._on_highs(part or program, settings, is_relaxed=False)

    def _on_highs(self, program: LinearProgram, settings: Settings, is_relaxed: bool) -> Run:
        self._shrunk[is_relaxed] = Shrunk(program, settings, is_relaxed)
        return Run(self._shrunk[is_relaxed].job, self.options)

    def _advance(self, run: Run) -> Reply | None:
        start, is_relaxed = None, run is self._lp
        if not is_relaxed and self._model is not None and self._start is not None:
            start, self._start = self._model.columns(self._start), None
        began = monotonic()
        reply = run.advance(2 * TURN, self.monitor.check, start, self._most_cost)
        is_counted = reply is not None and self.options.cores == 1
        self.monitor.effort += reply.effort if reply is not None and is_counted else monotonic() - began
        if reply is None or (self._way is _Way.EXACT and not is_relaxed):
            return reply
        return self._shrunk[is_relaxed].restored(reply)

    def _result(self, reply: Reply) -> Result:
        assert self._model is not None
        solution, bound, way = self._solution(reply, self._assumed), None, self._way
        may_prove = way is _Way.EXACT or self._is_chosen
        if way is not _Way.UNTRUSTED and reply.bound is not None and self.problem.objective is not None:
            bound = int(reply.bound) if way is _Way.EXACT else whole_bound(self._model.program, reply.bound)
        if reply.status is not Status.PAUSED:
            self._run = None
        is_too_costly = bound is not None and self._most_cost is not None and bound > self._most_cost
        if solution is None and (is_too_costly or (way is not _Way.UNTRUSTED and reply.status is Status.INFEASIBLE)):
            self.close()
            if may_prove:
                return Result(core=self._assumed)
            self.is_resumable = False  # on numbers of this size, the learning engine with its LP can give the proof
            return Result()
        if solution is None and reply.status is not Status.PAUSED:
            self._choose_next_way()
        return Result(solution, bound=bound if may_prove and not self._assumed else None)

    def _choose_next_way(self) -> None:
        """After a run that has ended with neither a solution nor a proof."""
        assert self._model is not None
        is_outdated = self._loaded < len(self._required) or self._run_most_cost != self._most_cost
        if self._way is _Way.UNTRUSTED:
            self._way = _Way.EXACT
        elif is_outdated:
            return
        elif self._way is _Way.EXACT or (self._model.left_out is not None and not self._lacks_rows):
            raise SolverError("the best solution of the linear rows breaks a constraint that has no linear form")
        else:
            self._way = _Way.UNTRUSTED if self._lacks_rows else _Way.EXACT

    def _solution(self, reply: Reply, assumptions: Sequence[Constraint]) -> Values | None:
        """HiGHS's solution, if it is one."""
        if reply.columns is None or self._model is None:
            return None
        domains, objective = self._domains, self.problem.objective
        values = self._model.values(reply.columns, domains)
        if objective is not None and self._most_cost is not None and objective.value(values) > self._most_cost:
            return None
        if not all(values[variable] in domain for variable, domain in domains.items()):
            return None
        if not all(constraint.holds(values) for constraint in self.problem.constraints):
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
        f"the engine mip is exact only on values up to {TRUSTED.reach:,}, coefficients up to {TRUSTED.coefficient:,}, "
        f"rows that stay within {TRUSTED.row:,}, costs up to {TRUSTED.cost:,} and an objective within "
        f"{TRUSTED.total_cost:,}: narrow the domains, or use another engine"
    )
