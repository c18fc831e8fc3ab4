"""The interpreter-wide settings that Picat code needs, changed only while some is running."""

from __future__ import annotations

import gc
import sys
from _thread import RLock, get_ident
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from picatpy.interpreter.runtime.depth import CALLS_PER_STACK

# Calls count themselves, and go on in a new greenlet every so often. Python's own limit must let them get that far.
_PYTHON_FRAMES_AT_LEAST = 100 * CALLS_PER_STACK
_PYTHON_FRAMES_PER_LEVEL = 4  # for the walks that are not compiled, such as printing, which may go as deep as calls
COLLECTOR_THRESHOLDS = (100_000, 20, 100)  # programs make many objects and few cycles

# Offered each exception that Python is about to ignore in this thread; true if it took care of it.
rescue: ContextVar[Callable[[type[BaseException]], bool] | None] = ContextVar("rescue", default=None)

_Settings = tuple[int, int, tuple[int, int, int], "Callable[[sys.UnraisableHookArgs], object]"]

_lock = RLock()  # the collector may end an abandoned run while its thread holds this
_runs: dict[object, tuple[int, _Settings]] = {}  # each with its thread, and what the host had before the first of them


@contextmanager
def python_settings(max_depth: int) -> Iterator[None]:
    run = object()
    try:
        with _lock:
            now = sys.getrecursionlimit(), sys.get_int_max_str_digits(), gc.get_threshold(), sys.unraisablehook
            host = _hosts_settings() if _runs else now
            _runs[run] = get_ident(), host

            def on_ignored(ignored: sys.UnraisableHookArgs) -> None:
                takes_care = rescue.get()
                if not (takes_care and takes_care(ignored.exc_type)):
                    host[-1](ignored)

            frames = _PYTHON_FRAMES_PER_LEVEL * max_depth + _PYTHON_FRAMES_AT_LEAST
            _apply(min(max(frames, sys.getrecursionlimit()), 2**31 - 1), 0, COLLECTOR_THRESHOLDS, on_ignored)
        yield
    finally:
        with _lock:
            if run in _runs:
                _end(run)


def _hosts_settings() -> _Settings:
    return next(iter(_runs.values()))[1]


def _end(run: object) -> None:
    """The runs inside it end too: a time limit or Ctrl-C may have struck one just as it was ending."""
    thread, host = _runs[run]
    in_thread = [other for other, (own, _) in _runs.items() if own == thread]
    for ended in in_thread[in_thread.index(run) :]:
        del _runs[ended]
    if not _runs:
        _apply(*host)


@contextmanager
def hosts_recursion_limit() -> Iterator[None]:
    """For a call of Python's own code, which may rely on that limit to keep within the C stack."""
    with _lock:
        ours = sys.getrecursionlimit()
        if len(_runs) == 1:  # the limit is shared, and a run in another thread needs ours
            room = limit = _hosts_settings()[0]
            while not _sets_recursion_limit(limit):
                limit += room
            sys.setrecursionlimit(min(limit + room, ours))
    try:
        yield
    finally:
        with _lock:
            if _runs:
                sys.setrecursionlimit(max(ours, sys.getrecursionlimit()))


def _sets_recursion_limit(limit: int) -> bool:
    """Python refuses one that is below the present depth."""
    try:
        sys.setrecursionlimit(limit)
    except RecursionError:
        return False
    return True


def _apply(
    recursion_limit: int,
    most_digits: int,
    thresholds: tuple[int, int, int],
    on_ignored: Callable[[sys.UnraisableHookArgs], object],
) -> None:
    sys.setrecursionlimit(recursion_limit)
    sys.set_int_max_str_digits(most_digits)
    gc.set_threshold(*thresholds)
    sys.unraisablehook = on_ignored
