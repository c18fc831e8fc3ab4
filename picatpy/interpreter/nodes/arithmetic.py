"""Operators and comparisons. Each has a short path for two integers, and leaves the rest to `in_general`."""

from __future__ import annotations

from typing import Any, Final, final

from picatpy.interpreter.nodes.values import Constant, TwoOperands
from picatpy.interpreter.runtime.arithmetic import (
    BINARY,
    COMPARISONS,
    NUMERIC_COMPARISONS,
    calculate,
    is_number,
    takes_reals,
    truncated_quotient,
)
from picatpy.interpreter.runtime.faults import located
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.sites import Frame, Site
from picatpy.interpreter.runtime.states import Executable
from picatpy.terms.limits import COMPILED, poll_if_huge
from picatpy.terms.order import identical
from picatpy.terms.trail import clash
from picatpy.terms.types import Term, Var, deref


@final
class UnaryOperator(Executable):
    def __init__(self, name: str, operand: Executable, site: Site) -> None:
        self.name: Final = name
        self.operand: Final = operand
        self.site: Final = site

    def run(self, frame: Frame) -> Term:
        x = self.operand.run(frame)
        if self.name == "-" and is_number(x):
            return -x
        try:
            return calculate(self.name, [x])
        except BaseException as problem:
            raise located(problem, self.site, frame) from None


class BinaryOperator(TwoOperands):
    def __init__(self, name: str, left: Executable, right: Executable, site: Site) -> None:
        super().__init__(left, right)
        self.name: Final = name
        self.site: Final = site
        self.operate: Final = BINARY[name]
        self.takes_reals: Final = takes_reals(name)

    def run(self, frame: Frame) -> Term:
        x = frame[self.left_slot] if self.left_slot >= 0 else self.left.run(frame)
        y = frame[self.right_slot] if self.right_slot >= 0 else self.right.run(frame)
        return self.in_general(x, y, frame)

    def in_general(self, x: Term, y: Term, frame: Frame) -> Term:
        if type(x) is Var:
            x = deref(x)
        if type(y) is Var:
            y = deref(y)
        try:
            try:
                if type(x) is int and type(y) is int:
                    poll_if_huge(x)
                    return self.on_integers(x, y)
                if self.takes_reals and is_number(x) and is_number(y):
                    return self.operate(x, y)
            except (ArithmeticError, ValueError):
                pass  # `calculate` words the error
            return calculate(self.name, [x, y])
        except BaseException as problem:
            raise located(problem, self.site, frame) from None

    def on_integers(self, x: int, y: int) -> Term:
        return self.operate(x, y)


@final
class Offset(BinaryOperator):
    """Plus or minus a constant, as in `N - 1`."""

    def __init__(self, name: str, left: Executable, amount: int, site: Site) -> None:
        super().__init__(name, left, Constant(amount), site)
        self.step: Final = amount if name == "+" else -amount

    def run(self, frame: Frame) -> Term:
        x = frame[self.left_slot] if self.left_slot >= 0 else self.left.run(frame)
        return x + self.step if type(x) is int else self.in_general(x, self.right.run(frame), frame)

    def on_integers(self, x: int, y: int) -> Term:
        return x + self.step


@final
class Add(BinaryOperator):
    def run(self, frame: Frame) -> Term:
        x = frame[self.left_slot] if self.left_slot >= 0 else self.left.run(frame)
        y = frame[self.right_slot] if self.right_slot >= 0 else self.right.run(frame)
        return x + y if type(x) is int and type(y) is int else self.in_general(x, y, frame)

    def on_integers(self, x: int, y: int) -> Term:
        return x + y


@final
class Subtract(BinaryOperator):
    def run(self, frame: Frame) -> Term:
        x = frame[self.left_slot] if self.left_slot >= 0 else self.left.run(frame)
        y = frame[self.right_slot] if self.right_slot >= 0 else self.right.run(frame)
        return x - y if type(x) is int and type(y) is int else self.in_general(x, y, frame)

    def on_integers(self, x: int, y: int) -> Term:
        return x - y


