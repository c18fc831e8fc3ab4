"""The limits that turn a runaway program into an error before it takes the machine's memory."""

from __future__ import annotations

from contextvars import ContextVar

from picatpy.terms.errors import PicatError, error
from picatpy.terms.types import struct

DEFAULT_MAX_DEPTH = 2_000_000
WAITING_CALLS_PER_CALL = 6  # a call that is last but for one operation keeps no frame, and counts for less
DEFAULT_MAX_TERM_SIZE = 30_000_000

# Set while a program runs, so that two programs in one process keep their own.
max_term_size = ContextVar("max_term_size", default=DEFAULT_MAX_TERM_SIZE)


class OutgrownError(Exception):
    """All the terms together are far past the size limit."""


def check_size(cells: int) -> None:
    if cells > max_term_size.get():
        raise too_big()


def too_big() -> PicatError:
    return error(
        struct("out_of_memory", "stack_heap"),
        "term_size",
        f"a term of more than {max_term_size.get():,} cells is over the size limit",
        hint="it may contain itself, or grow without end; if it really is that large, raise --max-term-size",
    )


def too_deep() -> PicatError:
    return error(
        struct("out_of_memory", "stack_heap"),
        "depth",
        "recursion is past the depth limit",
        hint="check that it has a case that ends it; if it really is that deep, raise --max-depth",
    )


def out_of_memory() -> PicatError:
    return error(struct("out_of_memory", "stack_heap"), "memory", "out of memory")
