"""Steps for goals that may leave choice points. Each is compiled together with the step that follows it."""

from __future__ import annotations

from collections.abc import Callable
from itertools import groupby
from typing import TYPE_CHECKING, Any

from picatpy.interpreter import calls, hoisting, loops, patterns
from picatpy.interpreter.builtin import Alternatives
from picatpy.interpreter.code import Code, Frame, needed, sequence
from picatpy.interpreter.determinism import is_determinate
from picatpy.interpreter.faults import failure_note, located
from picatpy.interpreter.states import Continuation, Handler, State, Step, proceed
from picatpy.terms.types import Cons

if TYPE_CHECKING:
    from picatpy.interpreter.compiler import Compiler


def step(c: Compiler, code: Code, after: Step) -> Step:
    if code.kind in _CONTROL and (not is_determinate(code) or code.contains("return")):
        return _CONTROL[code.kind](c, code, after)
    if code.kind == "return":
        return _return(c, code, after)
    if is_determinate(code):
        return _determinate(c, code, after)
    if code.kind != "receive" and hoisting.has_open_operands(code):
        before: list[Code] = []
        code = hoisting.with_determinate_operands(c, code, before)
        return step(c, sequence([*before, code]), after)
    return _SIMPLE[code.kind](c, code, after)


def _determinate(c: Compiler, code: Code, after: Step) -> Step:
    goal, machine = c.compile(code), c.machine

    def run(frame: Frame, continuation: Continuation) -> State:
        if goal(frame):
            return after(frame, continuation)
        machine.failed_within = continuation
        return None

    return run


def _sequence(c: Compiler, code: Code, after: Step) -> Step:
    for is_plain, run in groupby(
        reversed(needed(code)), lambda goal: is_determinate(goal) and not goal.contains("return")
    ):
        for goal in [sequence([*run][::-1])] if is_plain else run:
            after = step(c, goal, after)
    return after


def _if(c: Compiler, code: Code, after: Step) -> Step:
    test, then, otherwise = c.test(code.args[0]), step(c, code.args[1], after), step(c, code.args[2], after)
    return lambda frame, continuation: (then if test(frame) else otherwise)(frame, continuation)


def _or(c: Compiler, code: Code, after: Step) -> Step:
    first, second, push = step(c, code.args[0], after), step(c, code.args[1], after), c.machine.push

    def retry(frame: Frame, continuation: Continuation, _: None) -> State:
        return second(frame, continuation)

    def either(frame: Frame, continuation: Continuation) -> State:
        push(retry, frame, continuation, None)
        return first(frame[:], continuation)

    return either


def _cut(c: Compiler, code: Code, after: Step) -> Step:
    index, cut = code.value, c.machine.cut

    def run(frame: Frame, continuation: Continuation) -> State:
        cut(frame[index])
        return after(frame, continuation)

    return run


def _return(c: Compiler, code: Code, after: Step) -> Step:
    value, machine = code.args[0], c.machine
    if value.kind == "call" and not value.value.is_determinate and not hoisting.has_open_operands(value):
        return _call(c, value, after)  # the callee leaves its value in the same place
    index = c.new_slot()

    def give(frame: Frame, continuation: Continuation) -> State:
        machine.result = frame[index]
        return after(frame, continuation)

    return step(c, hoisting.storing(c, index, value), give)


def _receive(c: Compiler, code: Code, after: Step) -> Step:
    index, machine, call = code.value, c.machine, code.args[0]

    def take(frame: Frame, continuation: Continuation) -> State:
        frame[index] = machine.result
        return after(frame, continuation)

    return _SIMPLE[call.kind](c, call, take)


def _call(c: Compiler, code: Code, after: Step) -> Step:
    enter, arguments, site = code.value.enter, c.values(code.args), code.site
    if after is proceed and c.is_recursive(code.value):
        return lambda frame, continuation: (enter, arguments(frame), continuation)
    return lambda frame, k: (enter, arguments(frame), (after, frame, k, k[3] + 1, site))


