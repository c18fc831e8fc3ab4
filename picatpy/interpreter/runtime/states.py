"""The two kinds of node, and what nondeterministic code keeps between its steps."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, Final, final

from mypy_extensions import i64

from picatpy.interpreter.runtime.sites import Frame, Site
from picatpy.terms.types import Term

NO_SLOT: Final = -1


class Executable:
    """Code that cannot leave a choice point.

    A goal gives True or False. An expression gives a term, not always dereferenced, or raises `Failure`. The last
    part of a body may also give False, or the frame of a last call (see `Procedure`).
    """

    @abstractmethod
    def run(self, frame: Frame) -> Any: ...

    def slot_read(self) -> i64:
        """The slot, if all that the node does is read one. Its parent can then do that without a call."""
        return NO_SLOT


class Step:
    """Code that may leave a choice point. It gives the step to go on with, or None to backtrack."""

    first_site: Site | None = None  # of the code that it runs, for a program that is stopped there

    @abstractmethod
    def run(self, frame: Frame) -> Step | None: ...


@final
class Callback(Step):
    """A step that a builtin supplies as a function."""

    def __init__(self, function: Callable[[], Step | None]) -> None:
        self.function: Final = function

    def run(self, frame: Frame) -> Step | None:
        return self.function()


@final
class Finish(Step):
    """The goal has succeeded. The machine stops at this step, and does not run it."""

    def run(self, frame: Frame) -> Step | None:
        return self


FINISH: Final = Finish()


@final
class Handler:
    """Marks the continuation of a `catch`, which is active for as long as that is on the chain."""

    def __init__(self, ball: Term, step: Step, height: int, mark: int) -> None:
        self.ball: Final = ball
        self.step: Final = step
        self.height: Final[i64] = height
        self.mark: Final[i64] = mark


@final
class Continuation:
    """What follows a call: a step, its frame, and what follows that. `marker` is the call's site, or a handler."""

    __slots__ = ("depth", "frame", "marker", "outer", "step")

    def __init__(
        self, step: Step, frame: Frame, outer: Continuation | None, depth: i64, marker: Site | Handler | None
    ) -> None:
        self.step: Final = step
        self.frame: Final = frame
        self.outer: Final = outer
        self.depth: Final[i64] = depth
        self.marker: Final = marker


OUTERMOST: Final = Continuation(FINISH, [], None, 0, None)


class ChoicePoint:
    """A choice point. The machine fills in its fields, and restores what they hold before each `retry`."""

    __slots__ = ("below", "boundary", "continuation", "frame", "mark")

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self.continuation = OUTERMOST
        self.below: ChoicePoint | None = None
        self.mark: i64 = 0  # the trail's length
        self.boundary: i64 = 0  # the trail's, before this was pushed

    @abstractmethod
    def retry(self) -> Step | None:
        """Take the next alternative. The choice point is still on the stack: before the last one, pop it."""


@final
class Closure:
    """A goal with the frame that it was written in. It is a term with no parts."""

    def __init__(self, step: Step, frame: Frame, variables: list[Term]) -> None:
        self.step: Final = step
        self.frame: Final = frame
        self.variables: Final = variables

    def __str__(self) -> str:
        return "(goal)"
