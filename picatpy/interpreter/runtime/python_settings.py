"""The interpreter-wide settings that Picat code needs, changed only while some is running."""

from __future__ import annotations

import gc
import sys
from _thread import allocate_lock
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

_lock = allocate_lock()
# What the host had, once for each run in any thread.
_hosts: list[tuple[int, int, tuple[int, int, int], Callable[[sys.UnraisableHookArgs], object]]] = []


@contextmanager
def python_settings(max_depth: int) -> Iterator[None]:
    with _lock:
        now = sys.getrecursionlimit(), sys.get_int_max_str_digits(), gc.get_threshold(), sys.unraisablehook
        host = _hosts[0] if _hosts else now
        _hosts.append(host)

        def on_ignored(ignored: sys.UnraisableHookArgs) -> None:
            takes_care = rescue.get()
            if not (takes_care and takes_care(ignored.exc_type)):
                host[-1](ignored)

        frames = _PYTHON_FRAMES_PER_LEVEL * max_depth + _PYTHON_FRAMES_AT_LEAST
        _apply(min(max(frames, sys.getrecursionlimit()), 2**31 - 1), 0, COLLECTOR_THRESHOLDS, on_ignored)
    try:
        yield
    finally:
        with _lock:
            _hosts.pop()
            if not _hosts:
                _apply(*host)


@contextmanager
def hosts_recursion_limit() -> Iterator[None]:
    """For a call of Python's own code, which may rely on that limit to keep within the C stack."""
    with _lock:
        ours = sys.getrecursionlimit()
        if len(_hosts) == 1:  # the limit is shared, and a run in another thread needs ours
            room = limit = _hosts[0][0]
            while not _sets_recursion_limit(limit):
                limit += room
            sys.setrecursionlimit(min(limit + room, ours))
    try:
        yield
    finally:
        with _lock:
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
