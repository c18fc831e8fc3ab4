"""Stops a program whose terms grow without end, a cell at a time, before it takes the machine's memory.

Builtins that make a large term check its size first. This catches the rest, by counting Python's live objects now
and then as the collector runs.
"""

from __future__ import annotations

import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count

from picatpy.terms.limits import OutgrownError

_OBJECTS_PER_CELL = 2  # the cell, and a number in it
_OBJECTS_SPARE = 2_000_000  # for the compiled program itself
_COUNTS_ON_THE_WAY = 20  # counting walks the whole heap


@contextmanager
def watching_memory(max_term_size: int, raise_soon: Callable[[type[BaseException]], None]) -> Iterator[None]:
    allowed, collections = _OBJECTS_PER_CELL * max_term_size + _OBJECTS_SPARE, count()
    interval = max(1, allowed // (gc.get_threshold()[0] * _COUNTS_ON_THE_WAY))
    counts: list[int] = []

    def after_collection(phase: str, _: object) -> None:
        if phase == "stop" and next(collections) % interval == 0:
            counts[1:] = [sys.getallocatedblocks()]
            if counts[-1] - counts[0] > allowed:
                counts.clear()
                raise_soon(OutgrownError)

    gc.callbacks.append(after_collection)
    try:
        yield
    finally:
        gc.callbacks.remove(after_collection)
