"""The limits that turn a runaway program into an error, and the checks that keep compiled loops stoppable."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar
from types import FunctionType
from typing import Any, Final, final

from mypy_extensions import i64

from picatpy.terms.errors import PicatError, error
from picatpy.terms.host import let_python_run, on_new_stack
from picatpy.terms.types import struct, tick

COMPILED: Final = not isinstance(tick, FunctionType)

DEFAULT_MAX_DEPTH: Final = 2_000_000
WAITING_CALLS_PER_CALL: Final = 6  # a call that is last but for one operation keeps no frame, and counts for less
DEFAULT_MAX_TERM_SIZE: Final = 30_000_000

# A poll takes 40 ns, so one in 32 turns of a loop costs little, and is soon enough even if every turn is slow.
_TURNS_PER_POLL: Final = 32
STRIDE: Final[i64] = 4_096  # cells that a walk over a term takes between two calls of `check_size`
LEVELS_PER_STACK: Final[i64] = 256  # of a term, before a recursive walk calls `walk_deeper`; they take under 64 KiB
_HUGE: Final = 2**61  # just within what compiled code keeps in a word
_LEVELS_ALWAYS_ALLOWED: Final = 4_000_000
_CELLS_PER_LEVEL: Final = 8  # a walk's stack for one level takes about as much memory as so many cells

# Set while a program runs, so that two programs in one process keep their own.
max_term_size: Final = ContextVar("max_term_size", default=DEFAULT_MAX_TERM_SIZE)


@final
class _Countdown:
    def __init__(self) -> None:
        self.turns_left: i64 = _TURNS_PER_POLL


_COUNTDOWN: Final = _Countdown()


def poll() -> None:
    """Compiled loops call this on every turn: by themselves they would never notice Ctrl-C or a time limit."""
    countdown = _COUNTDOWN
    countdown.turns_left -= 1
    if countdown.turns_left <= 0:
        _poll_now()


def _poll_now() -> None:
    """Apart from `poll`, so that the C compiler finds that small enough to inline."""
    _COUNTDOWN.turns_left = _TURNS_PER_POLL
    let_python_run()


def poll_if_huge(number: int) -> None:
    """Arithmetic on big integers can be too slow to wait for the next poll."""
    if not -_HUGE < number < _HUGE:
        _poll_now()


def check_size(cells: int) -> None:
    if cells < int(STRIDE):
        poll()
    else:
        _poll_now()
    if cells > max_term_size.get():
        raise too_big()


def walk_deeper(level: int, walk: Callable[..., Any], *args: Any) -> Any:
    """Go on with a recursive walk over a term, on a new stack."""
    size = max_term_size.get()
    if level > min(size, max(_LEVELS_ALWAYS_ALLOWED, size // _CELLS_PER_LEVEL)):
        raise too_big()
    return on_new_stack(walk, *args)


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
    hint = "if something grows without end, a lower --max-term-size or --max-depth shows what"
    return error(struct("out_of_memory", "stack_heap"), "memory", "out of memory", hint=hint)
