"""What goes to the process that runs HiGHS, and what comes back."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import NamedTuple

from picatpy.solver.engines.mip.program import LinearProgram

Settings = dict[str, float | str]  # HiGHS's own options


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
    options: Settings


class ExactJob(NamedTuple):
    """An integer program for our own branch and bound."""

    program: LinearProgram


class RealJob(NamedTuple):
    """A program with reals. Its replies have been checked, and it pauses with a better solution or a bound."""

    program: LinearProgram


class DualJob(NamedTuple):
    """An LP whose optimal multipliers are wanted. They have been checked."""

    program: LinearProgram


class ReadJob(NamedTuple):
    """A file for HiGHS's reader, and one for its log."""

    path: str
    log_path: str


AnyJob = Job | ExactJob | RealJob | DualJob | ReadJob


class Contents(NamedTuple):
    """What was read. The program's cost is the objective itself, even if that is to be maximised."""

    program: LinearProgram
    column_names: list[str]
    row_names: list[str]
    maximize: bool
    log: str


class Turn(NamedTuple):
    """Go on for so many seconds of effort, or until there is a better solution."""

    seconds: float
    is_counted: bool  # the effort is counted and not timed, so that a run repeats exactly
    start: dict[int, float] | None  # some columns of a solution that was found elsewhere
    most_cost: int | None = None  # for an `ExactJob`: no solution that costs more is wanted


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
    least_values: Sequence[float] = ()  # for a `RealJob`: for each column, the size below which a value is dust
    row: int | None = None  # and if that has failed, the likeliest cause
    contents: Contents | None = None  # for a `ReadJob`


Pause = Callable[[Reply], Turn | None]  # sends a reply, and waits for the next turn; None if there is to be none


class Abandoned(Exception):
    """Ends a search that has been given no next turn."""
