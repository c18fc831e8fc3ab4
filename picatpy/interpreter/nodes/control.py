"""Determinate control: sequences, branches, conditions and `catch`."""

from __future__ import annotations

from typing import Any, Final, final

from mypy_extensions import i64

from picatpy.interpreter.runtime.depth import Depth
from picatpy.interpreter.runtime.faults import located
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.sites import Frame, Site
from picatpy.interpreter.runtime.states import Executable
from picatpy.terms.errors import Failure
from picatpy.terms.trail import Trail
from picatpy.terms.types import Term, tick


@final
class Sequence(Executable):
    """Two to four goals. Its value is that of the last, which in a function is the function's value."""

    def __init__(self, goals: list[Executable]) -> None:
        self.first: Final = goals[0]
        self.second: Final = goals[1] if len(goals) > 2 else None
        self.third: Final = goals[2] if len(goals) > 3 else None
        self.last: Final = goals[-1]

    def run(self, frame: Frame) -> Any:
        if self.first.run(frame) is False:
            return False
        if self.second is not None:
            if self.second.run(frame) is False:
                return False
            if self.third is not None and self.third.run(frame) is False:
                return False
        return self.last.run(frame)


@final
class Branch(Executable):
    """`if`, `cond`, or the choice between a rule and those after it."""

    def __init__(self, test: Executable, then: Executable, otherwise: Executable | None) -> None:
        self.test: Final = test
        self.then: Final = then
        self.otherwise: Final = otherwise

    def run(self, frame: Frame) -> Any:
        if self.test.run(frame) is not False:
            return self.then.run(frame)
        return True if self.otherwise is None else self.otherwise.run(frame)


@final
class Block(Executable):
    """An expression that runs a goal first."""

    def __init__(self, goal: Executable, value: Executable) -> None:
        self.goal: Final = goal
        self.value: Final = value

    def run(self, frame: Frame) -> Term:
        if self.goal.run(frame) is False:
            raise Failure
        return self.value.run(frame)


@final
class Attempt(Executable):
    """A condition that may bind or change something. That is undone if it fails, or if it is not to be kept."""

    def __init__(self, trail: Trail, goal: Executable, keeps: bool) -> None:
        self.trail: Final = trail
        self.goal: Final = goal
        self.keeps: Final = keeps

    def run(self, frame: Frame) -> Any:
        trail = self.trail
        outer, mark = trail.boundary, len(trail.entries)
        trail.boundary = tick()
        try:
            succeeded = self.goal.run(frame) is not False
        except Failure:
            succeeded = False
        finally:
            trail.boundary = outer
        if len(trail.entries) > mark:
            if succeeded and self.keeps:
                trail.release(mark)
            else:
                trail.undo(mark)
        return succeeded


@final
class Not(Executable):
    def __init__(self, machine: Machine, test: Executable, site: Site) -> None:
        self.machine: Final = machine
        self.test: Final = test
        self.site: Final = site

    def run(self, frame: Frame) -> Any:
        if self.test.run(frame) is False:
            return True
        if not self.site.is_test:
            self.machine.note_failure(self.site, frame)
        return False


@final
class Mark(Executable):
    """Notes how far a cut will reach."""

    def __init__(self, machine: Machine, slot: int) -> None:
        self.machine: Final = machine
        self.slot: Final[i64] = slot

    def run(self, frame: Frame) -> Any:
        frame[self.slot] = self.machine.height
        return True


@final
class Catch(Executable):
    def __init__(self, machine: Machine, ball: Executable, goal: Executable, handler: Executable) -> None:
        self.machine: Final = machine
        self.ball: Final = ball
        self.goal: Final = goal
        self.handler: Final = handler

    def run(self, frame: Frame) -> Any:
        machine, trail = self.machine, self.machine.trail
        machine.effects += 1  # an error must find this handler, so nothing may stand in for the code
        ball, outer, mark = self.ball.run(frame), trail.boundary, len(trail.entries)
        trail.boundary = tick()
        try:
            return self.goal.run(frame)
        except Exception as raised:
            problem = located(raised, None, frame)
            if not machine.catches(problem, ball, machine.height, mark):
                raise problem from None
        finally:
            trail.boundary = outer
            trail.release(mark)
        return self.handler.run(frame)


@final
class Noting(Executable):
    """For `--explain`: once the value is known, the site becomes the origin of what is posted."""

    def __init__(self, machine: Machine, value: Executable, site: Site) -> None:
        self.machine: Final = machine
        self.value: Final = value
        self.site: Final = site

    def run(self, frame: Frame) -> Term:
        value = self.value.run(frame)
        self.machine.origin = self.site, frame.copy()
        return value


@final
class Nested(Executable):
    """Stands every so many levels down in a deep tree, and accounts for the stack that those levels take."""

    def __init__(self, depth: Depth, inner: Executable) -> None:
        self.depth: Final = depth
        self.inner: Final = inner

    def run(self, frame: Frame) -> Any:
        depth = self.depth
        depth.edge -= 1
        try:
            return self.inner.run(frame) if depth.calls <= depth.edge else depth.go_on(self.inner.run, frame)
        finally:
            depth.edge += 1
