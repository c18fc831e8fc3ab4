"""What runs on a Dask worker.

The model and the latest notice lie in the scheduler's metadata. A worker fetches the model with its first task, so
one that joins late needs nothing special. When the client removes both, the search is over.
"""

from __future__ import annotations

import pickle
import pkgutil
import threading
import time
from collections.abc import Callable
from typing import Any

from distributed import get_client, get_worker

from picatpy.solver.errors import SolverError

MODEL, NOTICE = "model", "notice"
VERSION_NAME = "picatpy.version:__version__"

_LISTENING = 0.25  # seconds between looks at the notice; 256 workers then ask a thousand times a second
_KEPT = 30.0  # seconds without a task, after which a solver is freed


class _SearchOverError(Exception):
    pass


class _Listener:
    def __init__(self, job: str) -> None:
        self._job = job
        self._notice: object = None
        self._heard = -_LISTENING

    def fetch(self, name: str) -> Any:
        data = get_client().get_metadata([*keys(self._job), name], None)
        if data is None:
            raise _SearchOverError
        return pickle.loads(data)

    def __call__(self) -> object:
        if time.monotonic() - self._heard >= _LISTENING:
            self._notice = self.fetch(NOTICE)
            self._heard = time.monotonic()
        return self._notice


_solvers: dict[tuple[str, int], tuple[Callable[[object], object], threading.Timer]] = {}  # by search and thread


def keys(job: str) -> list[str]:
    return ["picatpy", job]


def version() -> str:
    return str(pkgutil.resolve_name(VERSION_NAME))


def check_version(worker: str, found: str | None, wanted: str) -> None:
    if found != wanted:
        has = "no picatpy" if found is None else f"picatpy {found}"
        raise SolverError(f"the worker {worker} has {has}, but this is picatpy {wanted}; install the same on both")


def work(job: str, client_version: str, task: bytes) -> bytes:
    """Other versions of picatpy call this too, so its name and its arguments must stay."""
    check_version(get_worker().address, version(), client_version)
    key = job, threading.get_ident()
    try:
        if kept := _solvers.pop(key, None):
            solver, timer = kept
            timer.cancel()
        else:
            listener = _Listener(job)
            solver = listener.fetch(MODEL)(listener)
        result = pickle.dumps(solver(pickle.loads(task)))
    except _SearchOverError:
        raise SolverError("the scheduler no longer has this search") from None
    timer = threading.Timer(_KEPT, _solvers.pop, [key, None])
    timer.daemon = True
    _solvers[key] = solver, timer
    timer.start()
    return result
