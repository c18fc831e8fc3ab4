"""Raises again the interruptions that Python drops.

An alarm or Ctrl-C lands on whatever Python code runs next. After a long pause of the collector, that is its callback
or a finalizer, and what those raise is ignored.
"""

from __future__ import annotations

import time
from _thread import get_ident
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from picatpy.interpreter.runtime.deadlines import Deadlines
from picatpy.interpreter.runtime.python_settings import rescue
from picatpy.terms.errors import Expired, OutgrownError

_MOMENT = 0.01  # seconds, for the callback or finalizer to end


def is_within_a_run() -> bool:
    return rescue.get() is not None


@contextmanager
def interrupting(deadlines: Deadlines) -> Iterator[Callable[[type[BaseException]], None]]:
    """Gives a function with which a callback has an exception raised in the code that it broke into."""
    thread, outer_rescue = get_ident(), rescue.get()
    pending: list[Callable[[], None]] = []

    def raise_soon(exception: type[BaseException]) -> None:
        from picatpy.interpreter.runtime.alarms import raise_at  # ctypes is slow to import

        pending.append(raise_at(time.monotonic() + _MOMENT, exception, thread))

    def raise_again(exception: type[BaseException]) -> bool:
        if exception is Expired:
            deadlines.arm(not_before=time.monotonic() + _MOMENT)  # so that it is called off if the goal ends first
            if outer_rescue is not None:  # the alarm may be that of a program whose Python function called this one
                outer_rescue(exception)
        elif exception in (KeyboardInterrupt, OutgrownError, MemoryError):
            raise_soon(exception)
        else:
            return False
        return True

    outer = rescue.set(raise_again)
    try:
        yield raise_soon
    finally:
        rescue.reset(outer)
        for call_off in pending:
            call_off()