@final
class Multiply(BinaryOperator):
    def run(self, frame: Frame) -> Term:
        x = frame[self.left_slot] if self.left_slot >= 0 else self.left.run(frame)
        y = frame[self.right_slot] if self.right_slot >= 0 else self.right.run(frame)
        if type(x) is int and type(y) is int:
            if COMPILED:
                poll_if_huge(x)
            return x * y
        return self.in_general(x, y, frame)

    def on_integers(self, x: int, y: int) -> Term:
        return x * y


@final
class Modulo(BinaryOperator):
    def run(self, frame: Frame) -> Term:
        x = frame[self.left_slot] if self.left_slot >= 0 else self.left.run(frame)
        y = frame[self.right_slot] if self.right_slot >= 0 else self.right.run(frame)
        if type(x) is int and type(y) is int and y != 0:
            if COMPILED:
                poll_if_huge(x)
            return x % y
        return self.in_general(x, y, frame)


@final
class Divide(BinaryOperator):
    """`div`, which rounds down, or `//`, which rounds towards zero."""

    def run(self, frame: Frame) -> Term:
        x = frame[self.left_slot] if self.left_slot >= 0 else self.left.run(frame)
        y = frame[self.right_slot] if self.right_slot >= 0 else self.right.run(frame)
        if type(x) is int and type(y) is int and y > 0:
            if COMPILED:
                poll_if_huge(x)
            return x // y if x >= 0 or self.name == "div" else truncated_quotient(x, y)
        return self.in_general(x, y, frame)


class Compare(TwoOperands):
    def __init__(self, machine: Machine, name: str, left: Executable, right: Executable, site: Site) -> None:
        super().__init__(left, right)
        self.machine: Final = machine
        self.name: Final = name
        self.site: Final = site
        self.is_test: Final = site.is_test
        self.is_numeric: Final = name in NUMERIC_COMPARISONS
        self.tries_to_unify: Final = name == "!="
        self.on_numbers: Final = COMPARISONS[name]
        self.if_less: Final[bool] = COMPARISONS[name](0, 1)
        self.if_equal: Final[bool] = COMPARISONS[name](0, 0)
        self.if_greater: Final[bool] = COMPARISONS[name](1, 0)

    def run(self, frame: Frame) -> Any:
        x = frame[self.left_slot] if self.left_slot >= 0 else self.left.run(frame)
        y = frame[self.right_slot] if self.right_slot >= 0 else self.right.run(frame)
        if type(x) is not int or type(y) is not int:
            holds = self.in_general(x, y, frame)
        elif x < y:
            holds = self.if_less
        else:
            holds = self.if_equal if x == y else self.if_greater
        if not (holds or self.is_test):
            self.machine.note_failure(self.site, frame)
        return holds

    def in_general(self, x: Term, y: Term, frame: Frame) -> bool:
        if type(x) is Var:
            x = deref(x)
        if type(y) is Var:
            y = deref(y)
        try:
            if self.is_numeric:
                holds = self.on_numbers(x, y) if is_number(x) and is_number(y) else calculate(self.name, [x, y])
                return holds is True
            if x is y:
                return self.if_equal
            if COMPILED and clash(x, y):
                return not self.if_equal
            if type(x) is not Var and type(y) is not Var and type(x) is not type(y):
                return not self.if_equal
            are_atomic = type(x) is type(y) and (type(x) is int or type(x) is str)
            if are_atomic or not self.tries_to_unify:
                return identical(x, y) == self.if_equal
            return not self.machine.trail.unifiable(x, y)
        except BaseException as problem:
            raise located(problem, self.site, frame) from None


@final
class CompareToInteger(Compare):
    def __init__(self, machine: Machine, name: str, left: Executable, bound: int, site: Site) -> None:
        super().__init__(machine, name, left, Constant(bound), site)
        self.bound: Final = bound

    def run(self, frame: Frame) -> Any:
        x = frame[self.left_slot] if self.left_slot >= 0 else self.left.run(frame)
        if type(x) is not int:
            holds = self.in_general(x, self.bound, frame)
        elif x > self.bound:
            holds = self.if_greater
        else:
            holds = self.if_equal if x == self.bound else self.if_less
        if not (holds or self.is_test):
            self.machine.note_failure(self.site, frame)
        return holds
