"""A full collection of garbage walks the whole model in one go, and no other thread can run meanwhile."""

from __future__ import annotations

import gc
import sys
from _thread import allocate_lock
from collections.abc import Iterator
from contextlib import contextmanager

_NEVER = 2**31 - 1
_postponing = allocate_lock()


@contextmanager
def full_collections_postponed() -> Iterator[None]:
    """If there are other threads. Searches that overlap do not prolong it, so that a busy host still collects."""
    if len(sys._current_frames()) == 1 or not _postponing.acquire(blocking=False):
        yield
        return
    old = gc.get_threshold()[2]
    try:
        gc.set_threshold(*gc.get_threshold()[:2], _NEVER)
        yield
    finally:
        gc.set_threshold(*gc.get_threshold()[:2], old)
        _postponing.release()
