"""Calls of the program's `final`, `action`, `heuristic` and `sequence`."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.interpreter.program.linker import linker_of
from picatpy.interpreter.runtime.builtin import Key
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.procedure import NamedCallee
from picatpy.interpreter.runtime.states import OUTERMOST, Continuation, Step
from picatpy.terms.types import Term


def has_definition(machine: Machine, key: Key) -> bool:
    loader = linker_of(machine).loader
    return loader.find(key, loader.global_module) is not None


@final
class Rules:
    """What the program defines for the planner. Each method gives the step that begins a call."""

    def __init__(self, machine: Machine) -> None:
        linker = linker_of(machine)
        module = linker.loader.standard("planner")
        predicates = linker.dynamic(module, is_function=False).dispatcher
        self.machine: Final = machine
        self.final_has_plan: Final = has_definition(machine, ("final", 3, False))
        self.heuristic: Final = NamedCallee(linker.dynamic(module, is_function=True).dispatcher, "heuristic", 1)
        self._final: Final = NamedCallee(predicates, "final", 3 if self.final_has_plan else 1)
        self._action: Final = NamedCallee(predicates, "action", 4)
        self._sequence: Final = NamedCallee(predicates, "sequence", 2)

    def ending(self, state: Term, plan: Term, cost: Term, after: Step, depth: i64) -> Step:
        start = self._call(self._final, state, after, depth)
        if self.final_has_plan:
            self.machine.frame[1], self.machine.frame[2] = plan, cost
        return start

    def action(self, state: Term, successor: Term, action: Term, price: Term, after: Step, depth: i64) -> Step:
        start, frame = self._call(self._action, state, after, depth), self.machine.frame
        frame[1], frame[2], frame[3] = successor, action, price
        return start

    def sequence(self, path: Term, action: Term, after: Step, depth: i64) -> Step:
        start = self._call(self._sequence, path, after, depth)
        self.machine.frame[1] = action
        return start

    def _call(self, callee: NamedCallee, first: Term, after: Step, depth: i64) -> Step:
        machine, procedure = self.machine, callee.procedure()
        machine.frame = frame = procedure.new_frame()
        frame[0] = first
        machine.continuation = Continuation(after, OUTERMOST.frame, OUTERMOST, depth, None)
        return procedure.start
