"""The interpreter-wide settings that Picat code needs, changed only while some is running."""

from __future__ import annotations

import gc
import sys
from _thread import allocate_lock
from collections.abc import Iterator
from contextlib import contextmanager

_PYTHON_FRAMES_PER_CALL = 4  # what a call inside an `if` and an expression takes
_PYTHON_FRAMES_SPARE = 2_000
_COLLECTOR_THRESHOLDS = (100_000, 20, 100)  # programs make many objects and few cycles

_lock = allocate_lock()
_hosts: list[tuple[int, int, tuple[int, int, int]]] = []  # what the host had, once for each run in any thread


@contextmanager
def python_settings(max_depth: int) -> Iterator[None]:
    with _lock:
        _hosts.append(
            _hosts[0] if _hosts else (sys.getrecursionlimit(), sys.get_int_max_str_digits(), gc.get_threshold())
        )
        frames = _PYTHON_FRAMES_PER_CALL * max_depth + _PYTHON_FRAMES_SPARE
        _apply(min(max(frames, sys.getrecursionlimit()), 2**31 - 1), 0, _COLLECTOR_THRESHOLDS)
    try:
        yield
    finally:
        with _lock:
            settings = _hosts.pop()
            if not _hosts:
                _apply(*settings)


def _apply(recursion_limit: int, most_digits: int, thresholds: tuple[int, int, int]) -> None:
    sys.setrecursionlimit(recursion_limit)
    sys.set_int_max_str_digits(most_digits)
    gc.set_threshold(*thresholds)
