"""Spares Python's cycle collector the terms, which seldom form cycles.

Looking at each new object once would take a third of the time of a program that builds large terms or tables.
"""

from __future__ import annotations

import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_BATCHES_PER_SAMPLE = 16  # of new objects; so at most this many batches of garbage are passed over by mistake
_LITTLE_GARBAGE = 1_000  # objects in one batch
_HAS_GENERATIONS = sys.version_info < (3, 14)  # in which freezing takes constant time


@contextmanager
def sparing_the_collector(makes_cycles: Callable[[], bool]) -> Iterator[None]:
    """While the batches that it samples hold no garbage, the others pass to the oldest generation unseen."""
    batches_to_pass = 0

    def around_collection(phase: str, info: dict[str, int]) -> None:
        nonlocal batches_to_pass
        if phase == "stop":
            if batches_to_pass:
                batches_to_pass -= 1
            elif info["collected"] < _LITTLE_GARBAGE and not gc.get_freeze_count():  # what the host froze stays so
                batches_to_pass = _BATCHES_PER_SAMPLE
        elif batches_to_pass and info["generation"] == 0 and not makes_cycles():
            gc.freeze()
            gc.unfreeze()

    if _HAS_GENERATIONS:
        gc.callbacks.append(around_collection)
    try:
        yield
    finally:
        if _HAS_GENERATIONS:
            gc.callbacks.remove(around_collection)
