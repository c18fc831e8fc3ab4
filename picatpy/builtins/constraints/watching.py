"""Runs the solver under the program's deadlines, and tells the machine what it did."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import TypeVar

from picatpy.builtins.solver_settings import SolverSettings
from picatpy.interpreter.runtime.deadlines import Deadlines
from picatpy.interpreter.runtime.machine import Machine
from picatpy.solver.errors import DeadlineError, TimeLimitError
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.terms.errors import Expired

_Result = TypeVar("_Result")
LEAST_TIME = 1e-6  # a time limit must be positive


class Watcher:
    """One search's monitor, and its options with a time limit that ends no later than the run's."""

    def __init__(self, machine: Machine, options: Options) -> None:
        self._machine, self._settings = machine, machine.service(SolverSettings)
        self._deadlines = machine.service(Deadlines)
        self._settings.has_searched = True
        if self._deadlines.of_run is not None:
            left = max(self._deadlines.of_run - time.monotonic(), LEAST_TIME)
            options = options.replace(time_limit=min(left, options.time_limit or left))
        self.options, self.monitor = options, Monitor(progress=self._settings.observer.progress)
        self._backtracks = 0  # those that the machine has been told of

    def run(self, work: Callable[[], _Result]) -> _Result:
        """The solver keeps the deadlines itself."""
        deadlines, monitor = self._deadlines, self.monitor
        monitor.deadline = deadlines.earliest_of_goals()
        try:
            if monitor.deadline is None and deadlines.of_run is None:
                return work()
            with deadlines.kept_by_solver():
                return work()
        except DeadlineError:
            raise Expired from None
        except TimeLimitError:
            if deadlines.run_is_over():
                raise Expired from None
            raise
        except KeyboardInterrupt:
            self._settings.interrupted = monitor
            raise
        finally:
            self._machine.backtracks += monitor.backtracks - self._backtracks
            self._backtracks = monitor.backtracks
            self._settings.observer.paused()
