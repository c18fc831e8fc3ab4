"""Raises an exception in a running thread at a given time, so that running code never has to watch a clock.

One watcher serves every alarm. With a thread for each, one could fire just as another starts, and CPython would
then deliver the exception to the new thread, which bears its creator's identity until it runs.
"""

from __future__ import annotations

import ctypes
import os
import threading
import time
from collections.abc import Callable

_TICK = 0.01  # seconds
_IDLE_TICKS = 5  # after which the watcher ends

# Re-entrant, because the collector's callback may set an alarm at any point of the thread that holds it.
_lock = threading.RLock()
_alarms: dict[object, tuple[float, type[BaseException], int]] = {}
_watchers: list[threading.Thread] = []


def raise_at(deadline: float, exception: type[BaseException], thread: int) -> Callable[[], None]:
    """Gives the function that calls the alarm off."""
    key = object()
    with _lock:
        _alarms[key] = deadline, exception, thread
        if not _watchers:
            _watchers.append(threading.Thread(target=_watch, daemon=True))
            _watchers[0].start()

    def call_off() -> None:
        with _lock:
            _alarms.pop(key, None)

    return call_off


def _forget_all() -> None:
    """A forked process has no watcher, and its lock may have been held by one."""
    global _lock
    _lock = threading.RLock()
    _alarms.clear()
    _watchers.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_all)


def _watch() -> None:
    idle = 0
    while True:
        time.sleep(_TICK)
        with _lock:
            idle = 0 if _alarms else idle + 1
            if idle == _IDLE_TICKS:
                _watchers.clear()
                return
            for key, (deadline, exception, thread) in list(_alarms.items()):
                if deadline <= time.monotonic():
                    del _alarms[key]
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(exception))
