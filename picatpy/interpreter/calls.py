"""Closures for determinate calls."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from types import MethodType
from typing import TYPE_CHECKING, Any

from picatpy.interpreter.builtin import CONVERSIONS, READY, Builtin
from picatpy.interpreter.code import Code, Evaluator, Frame, Site
from picatpy.interpreter.faults import failure_note, located
from picatpy.terms.errors import Failure, Mismatch
from picatpy.terms.types import Term

if TYPE_CHECKING:
    from picatpy.interpreter.compiler import Compiler
    from picatpy.interpreter.machine import Machine

# A builtin's argument: its closure, the types of value that need no conversion, and the conversion.
Argument = tuple[Evaluator, frozenset[type], Callable[[Term], Any]]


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


def builtin_arguments(c: Compiler, code: Code) -> list[Argument]:
    return [_argument(c, arg, code.value.parameter(position)) for position, arg in enumerate(code.args)]


def _argument(c: Compiler, code: Code, declared: str) -> Argument:
    value, convert = c.compile(code), CONVERSIONS[declared]
    if declared in ("Text", "Name") and code.kind == "list" and all(arg.kind == "constant" for arg in code.args):
        with suppress(Mismatch):  # an error only if the call is reached
            text = convert(value([]))
            return (lambda _: text), frozenset([str]), convert
    return value, READY.get(declared, frozenset()), convert


def converted(arguments: list[Argument], values: list[Term]) -> list[Any]:
    return [x if type(x) in ready else convert(x) for (_, ready, convert), x in zip(arguments, values, strict=True)]


def builtin_fault(code: Code, problem: Exception, frame: Frame) -> Exception:
    return located(code.value.translate(problem), code.site, frame)


def _builtin(c: Compiler, code: Code) -> Evaluator:
    machine, site = c.machine, code.site
    if all(code.value.parameter(position) != "Goal" for position in range(len(code.args))):
        return _application(c, code, failure_note(machine, site))
    call = _application(c, code, lambda frame: _failed(machine, site, frame, is_function=False))

    def calls_back(frame: Frame) -> Any:
        machine.failure = None
        return call(frame)

    return calls_back


def _application(c: Compiler, code: Code, failed: Evaluator) -> Evaluator:
    """Written out for the usual arities: a list of arguments would cost as much as most builtins do."""
    run, arguments = implementation(c, code.value), builtin_arguments(c, code)

    def of_any(frame: Frame) -> Any:
        values = [value(frame) for value, _, _ in arguments]
        try:
            result = run(*converted(arguments, values))
        except Exception as problem:
            raise builtin_fault(code, problem, frame) from None
        return result if result is not False else failed(frame)

    if not 1 <= len(arguments) <= 3:
        return of_any
    (first, ready_x, to_x), (second, ready_y, to_y), (third, ready_z, to_z) = (arguments * 3)[:3]

    def of_one(frame: Frame) -> Any:
        x = first(frame)
        try:
            result = run(x if type(x) in ready_x else to_x(x))
        except Exception as problem:
            raise builtin_fault(code, problem, frame) from None
        return result if result is not False else failed(frame)

    def of_two(frame: Frame) -> Any:
        x, y = first(frame), second(frame)
        try:
            result = run(x if type(x) in ready_x else to_x(x), y if type(y) in ready_y else to_y(y))
        except Exception as problem:
            raise builtin_fault(code, problem, frame) from None
        return result if result is not False else failed(frame)

    def of_three(frame: Frame) -> Any:
        x, y, z = first(frame), second(frame), third(frame)
        try:
            x, y = x if type(x) in ready_x else to_x(x), y if type(y) in ready_y else to_y(y)
            result = run(x, y, z if type(z) in ready_z else to_z(z))
        except Exception as problem:
            raise builtin_fault(code, problem, frame) from None
        return result if result is not False else failed(frame)

    return (of_one, of_two, of_three)[len(arguments) - 1]


BUILDERS: dict[str, Callable[[Compiler, Code], Evaluator]] = {"call": _call, "builtin": _builtin, "dynamic": _dynamic}
