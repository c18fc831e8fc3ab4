"""The SAT solvers of python-sat.

They are called through its C module. That spares the import of its formula classes, loads clauses three times as
fast, and leaves the host's handler for Ctrl-C in place.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from itertools import repeat
from typing import Any

import pysolvers

from picatpy.sat.encode.cnf import Clause, Model

_C_NAMES = {"glucose4": "glucose41", "glucose42": "glucose421"}
_NO_SIGNAL_HANDLER = 0


class Backend:
    """A solver. `solve` gives a model, or False, or None if its budget ran out first."""

    name = ""
    incremental = False  # it keeps what it has learnt from one call to the next
    resumable = True  # a call takes up where the last one ran out of budget

    def add(self, clauses: list[Clause]) -> None:
        raise NotImplementedError

    def solve(self, assumptions: list[int], conflicts: int | None) -> Model | bool | None:
        raise NotImplementedError

    def core(self, assumptions: list[int]) -> list[int]:
        """Some of the assumptions that have just failed, which are enough to fail."""
        return assumptions

    def prefer(self, model: Model) -> None:
        """Try these values first."""

    def close(self) -> None:
        """Free the solver."""


class Library(Backend):
    def __init__(self, name: str) -> None:
        self.name = name
        self._cadical = name.startswith("cadical")
        self.incremental = self.resumable = not name.startswith("kissat")
        self._handle = self._function("new")()

    def _function(self, name: str) -> Callable[..., Any]:
        function: Callable[..., Any] = getattr(pysolvers, f"{_C_NAMES.get(self.name, self.name)}_{name}")
        return function

    def add(self, clauses: list[Clause]) -> None:
        deque(map(self._function("add_cl"), repeat(self._handle), clauses), maxlen=0)

    def solve(self, assumptions: list[int], conflicts: int | None) -> Model | bool | None:
        if conflicts:
            self._function("cbudget")(self._handle, conflicts)
        arguments: tuple[object, ...] = (assumptions, _NO_SIGNAL_HANDLER) if self.incremental else (_NO_SIGNAL_HANDLER,)
        if self.incremental and not self._cadical:
            verdict = self._function("solve_lim")(self._handle, *arguments, False)
        else:
            verdict = (None, True, False)[self._function("solve_lim")(self._handle, *arguments)]
        result: Model | bool | None = verdict and self._function("model")(self._handle)
        return result

    def core(self, assumptions: list[int]) -> list[int]:
        return self._function("core")(self._handle, *([assumptions] if self._cadical else [])) or []

    def prefer(self, model: Model) -> None:
        if self._cadical:
            self._function("set")(self._handle, "lucky", 0)
        self._function("setphases")(self._handle, model)

    def close(self) -> None:
        if self._handle is not None:
            self._function("del")(self._handle, *([None] if self._cadical else []))
            self._handle = None

    __del__ = close


class OneShot(Backend):
    """Kissat, which can solve only once and takes no assumptions: each call loads a new one."""

    resumable = False

    def __init__(self, name: str) -> None:
        self.name = name
        self._clauses: list[Clause] = []

    def add(self, clauses: list[Clause]) -> None:
        self._clauses += clauses

    def solve(self, assumptions: list[int], conflicts: int | None) -> Model | bool | None:
        solver = Library(self.name)
        solver.add(self._clauses)
        solver.add([(literal,) for literal in assumptions])
        return solver.solve([], conflicts)


def library(name: str) -> Backend:
    return OneShot(name) if name.startswith("kissat") else Library(name)
