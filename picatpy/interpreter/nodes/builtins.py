"""Calls of determinate builtins, and the conversion of any builtin's arguments."""

from __future__ import annotations

from collections.abc import Callable
from types import MethodType
from typing import Any, Final, final

from mypy_extensions import i64

from picatpy.interpreter.nodes.values import Constant
from picatpy.interpreter.runtime.builtin import Builtin
from picatpy.interpreter.runtime.conversions import Conversion
from picatpy.interpreter.runtime.faults import located
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.sites import Frame, Site
from picatpy.interpreter.runtime.states import Executable
from picatpy.terms.limits import COMPILED
from picatpy.terms.types import Term, Var, deref


@final
class Dereferenced(Executable):
    def __init__(self, value: Executable) -> None:
        self.value: Final = value
        self.slot: Final[i64] = value.slot_read()

    def run(self, frame: Frame) -> Term:
        term = frame[self.slot] if self.slot >= 0 else self.value.run(frame)
        return deref(term) if type(term) is Var and term.ref is not None else term


@final
class Converted(Executable):
    """An argument as the type that its builtin declares. A value of the class `ready` is so already."""

    def __init__(
        self, value: Executable, convert: Conversion, ready: type | None, builtin: Builtin, site: Site
    ) -> None:
        self.value: Final = value
        self.slot: Final[i64] = value.slot_read()
        self.convert: Final = convert
        self.ready: Final[object] = ready
        self.builtin: Final = builtin
        self.site: Final = site

    def run(self, frame: Frame) -> Any:
        term = frame[self.slot] if self.slot >= 0 else self.value.run(frame)
        if type(term) is self.ready:
            return term
        try:
            return self.convert(term)
        except BaseException as problem:
            raise located(self.builtin.translate(problem), self.site, frame) from None


@final
class CallBuiltin(Executable):
    """Gives what the builtin does. The usual arities are written out: a list would cost as much as most builtins."""

    def __init__(self, machine: Machine, builtin: Builtin, args: list[Executable], site: Site) -> None:
        self.machine: Final = machine
        self.builtin: Final = builtin
        self.site: Final = site
        self.function: Final[Callable[..., Any]] = (
            MethodType(builtin.implementation, machine) if builtin.takes_machine else builtin.implementation
        )
        self.has_effects: Final = not builtin.family.is_functional
        self.args: Final = args
        self.arity: Final[i64] = len(args)
        self.implementation: Final[Callable[..., Any]] = builtin.implementation
        self.passes_machine: Final = COMPILED and builtin.takes_machine  # a bound method would copy the arguments
        padded = [*args, *[Constant(None)] * 3]
        self.first: Final = padded[0]
        self.second: Final = padded[1]
        self.third: Final = padded[2]
        self.calls_back: Final = any(builtin.parameter(position) == "Goal" for position in range(len(args)))

    def run(self, frame: Frame) -> Any:
        arity = self.arity
        y = z = None
        if 0 < arity <= 3:
            x = self.first.run(frame)
            if arity > 1:
                y = self.second.run(frame)
                if arity > 2:
                    z = self.third.run(frame)
        else:
            x = [arg.run(frame) for arg in self.args]
        if self.has_effects:
            self.machine.effects += 1
        try:
            if self.passes_machine and 1 < arity <= 3:
                machine, implementation = self.machine, self.implementation
                outcome = implementation(machine, x, y) if arity == 2 else implementation(machine, x, y, z)
            elif arity == 1:
                outcome = self.function(x)
            elif arity == 2:
                outcome = self.function(x, y)
            elif arity == 3:
                outcome = self.function(x, y, z)
            else:
                outcome = self.function(*x)
        except BaseException as problem:
            raise self.fault(problem, frame) from None
        if outcome is False and (self.calls_back or not self.site.is_test):
            self.note_failure(frame)
        return outcome

    def fault(self, problem: BaseException, frame: Frame) -> BaseException:
        return located(self.builtin.translate(problem), self.site, frame)

    def note_failure(self, frame: Frame) -> None:
        if self.calls_back:
            self.machine.failure = self.site, frame, self.machine.whole_failure()
        else:
            self.machine.note_failure(self.site, frame)
