"""Stops a program whose terms grow without end, a cell at a time, before it takes the machine's memory.

Builtins that make a large term check its size first. This catches the rest, by counting Python's live objects now
and then as the collector runs. It also keeps clear of `ulimit -v`, since compiled code may abort if it gets no memory.
"""

from __future__ import annotations

import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from picatpy.interpreter.runtime.procedure import drop_spare_frames
from picatpy.terms.errors import OutgrownError
from picatpy.terms.host import is_short_of_memory
from picatpy.terms.limits import COMPILED

# The cell, and a number or a variable in it. Unless it is compiled, a variable's stamp is one more object.
_OBJECTS_PER_CELL = 2 if COMPILED else 3
_OBJECTS_SPARE = 2_000_000  # for the program itself
_COUNTS_ON_THE_WAY = 40  # counting walks the whole heap


@contextmanager
def watching_memory(max_term_size: int, raise_soon: Callable[[type[BaseException]], None]) -> Iterator[None]:
    allowed = _OBJECTS_PER_CELL * max_term_size + _OBJECTS_SPARE
    at_start: int | None = None
    made_since_count, is_short = allowed, False

    def after_collection(phase: str, _: object) -> None:
        nonlocal at_start, made_since_count, is_short
        if phase != "stop":
            return
        drop_spare_frames()
        was_short, is_short = is_short, is_short_of_memory()
        if is_short and not was_short:
            raise_soon(MemoryError)
        made_since_count += gc.get_threshold()[0]
        if made_since_count < allowed // _COUNTS_ON_THE_WAY:
            return
        made_since_count, live = 0, sys.getallocatedblocks()
        if at_start is None:
            at_start = live
        elif live - at_start > allowed:
            at_start = None
            raise_soon(OutgrownError)

    gc.callbacks.append(after_collection)
    try:
        yield
    finally:
        gc.callbacks.remove(after_collection)
        drop_spare_frames()
