"""What compiled code needs of Python: a chance to handle signals, more stack, and memory.

This file must not be compiled.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

_hub: ContextVar[Any] = ContextVar("hub", default=None)
_MEMORY_KEPT_CLEAR = 256 * 2**20  # bytes, for what is made between two checks, and for the report
_PARTS_OF_SMALL_LIMIT = 3  # one is kept clear, so that a large map has room to double


def memory_limit() -> int | None:
    """The process's limit of address space. Only Linux enforces it."""
    if sys.platform != "linux":
        return None
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return None if limit == resource.RLIM_INFINITY else limit


def is_short_of_memory() -> bool:
    """Whether the process is near that limit."""
    limit = memory_limit()
    if limit is None:
        return False
    try:
        with open("/proc/self/statm", "rb") as file:
            used = int(file.read().split()[0]) * os.sysconf("SC_PAGE_SIZE")
    except OSError:
        return False
    return used > limit - min(_MEMORY_KEPT_CLEAR, limit // _PARTS_OF_SMALL_LIMIT)


def let_python_run() -> None:
    """Python handles signals and alarms, and switches threads, as it enters any interpreted function."""


def on_new_stack(work: Callable[..., Any], *args: Any) -> Any:
    """Call a function in a greenlet of its own, which sets the caller's part of the C stack aside on the heap.

    A greenlet's stack begins where it is started. So the first caller becomes a hub, and starts all the deeper ones.
    """
    from greenlet import getcurrent, greenlet

    if is_short_of_memory():  # greenlet aborts if it has no room to set the stack aside
        raise MemoryError
    caller, hub = getcurrent(), _hub.get()
    fresh = greenlet(work)  # its value or its exception goes to the caller
    if hub is not None:
        fresh.gr_context = caller.gr_context
        return hub.switch(fresh, args)
    token = _hub.set(caller)
    fresh.gr_context = caller.gr_context
    try:
        outcome = fresh.switch(*args)
        while not fresh.dead:
            deeper, its_args = outcome
            outcome = deeper.switch(*its_args)
        return outcome
    finally:
        _hub.reset(token)
