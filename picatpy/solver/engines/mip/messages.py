"""What goes to the process that runs HiGHS, and what comes back."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple


class Job(NamedTuple):
    """A program in compressed rows."""

    costs: array[float]
    lows: array[float]
    highs: array[float]
    is_integer: array[int]
    row_lows: array[float]
    row_highs: array[float]
    starts: array[int]
    columns: array[int]
    factors: array[float]
    options: dict[str, float]  # HiGHS's own
    wants_multipliers: bool


class Turn(NamedTuple):
    """Go on for so many seconds of effort, or until there is a better solution."""

    seconds: float
    is_counted: bool  # the effort is counted and not timed, so that a run repeats exactly
    start: dict[int, float] | None  # some columns of a solution that was found elsewhere


class Status(Enum):
    PAUSED = auto()
    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    FAILED = auto()


class Reply(NamedTuple):
    status: Status
    columns: Sequence[float] | None = None  # a solution, by HiGHS's tolerances
    bound: float | None = None  # on the cost, without its constant
    multipliers: Sequence[float] = ()  # of an LP's rows: its duals, or if it is infeasible, the ray that shows it
    effort: float = 0.0
