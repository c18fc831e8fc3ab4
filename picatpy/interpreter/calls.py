"""Closures for determinate calls."""

from __future__ import annotations

from collections.abc import Callable
from types import MethodType
from typing import TYPE_CHECKING, Any

from picatpy.interpreter.builtin import CONVERSIONS, Builtin
from picatpy.interpreter.code import Code, Evaluator, Frame
from picatpy.interpreter.faults import failure_note, located
from picatpy.terms.errors import Failure, Mismatch
from picatpy.terms.types import Term, Var, deref

if TYPE_CHECKING:
    from picatpy.interpreter.compiler import Compiler
    from picatpy.interpreter.procedure import Procedure


def _call(c: Compiler, code: Code) -> Evaluator:
    return _invocation(c, code, code.value.run, code.value.is_function)


def _dynamic(c: Compiler, code: Code) -> Evaluator:
    dispatch, machine = code.value.dispatcher.dispatch, c.machine

    def run(args: Frame) -> Any:
        procedure: Procedure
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
        if outcome is False:
            machine.failure = site, frame, machine.failure
            if is_function:
                raise Failure
        return outcome

    return call


def implementation(c: Compiler, builtin: Builtin) -> Callable[..., Any]:
    # A bound method, unlike a `partial`, keeps a builtin that calls Picat code off the C stack.
    return MethodType(builtin.implementation, c.machine) if builtin.takes_machine else builtin.implementation


def builtin_arguments(c: Compiler, code: Code) -> list[Evaluator]:
    """Each converted to its declared type, or raising Mismatch."""
    return [_converted(c, arg, CONVERSIONS[code.value.parameter(position)]) for position, arg in enumerate(code.args)]


def _converted(c: Compiler, code: Code, convert: Callable[[Term], Any]) -> Evaluator:
    value, index = c.compile(code), code.value
    if convert is deref and code.kind in ("constant", "fresh", "list", "struct", "arithmetic"):
        return value
    if code.kind == "list" and all(arg.kind == "constant" for arg in code.args):
        try:
            if type(text := convert(value([]))) is str:  # such as a format: convert it once
                return lambda _: text
        except Mismatch:
            pass  # an error only if the call is reached
    if code.kind != "slot":
        return lambda frame: convert(value(frame))
    if convert is not deref:
        return lambda frame: convert(frame[index])

    def dereferenced(frame: Frame) -> Term:
        term = frame[index]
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
    run, arguments = implementation(c, code.value), builtin_arguments(c, code)
    count = len(arguments)
    a, b, d = [*arguments, *[len] * 3][:3]

    def function(frame: Frame) -> Any:
        try:
            if count == 1:
                return run(a(frame))
            if count == 2:
                return run(a(frame), b(frame))
            if count == 3:
                return run(a(frame), b(frame), d(frame))
            return run(*[argument(frame) for argument in arguments])
        except Exception as problem:
            raise builtin_fault(code, problem, frame) from None

    if code.value.style == "function" or code.site.is_test:
        return function
    if any(code.value.parameter(position) == "Goal" for position in range(count)):
        machine, site = c.machine, code.site

        def calls_back(frame: Frame) -> bool:
            machine.failure = None
            if function(frame):
                return True
            machine.failure = site, frame, machine.failure
            return False

        return calls_back
    failed = failure_note(c.machine, code.site)
    return lambda frame: function(frame) or failed(frame)


BUILDERS: dict[str, Callable[[Compiler, Code], Evaluator]] = {"call": _call, "builtin": _builtin, "dynamic": _dynamic}
