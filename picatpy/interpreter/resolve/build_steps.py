"""The steps for a goal that may leave choice points. Each is built together with the step that follows it."""

from __future__ import annotations

from functools import partial
from itertools import groupby
from typing import cast

from picatpy.interpreter.nodes import call_steps, steps
from picatpy.interpreter.nodes.values import Constant, SetSlot
from picatpy.interpreter.resolve import build_calls, build_patterns, hoisting
from picatpy.interpreter.resolve.builder import NodeBuilder, in_turn
from picatpy.interpreter.resolve.code import Code, Probe, needed, sequence
from picatpy.interpreter.resolve.determinism import is_determinate
from picatpy.interpreter.runtime.states import FINISH, NO_SLOT, Step


def steps_for(b: NodeBuilder, goal: Code, after: Step) -> Step:
    return _Steps(b, copies_frames=any(map(_overwrites_slots, goal.walk()))).build(goal, after)


def _overwrites_slots(code: Code) -> bool:
    """Whether a slot may get a second value while a choice point still needs the first."""
    return code.kind == "assign" or (code.kind in ("foreach", "while") and not is_determinate(code))


def _is_plain(code: Code) -> bool:
    return is_determinate(code) and not code.contains("return")


class _Steps:
    def __init__(self, builder: NodeBuilder, copies_frames: bool) -> None:
        self.b = builder
        self.machine = builder.machine
        self.copies_frames = copies_frames

    def build(self, code: Code, after: Step) -> Step:
        step = self._build(code, after)
        if step is not after and step.first_site is None:
            step.first_site = code.first_site()
        return step

    def _build(self, code: Code, after: Step) -> Step:
        if code.kind == "break":
            return steps.Determinate(self.machine, SetSlot(code.value, Constant(1)), after)
        if _is_plain(code):
            return steps.Determinate(self.machine, self.b.node(code), after) if needed(code) else after
        match code.kind:
            case "sequence":
                return self._sequence(code, after)
            case "if":
                return steps.Fork(self.b.test(code.args[0]), *[self.build(part, after) for part in code.args[1:]])
            case "or":
                first, second = [self.build(part, after) for part in code.args]
                return steps.Either(self.machine, self._resumed(first), second)
            case "while":
                loop = steps.Fork(self.b.test(code.args[0]), FINISH, after)
                loop.then = self.build(code.args[1], loop)
                return loop
            case "cut":
                return steps.Cut(self.machine, code.value, after)
            case "return":
                return self._return(code.args[0], after)
            case "probe":
                return cast(Probe, code.value).around_steps(partial(self.build, code.args[0]), after, self.b.new_slot())
            case "receive":
                return self._call(code.args[0], steps.TakeResult(self.machine, code.value, after))
        if hoisting.has_open_operands(code):
            before: list[Code] = []
            code = hoisting.with_determinate_operands(self.b.new_slot, code, before)
            return self.build(sequence([*before, code]), after)
        if code.kind == "foreach":
            return self._foreach(code, after)
        return self._catch(code, after) if code.kind == "catch" else self._call(code, after)

    def _resumed(self, step: Step) -> Step:
        """For a step that runs on a frame that a choice point may hold."""
        return steps.CopyFrame(self.machine, step) if self.copies_frames else step

    def _sequence(self, code: Code, after: Step) -> Step:
        for is_plain, run in groupby(reversed(needed(code)), _is_plain):
            for goal in [sequence([*run][::-1])] if is_plain else [*run]:
                after = self.build(goal, after)
        return after

    def _return(self, value: Code, after: Step) -> Step:
        if value.kind == "call" and not value.value.is_determinate and not hoisting.has_open_operands(value):
            return self._call(value, after)  # the callee leaves its value in the same place
        slot = self.b.new_slot()
        return self.build(hoisting.storing(self.b.new_slot, slot, value), steps.GiveResult(self.machine, slot, after))

    def _call(self, code: Code, after: Step) -> Step:
        b, machine = self.b, self.machine
        if code.kind == "call" and isinstance(after, steps.Proceed) and b.is_recursive(code.value):
            return call_steps.LastCallStep(code.value.ready, b.nodes(code.args), code.site, after)
        if not isinstance(after, steps.Proceed):
            after = self._resumed(after)
        if code.kind == "builtin":
            kind = call_steps.Control if code.value.style == "control" else call_steps.BuiltinAnswers
            return kind(machine, build_calls.builtin_call(b, code), after)
        args = b.nodes(code.args)
        if code.kind == "dynamic":
            return call_steps.DynamicCallStep(machine, code.value.dispatcher, args[0], args[1:], code.site, after)
        return call_steps.CallStep(machine, code.value.ready, args, code.site, b.weight_of_call(code.value), after)

    def _foreach(self, code: Code, after: Step) -> Step:
        b, (source, pattern, body) = self.b, code.args
        slot = pattern.value if pattern.kind == "fresh" else b.new_slot()
        turn = steps.NextElement(b.new_slot(), slot, NO_SLOT if code.value is None else code.value, code.site, after)
        turn.body = self.build(body, turn)
        if tests := build_patterns.matching(b, pattern, slot):
            turn.body = steps.Fork(in_turn(tests), turn.body, turn)
        start = steps.StartLoop(b.node(source), turn)
        return (
            start if code.value is None else steps.Determinate(self.machine, SetSlot(code.value, Constant(None)), start)
        )

    def _catch(self, code: Code, after: Step) -> Step:
        ball, goal, handler = code.args
        level = self.b.new_slot()
        guarded = self._resumed(self.build(goal, steps.LeaveCatch(self.machine, level, after)))
        handling = self._resumed(self.build(handler, after))
        return steps.EnterCatch(self.machine, self.b.node(ball), level, guarded, handling)
