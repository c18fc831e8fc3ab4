"""Runs a goal between its ports. It leaves a choice point only where the goal does, so answers stay the same."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from picatpy.inspection.tracer import Call, Tracer
from picatpy.interpreter.runtime.machine import CallbackChoice
from picatpy.interpreter.runtime.sites import Frame
from picatpy.interpreter.runtime.states import Step
from picatpy.terms.errors import Failure, Rewind
from picatpy.terms.types import tick


def run_determinate(tracer: Tracer, describe: Callable[[], Call], run: Callable[[Call], Any], frame: Frame) -> Any:
    """`run` runs the goal, and may bring the call's text up to date for its Exit port."""
    machine, trail = tracer.machine, tracer.machine.trail
    call, frame_at_call = describe(), frame.copy()
    tracer.number(call)
    while True:
        outer, mark, call.height = trail.boundary, len(trail.entries), machine.height
        trail.boundary = tick()  # so that the command `u` can undo everything
        try:
            return _between_ports(tracer, call, run)
        except Rewind:
            if tracer.to_retry is not call:
                raise
            trail.undo(mark)
            frame[:] = frame_at_call
            call = _again(call, describe())
        finally:
            trail.boundary = outer
            trail.release(mark)


def _between_ports(tracer: Tracer, call: Call, run: Callable[[Call], Any]) -> Any:
    tracer.make_current(call)
    try:
        tracer.port("Call", call)
        outcome = call.result = run(call)
    except Failure:
        tracer.port("Fail", call)
        raise
    finally:
        tracer.make_current(call.caller)
    tracer.port("Fail" if outcome is False else "Exit", call)
    return outcome


def _again(call: Call, fresh: Call) -> Call:
    fresh.number, fresh.caller = call.number, call.caller
    return fresh


def enter_steps(tracer: Tracer, call: Call, start: Callable[[Call], Step], describe: Callable[[], Call]) -> Step:
    """Shows the Call port, and leaves a choice point for the Fail port. The steps must end in `leave_steps`."""
    machine, frame_at_call = tracer.machine, tracer.machine.frame.copy()

    def failed() -> Step | None:
        if tracer.to_retry is not call:
            tracer.port("Fail", call)
            return None
        machine.frame = frame_at_call
        return enter_steps(tracer, _again(call, describe()), start, describe)

    machine.push(CallbackChoice(machine, failed))
    call.height = machine.height
    tracer.make_current(call)
    tracer.port("Call", call)
    return start(call)


def leave_steps(tracer: Tracer, call: Call) -> None:
    """Shows the Exit port. If the goal may have more answers, it leaves a choice point for the Redo port."""
    machine = tracer.machine
    tracer.port("Exit", call)
    tracer.make_current(call.caller)
    if machine.height == call.height:
        machine.pop()
        return

    def redone() -> None:
        tracer.make_current(call)
        tracer.port("Redo", call)

    machine.push(CallbackChoice(machine, redone))
