"""Counts the calls in progress, to enforce `--max-depth` and to move to a new stack before the C stack runs out."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Final, final

from mypy_extensions import i64

from picatpy.terms.host import on_new_stack
from picatpy.terms.limits import COMPILED, too_deep

# A compiled call takes 0.3 to 2 KiB of the C stack, so a stack of twice these fits the 1 MiB of a thread on Windows.
# An interpreted call takes none.
CALLS_PER_STACK: Final = 256 if COMPILED else 16_384
_RUNS_PER_STACK: Final = 64  # a nested run may have come through builtins, which take more than a call in any build
_ROOM_FOR_RUN: Final = CALLS_PER_STACK // _RUNS_PER_STACK

_ENDLESS: Final = 2**56  # a larger limit is no different, and its multiples would not fit a machine integer

# A loop whose calls lie just past the edge would change stacks on every turn, so a busy edge gives way.
_CROSSINGS_BEFORE_GIVING_WAY: Final = 16
_GIVES_WAY_BY: Final = CALLS_PER_STACK // 8


@final
class Depth:
    """Code goes on with `go_on` once `calls` is past `edge`. What takes stack but is not a call lowers the edge."""

    def __init__(self, limit: int) -> None:
        self.limit: Final[i64] = min(limit, _ENDLESS)
        self.calls: i64 = 0
        self.edge: i64 = min(CALLS_PER_STACK, self.limit)
        self.calls_at_run: i64 = -1  # when the innermost run of steps began
        self._crossings = 0
        self._slack = CALLS_PER_STACK  # how far this stack's edge can still give way

    def enter_run(self) -> None:
        """A run of steps inside other code counts as a call, unless it stands in a call that has been counted."""
        if self.calls == self.calls_at_run:
            self.calls += 1
        self.calls_at_run = self.calls
        self.edge -= _ROOM_FOR_RUN

    def leave_run(self, calls: i64, calls_at_run: i64) -> None:
        self.calls, self.calls_at_run = calls, calls_at_run
        self.edge += _ROOM_FOR_RUN

    def go_on(self, work: Callable[..., Any], *args: Any) -> Any:
        if self.calls > self.limit:
            raise too_deep()
        edge, crossings, slack = self.edge, self._crossings + 1, self._slack
        if crossings == _CROSSINGS_BEFORE_GIVING_WAY and slack > 0:
            edge, crossings, slack = min(edge + _GIVES_WAY_BY, self.limit), 0, slack - _GIVES_WAY_BY
        self.edge, self._crossings, self._slack = min(self.calls + CALLS_PER_STACK, self.limit), 0, CALLS_PER_STACK
        try:
            return on_new_stack(work, *args)
        finally:
            self.edge, self._crossings, self._slack = edge, crossings, slack
