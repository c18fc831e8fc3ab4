"""Control that may leave choice points. Each step holds the one that follows it."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.interpreter.nodes.loops import Range, members_at, rest_at
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.procedure import Procedure
from picatpy.interpreter.runtime.ranges import size_of
from picatpy.interpreter.runtime.sites import Frame, Site
from picatpy.interpreter.runtime.states import FINISH, NO_SLOT, ChoicePoint, Continuation, Executable, Handler, Step
from picatpy.terms.limits import COMPILED
from picatpy.terms.types import Cons


class Linked(Step):
    def __init__(self, machine: Machine, after: Step) -> None:
        self.machine: Final = machine
        self.after: Final = after


@final
class Proceed(Step):
    """The end of a rule of this procedure; or with none, of a goal that was passed to a builtin."""

    def __init__(self, machine: Machine, procedure: Procedure | None = None) -> None:
        self.machine: Final = machine
        self.procedure: Final = procedure

    def run(self, frame: Frame) -> Step | None:
        if COMPILED:
            self.leave(frame)
        return self.machine.proceed()

    def leave(self, frame: Frame) -> None:
        """Unless a choice point has been left since the call began, nothing needs its frame."""
        if self.procedure is not None:
            height_at_start: i64 = frame[-1]
            if height_at_start == self.machine.height:
                self.procedure.recycle(frame)


@final
class Determinate(Linked):
    def __init__(self, machine: Machine, goal: Executable, after: Step) -> None:
        super().__init__(machine, after)
        self.goal: Final = goal

    def run(self, frame: Frame) -> Step | None:
        return None if self.goal.run(frame) is False else self.after


@final
class CopyFrame(Linked):
    """Where a slot may get a second value, a frame that a choice point may hold is copied. That is what undoes `:=`."""

    def run(self, frame: Frame) -> Step | None:
        self.machine.frame = frame.copy()
        return self.after


@final
class Fork(Step):
    """An `if`, or the test of a `while`. A loop's builder sets `then` afterwards, since that leads back here."""

    def __init__(self, test: Executable, then: Step, otherwise: Step) -> None:
        self.test: Final = test
        self.then = then
        self.otherwise: Final = otherwise

    def run(self, frame: Frame) -> Step | None:
        return self.otherwise if self.test.run(frame) is False else self.then


@final
class Either(Linked):
    def __init__(self, machine: Machine, first: Step, second: Step) -> None:
        super().__init__(machine, first)
        self.second: Final = second

    def run(self, frame: Frame) -> Step | None:
        self.machine.push(_OtherBranch(self.machine, frame, self.second))
        return self.after


@final
class _OtherBranch(ChoicePoint):
    __slots__ = ("machine", "step")

    def __init__(self, machine: Machine, frame: Frame, step: Step | None) -> None:
        super().__init__(frame)
        self.machine: Final = machine
        self.step: Final = step

    def retry(self) -> Step | None:
        self.machine.pop()
        return self.step


@final
class Cut(Linked):
    def __init__(self, machine: Machine, mark: int, after: Step) -> None:
        super().__init__(machine, after)
        self.mark: Final[i64] = mark

    def run(self, frame: Frame) -> Step | None:
        self.machine.cut(frame[self.mark])
        return self.after


@final
class GiveResult(Linked):
    def __init__(self, machine: Machine, slot: int, after: Step) -> None:
        super().__init__(machine, after)
        self.slot: Final[i64] = slot

    def run(self, frame: Frame) -> Step | None:
        self.machine.result = frame[self.slot]
        return self.after


@final
class TakeResult(Linked):
    def __init__(self, machine: Machine, slot: int, after: Step) -> None:
        super().__init__(machine, after)
        self.slot: Final[i64] = slot

    def run(self, frame: Frame) -> Step | None:
        frame[self.slot] = self.machine.result
        return self.after


@final
class NextElement(Step):
    """One turn of a `foreach`. `cursor` holds a list's cell, or a sequence with its size and a position in it."""

    def __init__(self, cursor: int, slot: int, stop: int, site: Site, after: Step) -> None:
        self.cursor: Final[i64] = cursor
        self.slot: Final[i64] = slot
        self.stop: Final[i64] = stop
        self.site: Final = site
        self.after: Final = after
        self.body: Step = FINISH  # set afterwards, since it leads back here

    def run(self, frame: Frame) -> Step | None:
        if self.stop != NO_SLOT and frame[self.stop] is not None:
            return self.after
        at = frame[self.cursor]
        if type(at) is Cons:
            cell = rest_at(at, self.site, frame)
            if cell is None:
                return self.after
            frame[self.cursor], frame[self.slot] = cell, cell.head
            return self.body
        items, size, position = at
        if position == size:
            return self.after
        frame[self.cursor], frame[self.slot] = (items, size, position + 1), items[position]
        return self.body


@final
class StartLoop(Step):
    def __init__(self, source: Executable, turn: NextElement) -> None:
        self.source: Final = source
        self.turn: Final = turn

    def run(self, frame: Frame) -> Step | None:
        source, turn = self.source, self.turn
        if isinstance(source, Range):
            found = source.numbers(source.first.run(frame), source.step.run(frame), source.last.run(frame), frame)
            frame[turn.cursor] = found, size_of(found), 0
        else:
            first = members_at(source.run(frame), turn.site, frame)
            frame[turn.cursor] = Cons(None, first) if type(first) is Cons else (first, len(first), 0)
        return turn


@final
class EnterCatch(Linked):
    """`level` is the slot that keeps the height of the choice points, for `LeaveCatch`."""

    def __init__(self, machine: Machine, ball: Executable, level: int, goal: Step, handler: Step) -> None:
        super().__init__(machine, goal)
        self.ball: Final = ball
        self.level: Final[i64] = level
        self.handler: Final = handler

    def run(self, frame: Frame) -> Step | None:
        machine, outer = self.machine, self.machine.continuation
        machine.effects += 1  # as in `Catch`
        frame[self.level] = machine.height
        handler = Handler(self.ball.run(frame), self.handler, machine.height, len(machine.trail.entries))
        machine.push(_OtherBranch(machine, frame, None))  # so that everything is trailed
        machine.continuation = Continuation(FINISH, frame, outer, outer.depth, handler)
        return self.after


@final
class LeaveCatch(Linked):
    def __init__(self, machine: Machine, level: int, after: Step) -> None:
        super().__init__(machine, after)
        self.level: Final[i64] = level

    def run(self, frame: Frame) -> Step | None:
        machine, outer = self.machine, self.machine.continuation.outer
        if machine.height == frame[self.level] + 1:
            machine.cut(frame[self.level])
        assert outer is not None
        machine.continuation = outer
        return self.after
