"""What runs in HiGHS's own process. Nothing else imports `highspy`, or NumPy with it."""

from __future__ import annotations

import time
from collections.abc import Sequence
from math import inf, isfinite
from typing import Any

import highspy
import numpy

from picatpy.solver.engines.mip.job import limits
from picatpy.solver.engines.mip.messages import Contents, Job, Pause, ReadJob, Reply, Status, Turn
from picatpy.solver.engines.mip.program import Form, LinearProgram, Row

# What counted effort takes, in seconds: one look of HiGHS's for an interrupt, and each coefficient in that time.
_PER_LOOK = 100e-6
_PER_COEFFICIENT = 0.2e-6
_LP_LOOKS = 20  # an LP is not paused, and is charged as so many

_Callback = highspy.cb.HighsCallbackType
_Model = highspy.HighsModelStatus


class Solve:
    """HiGHS's own search, or its LP solver. If a pause brings no next turn, it ends without a reply."""

    def __init__(self, job: Job, turn: Turn, pause: Pause) -> None:
        self._job, self._turn, self._pause = job, turn, pause
        self._start, self._is_abandoned = turn.start, False
        self._look = _PER_LOOK + _PER_COEFFICIENT * len(job.factors)
        self._counted, self._began = 0.0, time.monotonic()
        self._highs = _loaded(job)

    def finish(self) -> Reply | None:
        job, highs = self._job, self._highs
        if any(job.is_integer):
            highs.setCallback(self._called, None)
            for kind in (
                _Callback.kCallbackMipInterrupt,
                _Callback.kCallbackMipImprovingSolution,
                _Callback.kCallbackMipUserSolution,
            ):
                highs.startCallback(kind)
        highs.run()
        if self._is_abandoned:
            return None
        self._counted += _LP_LOOKS * self._look
        return _reply(highs, any(job.is_integer))._replace(effort=self._effort())

    def _effort(self) -> float:
        return self._counted if self._turn.is_counted else time.monotonic() - self._began

    def _called(self, kind: Any, message: str, state: Any, answer: Any, data: object) -> None:
        columns = None
        if self._is_abandoned:
            answer.user_interrupt = kind == _Callback.kCallbackMipInterrupt
            return
        if kind == _Callback.kCallbackMipUserSolution:
            if self._start:
                answer.setSolution(
                    numpy.array(list(self._start), numpy.int32), numpy.array(list(self._start.values()), float)
                )
                answer.repairSolution()
                self._start = None
            return
        if kind == _Callback.kCallbackMipImprovingSolution:
            columns = state.mip_solution.tolist()
        self._counted += self._look
        if columns is not None or self._effort() >= self._turn.seconds:
            bound = state.mip_dual_bound if isfinite(state.mip_dual_bound) else None
            turn = self._pause(Reply(Status.PAUSED, columns, bound, effort=self._effort()))
            self._turn, self._is_abandoned = turn or self._turn, turn is None
            self._start = self._turn.start or self._start
            self._counted, self._began = 0.0, time.monotonic()


class Relaxation:
    """An LP that can be solved again with other bounds, from its last basis."""

    def __init__(self, job: Job) -> None:
        self._highs = _loaded(job)

    def within(self, lows: Sequence[float], highs: Sequence[float]) -> Relaxation:
        ends = numpy.asarray(limits(lows, -inf)), numpy.asarray(limits(highs, inf))
        self._highs.changeColsBounds(len(lows), numpy.arange(len(lows), dtype=numpy.int32), *ends)
        return self

    def solve(self) -> Reply:
        self._highs.run()
        return _reply(self._highs, has_integers=False)


def read(job: ReadJob) -> Contents:
    """What it cannot give as a program, it adds to the log as an error."""
    highs = _new_highs(log_to_console=False, log_file=job.log_path, small_matrix_value=1e-12, large_matrix_value=inf)
    is_read = highs.readModel(job.path) != highspy.HighsStatus.kError
    highs.setOptionValue("log_file", "")
    with open(job.log_path, encoding="utf-8", errors="replace") as file:
        log = file.read()
    lp, program, kind = highs.getLp(), LinearProgram(), highspy.HighsVarType
    kinds = lp.integrality_ or [kind.kContinuous] * lp.num_col_
    for is_wrong, complaint in [
        (not is_read, "HiGHS cannot read it"),
        (highs.getHessianNumNz() > 0, "a quadratic objective is not supported"),
        (kind.kSemiContinuous in kinds or kind.kSemiInteger in kinds, "semi-continuous variables are not supported"),
    ]:
        if is_wrong:
            return Contents(program, [], [], False, f"{log}\nERROR: {complaint}")
    program.lows, program.highs = lp.col_lower_, lp.col_upper_
    program.is_integer = [each == kind.kInteger for each in kinds]
    program.cost = Form({column: cost for column, cost in enumerate(lp.col_cost_.tolist()) if cost}, lp.offset_)
    program.rows = [Row({}, lo, hi) for lo, hi in zip(lp.row_lower_, lp.row_upper_, strict=True)]
    starts, rows, factors = lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_
    for column in range(lp.num_col_):
        for place in range(starts[column], starts[column + 1]):
            program.rows[rows[place]].terms[column] = factors[place]
    given = lp.row_names_ or [""] * lp.num_row_
    names = [f"row {row + 1}" if name in ("", f"HiGHS_R{row}") else name for row, name in enumerate(given)]
    return Contents(program, lp.col_names_, names, lp.sense_ == highspy.ObjSense.kMaximize, log)


def _reply(highs: Any, has_integers: bool) -> Reply:
    """Whoever needs to know that the cost is unbounded finds that out for itself."""
    status = highs.getModelStatus()
    if status == _Model.kOptimal:
        solution = highs.getSolution()
        columns = solution.col_value
        if not all(map(isfinite, columns)):
            return Reply(Status.FAILED)
        if has_integers:
            return Reply(Status.OPTIMAL, columns, highs.getInfo().mip_dual_bound)
        return Reply(Status.OPTIMAL, columns, highs.getObjectiveValue(), solution.row_dual)
    if status in (_Model.kInfeasible, _Model.kObjectiveBound):
        return Reply(Status.INFEASIBLE, multipliers=() if has_integers else highs.getDualRay()[2].tolist())
    return Reply(Status.FAILED)


def _new_highs(**settings: object) -> Any:
    highs: Any = highspy._core._Highs()
    for name, value in settings.items():
        highs.setOptionValue(name, value)
    return highs


def _loaded(job: Job) -> Any:
    highs = _new_highs(**{"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0, **job.options})
    sizes = len(job.costs), len(job.row_lows), len(job.factors)
    arrays = (
        job.costs,
        job.lows,
        job.highs,
        job.row_lows,
        job.row_highs,
        job.starts,
        job.columns,
        job.factors,
        job.is_integer,
    )
    highs.passModel(
        *sizes, int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0, *map(numpy.asarray, arrays)
    )
    return highs
