"""Closures for determinate calls."""

from __future__ import annotations

from collections.abc import Callable
from types import MethodType
from typing import TYPE_CHECKING, Any

from picatpy.interpreter.builtin import CONVERSIONS, Builtin
from picatpy.interpreter.code import Code, Evaluator, Frame, Site
from picatpy.interpreter.faults import failure_note, located
from picatpy.terms.errors import Failure, Mismatch
from picatpy.terms.types import Term, Var, deref

if TYPE_CHECKING:
    from picatpy.interpreter.compiler import Compiler
    from picatpy.interpreter.machine import Machine


def _call(c: Compiler, code: Code) -> Evaluator:
    procedure, site, machine, has_one = code.value, code.site, c.machine, len(code.args) == 1
    if not procedure.takes_last_calls:
        return _invocation(c, code, procedure.run, procedure.is_function)
    arguments = c.compile(code.args[0]) if has_one else c.values(code.args)

    def call(frame: Frame) -> Any:
        """`_invocation` with `Procedure.run` written out, since this is the hottest closure of all."""
        args = [arguments(frame)] if has_one else arguments(frame)
        args += procedure.padding
        try:
            outcome = procedure.select(args)
            if type(outcome) is list:
                outcome = procedure.last_calls(outcome)
        except Failure:
            outcome = False
        except Exception as problem:
            raise located(problem, site, frame) from None
        return outcome if outcome is not False else _failed(machine, site, frame, procedure.is_function)

    return call


def _failed(machine: Machine, site: Site, frame: Frame, is_function: bool) -> bool:
    machine.failure = site, frame, machine.failure
    if is_function:
        raise Failure
    return False


def _dynamic(c: Compiler, code: Code) -> Evaluator:
    dispatch, machine = code.value.dispatcher.dispatch, c.machine

    def run(args: Frame) -> Any:
        procedure, frame = dispatch(args[0], args[1:])
        if procedure.is_determinate:
            return procedure.run(frame)
        return machine.first(procedure.enter, frame) is not None and machine.result

    return _invocation(c, code, run, is_function=True)


def _invocation(c: Compiler, code: Code, run: Evaluator, is_function: bool) -> Evaluator:
    arguments, site, machine = c.values(code.args), code.site, c.machine

    def call(frame: Frame) -> Any:
        args = arguments(frame)
        try:
            outcome = run(args)
        except Failure:
            outcome = False
        except Exception as problem:
            raise located(problem, site, frame) from None
        return outcome if outcome is not False else _failed(machine, site, frame, is_function)

    return call


def implementation(c: Compiler, builtin: Builtin) -> Callable[..., Any]:
    # A bound method, unlike a `partial`, keeps a builtin that calls Picat code off the C stack.
    return MethodType(builtin.implementation, c.machine) if builtin.takes_machine else builtin.implementation


def builtin_arguments(c: Compiler, code: Code) -> list[Evaluator]:
    """Each converted to its declared type, or raising Mismatch."""
    return [_converted(c, arg, CONVERSIONS[code.value.parameter(position)]) for position, arg in enumerate(code.args)]


def _converted(c: Compiler, code: Code, convert: Callable[[Term], Any]) -> Evaluator:
    value, index, is_slot = c.compile(code), code.value, code.kind == "slot"
    if convert is deref and code.kind in ("constant", "fresh", "list", "struct", "arithmetic"):
        return value
    if code.kind == "list" and all(arg.kind == "constant" for arg in code.args):
        try:
            if type(text := convert(value([]))) is str:  # such as a format: convert it once
                return lambda _: text
        except Mismatch:
            pass  # an error only if the call is reached
    if convert is not deref:
        return (lambda frame: convert(frame[index])) if is_slot else lambda frame: convert(value(frame))

    def dereferenced(frame: Frame) -> Term:
        term = frame[index] if is_slot else value(frame)
        while type(term) is Var and term.ref is not None:
            term = term.ref
        return term

    return dereferenced


def builtin_fault(code: Code, problem: Exception, frame: Frame) -> Exception:
    """An error from evaluating an argument has its place already, in this same frame."""
    problem = code.value.translate(problem)
    stack = getattr(problem, "stack", None)
    return located(problem, None if stack and stack[-1][1] is frame else code.site, frame)


def _builtin(c: Compiler, code: Code) -> Evaluator:
    call, machine, site = (
        _application(implementation(c, code.value), builtin_arguments(c, code), code),
        c.machine,
        code.site,
    )
    if code.value.style == "function" or site.is_test:
        return call
    if all(code.value.parameter(position) != "Goal" for position in range(len(code.args))):
        failed = failure_note(machine, site)
        return lambda frame: call(frame) or failed(frame)

    def calls_back(frame: Frame) -> bool:
        machine.failure = None
        return call(frame) or _failed(machine, site, frame, is_function=False)

    return calls_back


def _application(run: Callable[..., Any], arguments: list[Evaluator], code: Code) -> Evaluator:
    count = len(arguments)
    a, b, c = [*arguments, len, len, len][:3]

    def of_one(frame: Frame) -> Any:
        try:
            return run(a(frame))
        except Exception as problem:
            raise builtin_fault(code, problem, frame) from None

    def of_several(frame: Frame) -> Any:
        try:
            if count == 2:
                return run(a(frame), b(frame))
            if count == 3:
                return run(a(frame), b(frame), c(frame))
            return run(*[argument(frame) for argument in arguments])
        except Exception as problem:
            raise builtin_fault(code, problem, frame) from None

    return of_one if count == 1 else of_several


BUILDERS: dict[str, Callable[[Compiler, Code], Evaluator]] = {"call": _call, "builtin": _builtin, "dynamic": _dynamic}
