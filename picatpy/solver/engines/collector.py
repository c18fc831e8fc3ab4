"""Loading an engine without Python's garbage collector."""

from __future__ import annotations

import gc
from _thread import allocate_lock
from collections.abc import Iterator
from contextlib import contextmanager

_collector_lock = allocate_lock()


@contextmanager
def collector_off() -> Iterator[None]:
    """Clauses make no cycles, and the collector would walk them over and over. Whoever turns it off turns it on."""
    was_on = False
    try:
        with _collector_lock:
            if gc.isenabled():
                was_on = True
                gc.disable()
        yield
    finally:
        if was_on:
            gc.enable()
