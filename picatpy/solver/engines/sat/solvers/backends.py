"""The SAT solvers of python-sat.

They are called through its C module. That spares the import of its formula classes, loads clauses three times as
fast, and leaves the host's handler for Ctrl-C in place.
"""

from __future__ import annotations

import sys
from collections import deque
from collections.abc import Callable
from itertools import repeat
from math import sqrt
from typing import Any

import pysolvers

from picatpy.solver.engines.sat.encode.cnf import Assignment, Clause
from picatpy.solver.errors import SolverError

_C_NAMES = {"glucose4": "glucose41", "glucose42": "glucose421", "gluecard4": "gluecard41"}

# A solver runs in slices of a few tenths of a second, between which limits are checked. They are counted in
# conflicts and propagations, not seconds, so that a search on one thread repeats exactly.
SLICE_CONFLICTS = 4000
_SLICE_PROPAGATIONS = 1_000_000
_SLICE_VISITS = 20_000_000  # a propagation takes longer the more clauses a variable has
_SLICE_CONFLICTS_TIMES_CLAUSES = 300_000_000  # for the solvers that cannot count propagations
_FEWEST_CONFLICTS = 100  # with fewer, a slice would go on starting up
_LARGEST_BUDGET = 2**31 - 1  # python-sat reads it as a C `long`, which has 32 bits on Windows

# What a solve takes, in seconds. Both are slower in a large formula, and in one with many clauses for each variable.
_PER_CONFLICT = 5e-6
_PER_PROPAGATION = 5e-8
_CACHED_VARIABLES = 30_000
_USUAL_DENSITY = 10
_PER_VARIABLE = 5e-8  # to start, and to hand over a model
_UNCOUNTED_EFFORT = 0.05  # for a solver that keeps no counts

_BRIEF_CLAUSES = 20_000  # Kissat simplifies a larger formula for seconds on end, whatever its budget
_SIGACTION_BYTES = 512  # more than any system's `struct sigaction` takes


class Backend:
    """A solver. `solve` gives a model, or False, or None if its slice of so many conflicts ran out first."""

    name = ""
    incremental = False  # it keeps what it has learnt from one call to the next
    resumable = True  # a call takes up where the last slice ran out
    counts = False  # it has `add_at_most`

    def add_at_most(self, literals: list[int], most: int) -> None:
        raise NotImplementedError

    def add(self, clauses: list[Clause]) -> None:
        raise NotImplementedError

    def solve(self, assumptions: list[int], conflicts: int | None) -> Assignment | bool | None:
        raise NotImplementedError

    def core(self, assumptions: list[int]) -> list[int]:
        """Some of the assumptions that have just failed, which are enough to fail."""
        return assumptions

    def effort(self) -> float:
        """About how many seconds the last solve took, by a count that does not depend on the clock."""
        return _UNCOUNTED_EFFORT

    def totals(self) -> tuple[int, int, int]:
        """Its decisions, propagations and restarts so far."""
        return 0, 0, 0

    def prefer(self, model: Assignment) -> None:
        """Try these values first."""

    def close(self) -> None:
        """Free the solver."""


