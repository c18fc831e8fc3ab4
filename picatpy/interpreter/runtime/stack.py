"""Room on CPython's own stack of frames.

CPython keeps frames in chunks of 16 KiB, and maps or unmaps one whenever a call crosses an edge. Recursion that
hovers at an edge then spends a third of its time in the kernel. A frame that asks for just over half of a large
chunk leaves the other half, untouched until it is used, to everything that it calls.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

_Result = TypeVar("_Result")
_WORDS = 2**21


def with_room(work: Callable[[], _Result]) -> _Result:
    return work()


with_room.__code__ = with_room.__code__.replace(co_stacksize=_WORDS)
