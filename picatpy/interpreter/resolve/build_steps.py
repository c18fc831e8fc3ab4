"""The steps for a goal that may leave choice points. Each is built together with the step that follows it."""

from __future__ import annotations

from functools import partial
from itertools import groupby, takewhile
from typing import cast

from picatpy.interpreter.nodes import call_steps, steps
from picatpy.interpreter.nodes.builtins import CallBuiltin
from picatpy.interpreter.nodes.values import Constant, SetSlot
from picatpy.interpreter.resolve import build_calls, build_patterns, hoisting
from picatpy.interpreter.resolve.builder import NodeBuilder, in_turn
from picatpy.interpreter.resolve.code import Code, Probe, needed, sequence
from picatpy.interpreter.resolve.constructs import CONTROL_CONSTRUCTS
from picatpy.interpreter.resolve.determinism import is_determinate, is_pure, makes_choices
from picatpy.interpreter.resolve.literals import read_through
from picatpy.interpreter.runtime.procedure import NamedCallee
from picatpy.interpreter.runtime.states import FINISH, NO_SLOT, Step


def steps_for(b: NodeBuilder, goal: Code, after: Step) -> Step:
    return _Steps(b, copies_frames=any(map(_overwrites_slots, goal.walk()))).build(goal, after)


def _overwrites_slots(code: Code) -> bool:
    """Whether a slot may get a second value while a choice point still needs the first."""
    return code.kind == "assign" or (code.kind in ("foreach", "while") and not is_determinate(code))


def _is_plain(code: Code) -> bool:
    return is_determinate(code) and not code.contains("return")


def _is_mere_test(code: Code) -> bool:
    return (
        code.kind in ("compare", "store", "shorten", "builtin")
        and is_pure(code)
        and not any(map(_is_goal, code.walk()))
    )


def _is_goal(code: Code) -> bool:
    """Such as may have other answers, or fail from inside an expression."""
    return code.kind in ("block", "conditional", "findall", "closure") or makes_choices(code)


class _Steps:
    def __init__(self, builder: NodeBuilder, copies_frames: bool) -> None:
        self.b = builder
        self.machine = builder.machine
        self.copies_frames = copies_frames
        self._tests: set[Step] = set()  # they fill only slots that each answer of the goal before them fills anew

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
                return self._either(code, after)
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
        if not self.copies_frames:
            return step
        if isinstance(step, steps.Determinate) and step in self._tests:  # an answer that fails these needs no copy
            tests = steps.Determinate(self.machine, step.goal, steps.CopyFrame(self.machine, step.after))
            tests.first_site = step.first_site
            return tests
        return steps.CopyFrame(self.machine, step)

    def _either(self, code: Code, after: Step) -> Step:
        """The tests with which the first branch begins need no choice point."""
        goals, second = needed(code.args[0]), self.build(code.args[1], after)
        tests = list(takewhile(_is_mere_test, goals))
        first = self.build(sequence(goals[len(tests) :]), after)
        either = steps.Either(self.machine, self._resumed(first), second)
        return steps.Fork(self.b.node(sequence(tests)), either, second) if tests else either

    def _sequence(self, code: Code, after: Step) -> Step:
        for is_plain, run in groupby(reversed(needed(code)), _is_plain):
            if is_plain:
                after = self._plain_run([*run][::-1], after)
            else:
                for goal in run:
                    after = self.build(goal, after)
        return after

    def _plain_run(self, goals: list[Code], after: Step) -> Step:
        tests = list(takewhile(_is_mere_test, goals)) if self.copies_frames else []
        if not any(goal.kind in ("compare", "builtin") for goal in tests):
            return self.build(sequence(goals), after)
        step = self.build(sequence(tests), self.build(sequence(goals[len(tests) :]), after))
        self._tests.add(step)
        return step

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
            call, counting = build_calls.builtin_call(b, code), code.value.counting
            if code.value.style == "control":
                return call_steps.Control(machine, call, after)
            count = None if counting is None else CallBuiltin(machine, counting, call.args, code.site)
            return call_steps.BuiltinAnswers(machine, call, count, after)
        args = b.nodes(code.args)
        if code.kind == "dynamic":
            dispatcher, name, arity = code.value.dispatcher, code.args[0].value, len(args) - 1
            step = call_steps.DynamicCallStep(machine, dispatcher, args[0], args[1:], code.site, after)
            is_named = code.args[0].kind == "constant" and type(name) is str and (name, arity) not in CONTROL_CONSTRUCTS
            return call_steps.NamedCallStep(NamedCallee(dispatcher, name, arity), step) if is_named else step
        return call_steps.CallStep(machine, code.value.ready, args, code.site, b.weight_of_call(code.value), after)

    def _foreach(self, code: Code, after: Step) -> Step:
        b, (source, pattern, body) = self.b, code.args
        slot = pattern.value if pattern.kind == "fresh" else b.new_slot()
        turn = steps.NextElement(b.new_slot(), slot, NO_SLOT if code.value is None else code.value, code.site, after)
        turn.body = self.build(body, turn)
        if tests := build_patterns.matching(b, pattern, slot):
            turn.body = steps.Fork(in_turn(tests), turn.body, turn)
        start = steps.StartLoop(read_through(b, source, pattern), turn)
        return (
            start if code.value is None else steps.Determinate(self.machine, SetSlot(code.value, Constant(None)), start)
        )

    def _catch(self, code: Code, after: Step) -> Step:
        ball, goal, handler = code.args
        level = self.b.new_slot()
        guarded = self._resumed(self.build(goal, steps.LeaveCatch(self.machine, level, after)))
        handling = self._resumed(self.build(handler, after))
        return steps.EnterCatch(self.machine, self.b.node(ball), level, guarded, handling)