class Library(Backend):
    """A solver with the interface of MiniSat."""

    incremental = True

    def __init__(self, name: str) -> None:
        self.name = name
        self._handle = self._function("new")()
        self.counts = name in ("minicard", "gluecard4")
        self._clauses = 0
        self._effort = 0.0  # of the solves that `effort` has told of

    def _function(self, name: str) -> Callable[..., Any]:
        function: Callable[..., Any] = getattr(pysolvers, f"{_C_NAMES.get(self.name, self.name)}_{name}")
        return function

    def _call(self, name: str, *arguments: object) -> Any:
        try:
            return self._function(name)(self._handle, *arguments)
        except MemoryError:
            raise self._out_of_memory() from None

    def _out_of_memory(self) -> SolverError:
        return SolverError(f"{self.name} ran out of memory")

    def add(self, clauses: list[Clause]) -> None:
        self._clauses += len(clauses)
        try:
            deque(map(self._function("add_cl"), repeat(self._handle), clauses), maxlen=0)
        except MemoryError:
            raise self._out_of_memory() from None

    def add_at_most(self, literals: list[int], most: int) -> None:
        self._call("add_am", literals, most)

    def solve(self, assumptions: list[int], conflicts: int | None) -> Assignment | bool | None:
        verdict: Assignment | bool | None = self._verdict(assumptions, conflicts) and self._call("model")
        return verdict

    def _verdict(self, assumptions: list[int], conflicts: int | None, handle_interrupts: bool = False) -> Any:
        if conflicts is not None:
            self._call("cbudget", conflicts)
            variables = self._call("nof_vars")
            propagations = min(_SLICE_PROPAGATIONS, _SLICE_VISITS * variables // self._clauses)
            enough_to_assign_all = 3 * variables // 2
            self._call("pbudget", min(max(propagations, enough_to_assign_all), _LARGEST_BUDGET))
        # Without the GIL a lack of memory ends the process, so it is given up only if another thread could use it.
        frees_gil = len(sys._current_frames()) > 1 and not handle_interrupts
        return self._call("solve_lim", assumptions, handle_interrupts, frees_gil)

    def _by_conflicts(self, conflicts: int | None, *arguments: object) -> bool | None:
        if conflicts is not None:
            affordable = _SLICE_CONFLICTS_TIMES_CLAUSES // self._clauses
            self._call("cbudget", min(conflicts, max(affordable, _FEWEST_CONFLICTS)))
        return {1: True, -1: False, 0: None}[self._call("solve_lim", *arguments)]

    def effort(self) -> float:
        counts, variables = self._call("acc_stats"), self._call("nof_vars")
        total = counts["conflicts"] * _PER_CONFLICT + counts["propagations"] * _PER_PROPAGATION
        spent, self._effort = total - self._effort, total
        slowness = 1 + min(variables / _CACHED_VARIABLES, 1) + sqrt(self._clauses / variables / _USUAL_DENSITY)
        return float(spent * slowness + variables * _PER_VARIABLE)

    def totals(self) -> tuple[int, int, int]:
        counts = self._call("acc_stats")
        return counts["decisions"], counts["propagations"], counts["restarts"]

    def core(self, assumptions: list[int]) -> list[int]:
        return self._call("core") or []

    def prefer(self, model: Assignment) -> None:
        self._call("setphases", model)

    def close(self, *arguments: object) -> None:
        if self._handle is not None:
            self._call("del", *arguments)
            self._handle = None

    def __del__(self) -> None:
        self.close()


class Glucose(Library):
    """It looks at its budget only when it restarts, which can take many seconds. So it must catch Ctrl-C itself."""

    def _verdict(self, assumptions: list[int], conflicts: int | None, handle_interrupts: bool = False) -> Any:
        import signal
        import threading

        handler, main = signal.getsignal(signal.SIGINT), threading.current_thread() is threading.main_thread()
        try:
            return super()._verdict(assumptions, conflicts, main and handler is signal.default_int_handler)
        except pysolvers.error:
            signal.signal(signal.SIGINT, handler)
            if hasattr(signal, "pthread_sigmask"):
                signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
            raise KeyboardInterrupt from None


class Maple(Library):
    """MapleChrono and MapleCM set an alarm and its handler at each call, so the host's are put back after."""

    def _verdict(self, assumptions: list[int], conflicts: int | None, handle_interrupts: bool = False) -> Any:
        import ctypes
        import signal
        from time import monotonic

        if sys.platform == "win32":
            return super()._verdict(assumptions, conflicts)
        # `signal.signal` would serve only in the main thread, and only for a handler that Python installed.
        sigaction, action = ctypes.CDLL(None).sigaction, ctypes.create_string_buffer(_SIGACTION_BYTES)
        sigaction(signal.SIGALRM, None, action)
        (delay, interval), start = signal.setitimer(signal.ITIMER_REAL, 0), monotonic()
        try:
            return super()._verdict(assumptions, conflicts)
        finally:
            sigaction(signal.SIGALRM, action, None)
            signal.setitimer(signal.ITIMER_REAL, delay and max(delay - (monotonic() - start), 1e-6), interval)


class Cadical(Library):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._call("set", "lucky", 0)  # it would try those same guesses before each slice
        if name == "cadical300":
            self._call("set", "factor", 0)  # it would take for its own the variables that we have yet to add
            if sys.platform == "win32":
                self._call("set", "congruence", 0)  # python-sat's build for Windows crashes in it

    def _verdict(self, assumptions: list[int], conflicts: int | None, handle_interrupts: bool = False) -> Any:
        return self._by_conflicts(conflicts, assumptions, handle_interrupts)

    def core(self, assumptions: list[int]) -> list[int]:
        return self._call("core", assumptions) or []

    def close(self, *arguments: object) -> None:
        super().close(None)


class Kissat(Library):
    """It solves only once, and takes its assumptions as clauses."""

    def _verdict(self, assumptions: list[int], conflicts: int | None, handle_interrupts: bool = False) -> Any:
        self.add([(literal,) for literal in assumptions])
        return self._by_conflicts(conflicts, handle_interrupts)


class OneShot(Backend):
    """Each call loads a new solver. Above `brief` clauses no call fits in a slice, and workers must do it all."""

    resumable = False

    def __init__(self, name: str, brief: int) -> None:
        self.name, self._brief = name, brief
        self._clauses: list[Clause] = []

    def add(self, clauses: list[Clause]) -> None:
        self._clauses += clauses

    def solve(self, assumptions: list[int], conflicts: int | None) -> Assignment | bool | None:
        if conflicts is not None and len(self._clauses) > self._brief:
            return None
        solver = Kissat(self.name)
        solver.add(self._clauses)
        return solver.solve(assumptions, conflicts)


def is_resumable(name: str, timed: bool) -> bool:
    """Whether the solver can work in slices. If `timed`, they must really be short."""
    return not (name.startswith("kissat") or (timed and name.startswith("glu")))


def library(name: str, timed: bool = False) -> Backend:
    if not is_resumable(name, timed):
        return OneShot(name, _BRIEF_CLAUSES if name.startswith("kissat") else 0)
    if name.startswith("glu"):
        return Glucose(name)
    if name in ("maplechrono", "maplecm"):
        return Maple(name)
    return Cadical(name) if name.startswith("cadical") else Library(name)
