"""Determinate code that runs steps inside itself: `once`, `findall`, and goals that are passed to builtins."""

from __future__ import annotations

from typing import Any, Final, final

from mypy_extensions import i64

from picatpy.interpreter.runtime.faults import located, trace_of
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.sites import Frame, Site
from picatpy.interpreter.runtime.states import Closure, Executable, Step
from picatpy.terms.copying import copy_term
from picatpy.terms.limits import STRIDE, check_size
from picatpy.terms.lists import make_list
from picatpy.terms.types import Term


@final
class Once(Executable):
    """If it fails, its bindings are not undone."""

    def __init__(self, machine: Machine, goal: Step) -> None:
        self.machine: Final = machine
        self.goal: Final = goal

    def run(self, frame: Frame) -> Any:
        answer = self.machine.first(self.goal, frame)
        if answer is None:
            return False
        if answer is not frame:
            frame[:] = answer
        return True


@final
class FindAll(Executable):
    """The goal ends in `KeepAnswer` or `CountAnswer`, which add to the Python list in `slot`."""

    def __init__(self, machine: Machine, goal: Step, slot: int, counts: bool, site: Site) -> None:
        self.machine: Final = machine
        self.goal: Final = goal
        self.slot: Final[i64] = slot
        self.counts: Final = counts
        self.site: Final = site

    def run(self, frame: Frame) -> Term:
        found: list[Term] = [0] if self.counts else []
        frame[self.slot] = found
        try:
            self.machine.every_answer(self.goal, frame)
        except BaseException as problem:
            has_place = bool(trace_of(problem).stack)
            raise located(problem, None if has_place else self.site, frame) from None
        frame[self.slot] = None
        return found[0] if self.counts else make_list(found)


@final
class KeepAnswer(Step):
    def __init__(self, answers: int, answer: int) -> None:
        self.answers: Final[i64] = answers
        self.answer: Final[i64] = answer

    def run(self, frame: Frame) -> Step | None:
        found: list[Term] = frame[self.answers]
        found.append(copy_term(frame[self.answer]))
        if len(found) % STRIDE == 0:
            check_size(len(found))
        return None


@final
class CountAnswer(Step):
    def __init__(self, answers: int) -> None:
        self.answers: Final[i64] = answers

    def run(self, frame: Frame) -> Step | None:
        found: list[int] = frame[self.answers]
        found[0] += 1
        return None


@final
class MakeClosure(Executable):
    def __init__(self, goal: Step, variables: list[int]) -> None:
        self.goal: Final = goal
        self.variables: Final = variables

    def run(self, frame: Frame) -> Term:
        return Closure(self.goal, frame.copy(), [frame[slot] for slot in self.variables])