def _dynamic(c: Compiler, code: Code, after: Step) -> Step:
    dispatch, site = code.value.dispatcher.dispatch, code.site
    callee, arguments = c.compile(code.args[0]), c.values(code.args[1:])

    def call(frame: Frame, k: Continuation) -> State:
        term, extra = callee(frame), arguments(frame)
        try:
            procedure, args = dispatch(term, extra)
        except Exception as problem:
            raise located(problem, site, frame) from None
        return procedure.enter, args, (after, frame, k, k[3] + 1, site)

    return call


def _builtin(c: Compiler, code: Code, after: Step) -> Step:
    run, arguments = calls.implementation(c, code.value), calls.builtin_arguments(c, code)
    machine, trail, site, failed = c.machine, c.trail, code.site, failure_note(c.machine, code.site)
    is_control, push, choices = code.value.style == "control", machine.push, machine.choices

    def start(frame: Frame, k: Continuation) -> State:
        values = [value(frame) for value, _, _ in arguments]
        try:
            args = calls.converted(arguments, values)
            if is_control:
                return run((after, frame, k, k[3] + 1, site), *args)  # type: ignore[no-any-return]
        except Exception as problem:
            raise calls.builtin_fault(code, problem, frame) from None
        return next_alternative(frame, k, run(*args))

    def next_alternative(frame: Frame, continuation: Continuation, alternatives: Alternatives) -> State:
        mark = len(trail.entries)
        push(next_alternative, frame, continuation, alternatives)
        try:
            while not next(alternatives):
                trail.undo(mark)
        except StopIteration as last:
            machine.cut(len(choices) - 1)
            if last.value:
                return after(frame, continuation)
            failed(frame)
            machine.failed_within = continuation
            return None
        except Exception as problem:
            raise calls.builtin_fault(code, problem, frame) from None
        return after(frame[:], continuation)

    return start


def _foreach(c: Compiler, code: Code, after: Step) -> Step:
    source, pattern, goal = code.args
    members, matches = loops.collection(c, source, code.site), patterns.matcher(c, pattern)
    cursor, stop, site = c.new_slot(), code.value, code.site  # a list's cell, or a sequence and a position in it

    def start(frame: Frame, continuation: Continuation) -> State:
        found = members(frame)
        if stop is not None:
            frame[stop] = None
        frame[cursor] = Cons(None, found) if type(found) is Cons else (found, loops.size_of(found), 0)
        return advance(frame, continuation)

    def advance(frame: Frame, continuation: Continuation) -> State:
        while stop is None or not frame[stop]:
            at: Any = frame[cursor]
            if type(at) is Cons:
                frame[cursor] = at = loops.rest_of(at, site, frame)
                if at is None:
                    break
                item = at.head
            else:
                items, size, position = at
                if position == size:
                    break
                item, frame[cursor] = items[position], (items, size, position + 1)
            if matches(item, frame):
                return body, frame, continuation
        return after(frame, continuation)

    body = step(c, goal, advance)
    return start


def _while(c: Compiler, code: Code, after: Step) -> Step:
    test = c.test(code.args[0])

    def loop(frame: Frame, continuation: Continuation) -> State:
        return (body, frame, continuation) if test(frame) else after(frame, continuation)

    body = step(c, code.args[1], loop)
    return loop


def _catch(c: Compiler, code: Code, after: Step) -> Step:
    caught, machine, choices, level = c.compile(code.args[0]), c.machine, c.machine.choices, c.new_slot()

    def leave(frame: Frame, continuation: Continuation) -> State:
        if len(choices) == frame[level] + 1:
            machine.cut(frame[level])
        return after, frame, continuation[2]

    goal, handler = step(c, code.args[1], leave), step(c, code.args[2], after)

    def catch(frame: Frame, k: Continuation) -> State:
        frame[level] = len(choices)
        marker = Handler(caught(frame), handler, len(choices), len(machine.trail.entries))
        machine.push(lambda *_: None, frame, k, None)  # so that everything is trailed
        return goal, frame[:], (None, frame, k, k[3] + 1, marker)

    return catch


_Builder = Callable[["Compiler", Code, Step], Step]
_CONTROL: dict[str, _Builder] = {"sequence": _sequence, "if": _if, "or": _or, "while": _while}
_SIMPLE: dict[str, _Builder] = {
    "cut": _cut,
    "receive": _receive,
    "call": _call,
    "dynamic": _dynamic,
    "builtin": _builtin,
    "foreach": _foreach,
    "catch": _catch,
}
