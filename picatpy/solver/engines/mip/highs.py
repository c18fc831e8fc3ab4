"""What runs in HiGHS's own process. Nothing else imports `highspy`, or NumPy with it."""

from __future__ import annotations

import time
from array import array
from collections.abc import Callable
from math import isfinite
from typing import Any

import highspy
import numpy

from picatpy.solver.engines.mip.messages import Job, Reply, Status, Turn

# What counted effort takes, in seconds: one look of HiGHS's for an interrupt, and each coefficient in that time.
_PER_LOOK = 100e-6
_PER_COEFFICIENT = 0.2e-6
_LP_LOOKS = 20  # an LP is not paused, and is charged as so many

_Callback = highspy.cb.HighsCallbackType
_Model = highspy.HighsModelStatus


class Solve:
    """`pause` sends a reply, and waits for the next turn. If there is none, the solve ends without a reply."""

    def __init__(self, job: Job, turn: Turn, pause: Callable[[Reply], Turn | None]) -> None:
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
        status = highs.getModelStatus()
        if status == _Model.kOptimal:
            solution, info = highs.getSolution(), highs.getInfo()
            bound = info.mip_dual_bound if any(job.is_integer) else info.objective_function_value
            multipliers = solution.row_dual if job.wants_multipliers else ()
            return Reply(Status.OPTIMAL, self._polished(solution.col_value), bound, multipliers, self._effort())
        if status in (_Model.kUnbounded, _Model.kUnboundedOrInfeasible):
            highs = _loaded(job._replace(costs=array("d", [0] * len(job.costs))))
            highs.run()
            status = highs.getModelStatus()
            if status == _Model.kOptimal:
                return Reply(Status.UNBOUNDED, effort=self._effort())
        if status in (_Model.kInfeasible, _Model.kObjectiveBound):
            ray = list(map(float, highs.getDualRay()[2])) if job.wants_multipliers else ()
            return Reply(Status.INFEASIBLE, multipliers=ray, effort=self._effort())
        return Reply(Status.FAILED, effort=self._effort())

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

    def _polished(self, columns: list[float]) -> list[float]:
        """The reals are solved for again with the integers rounded, since a big-M makes much of a near-integer."""
        job = self._job
        if all(job.is_integer) or not any(job.is_integer):
            return columns
        lows, highs = array("d", job.lows), array("d", job.highs)
        for column, is_integer in enumerate(job.is_integer):
            if is_integer:
                lows[column] = highs[column] = round(columns[column])
        fixed = _loaded(job._replace(lows=lows, highs=highs, is_integer=array("i", [0] * len(lows))))
        fixed.run()
        return fixed.getSolution().col_value if fixed.getModelStatus() == _Model.kOptimal else columns


def _loaded(job: Job) -> Any:
    highs: Any = highspy._core._Highs()
    for name, value in {
        "output_flag": False,
        "threads": 1,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": 0.0,
        **job.options,
    }.items():
        highs.setOptionValue(name, value)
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
