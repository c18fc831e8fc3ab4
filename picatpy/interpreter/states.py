"""The values that nondeterministic code passes around.

A step takes a frame and a continuation, and returns the machine's next state. A frame that a continuation or a
choice point holds is never changed: whoever resumes it takes a copy. That is how backtracking undoes `:=`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

from picatpy.interpreter.code import Frame
from picatpy.terms.types import Opaque, Term

# The step to go on with, its frame, the continuation after that, the depth, and the call's Site or a Handler.
Continuation: TypeAlias = tuple[Any, ...]
# (step, frame, continuation) to go on; None to backtrack; a frame when the goal has succeeded.
State: TypeAlias = tuple[Any, Frame, Continuation] | Frame | None
Step: TypeAlias = Callable[[Frame, Continuation], State]


def proceed(frame: Frame, continuation: Continuation) -> State:
    return continuation[0], continuation[1][:], continuation[2]


def finish(frame: Frame, continuation: Continuation) -> State:
    return frame


OUTERMOST: Continuation = (finish, [], (), 0, None)


class Handler:
    """Marks the continuation of a `catch`, which is active for as long as that is on the chain."""

    __slots__ = ("ball", "height", "mark", "step")

    def __init__(self, ball: Term, step: Step, height: int, mark: int) -> None:
        self.ball = ball
        self.step = step
        self.height = height
        self.mark = mark


class Closure(Opaque):
    """A goal with the frame that it was written in."""

    __slots__ = ("frame", "step", "variables")

    def __init__(self, step: Step, frame: Frame, variables: list[Term]) -> None:
        self.step = step
        self.frame = frame
        self.variables = variables

    def __str__(self) -> str:
        return "(goal)"
