"""Picat's numeric operators, with their errors."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any, Final

from picatpy.interpreter.runtime.conversions import Number
from picatpy.interpreter.runtime.math_functions import BY_NAME_AND_ARITY, as_real
from picatpy.terms.errors import UNSOLVED_HINT, Mismatch, PicatError, error, indicator
from picatpy.terms.limits import LEVELS_PER_STACK, check_size, poll, walk_deeper
from picatpy.terms.lists import text_or_none
from picatpy.terms.types import Struct, Term, Var, deref, struct

_TOLERANCE: Final = 1e-8  # of `=:=`
_BITS_PER_CELL: Final = 8  # big integers count against the size limit; arithmetic is slow long before they are huge


def truncated_quotient(x: int, y: int) -> int:
    return x // y if (x < 0) == (y < 0) else -(-x // y)


def _remainder(x: int, y: int) -> int:
    return x - truncated_quotient(x, y) * y


def _ceiling_quotient(x: int, y: int) -> int:
    return -(-x // y)


def _power(x: Number, y: Number) -> Number:
    if type(x) is int and type(y) is int and y > 1:
        check_size((x.bit_length() - 1) * y // _BITS_PER_CELL)
    try:
        result = x**y
    except ZeroDivisionError:
        raise ValueError from None
    except OverflowError:  # a root of an integer that is too large for a real may well fit in one
        result = math.exp(y * BY_NAME_AND_ARITY["log", 1](x))  # compiled, `math.log` would make X a real
    if type(result) is complex:
        raise ValueError
    return result


def _shift_left(x: int, y: int) -> int:
    check_size(y // _BITS_PER_CELL)
    return x << y if y >= 0 else x >> -y


def _shift_right(x: int, y: int) -> int:
    return x >> y if y >= 0 else _shift_left(x, -y)


def _nearly_equal(x: Number, y: Number) -> bool:
    return bool(x == y or ((type(x) is float or type(y) is float) and math.fabs(x - y) < _TOLERANCE))


def _clearly_different(x: Number, y: Number) -> bool:
    return not _nearly_equal(x, y)


_ON_NUMBERS: Final[dict[str, Callable[[Any, Any], Any]]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": _power,
}
_ON_INTEGERS: Final[dict[str, Callable[[Any, Any], Any]]] = {
    "//": truncated_quotient,
    "div": operator.floordiv,
    "/<": operator.floordiv,
    "/>": _ceiling_quotient,
    "mod": operator.mod,
    "rem": _remainder,
    "<<": _shift_left,
    ">>": _shift_right,
    "/\\": operator.and_,
    "\\/": operator.or_,
    "^": operator.xor,
}
BINARY: Final = _ON_NUMBERS | _ON_INTEGERS
UNARY: Final[dict[str, Callable[[Any], Any]]] = {"-": operator.neg, "+": operator.pos, "~": operator.invert}
NUMERIC_COMPARISONS: Final[dict[str, Callable[[Any, Any], Any]]] = {
    "<": operator.lt,
    "=<": operator.le,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=:=": _nearly_equal,
    "=\\=": _clearly_different,
}
COMPARISONS: Final[dict[str, Callable[[Any, Any], Any]]] = {
    **NUMERIC_COMPARISONS,
    "==": operator.eq,
    "!==": operator.ne,
    "!=": operator.ne,
}


def is_number(term: Term) -> bool:
    return type(term) is int or type(term) is float


def takes_reals(name: str) -> bool:
    return name not in _ON_INTEGERS


def evaluate(term: Term, source: Term, level: int = 1) -> Number:
    """A number, or the value of a term that spells a sum: Picat evaluates those wherever it needs a number."""
    term = deref(term)
    if is_number(term):
        return term
    if type(term) is Var:
        raise _unbound(term, source)
    if level % LEVELS_PER_STACK == 0:
        return walk_deeper(level, evaluate, term, source, level + 1)
    name: Term = term.name if type(term) is Struct else term
    args: list[Term] = term.args if type(term) is Struct else []
    if type(name) is str:
        if (len(args) == 2 and name in BINARY) or (len(args) == 1 and name in UNARY):
            return calculate(name, args, level + 1)
        if name == "pow" and len(args) == 2:
            return calculate("**", args, level + 1)
        if (name, len(args)) in BY_NAME_AND_ARITY:
            return apply_function(name, [evaluate(arg, source, level + 1) for arg in args])
    hint = "join strings with `++`, and turn one into a number with `to_int`" if text_or_none(term) else ""
    kind = struct("type_error", "evaluable", indicator(name, len(args)) if type(name) is str else term)
    raise error(kind, source, "{} needs a number, but got {}", _name(source), term, hint=hint)


def _name(source: Term) -> Term:
    return source.args[0] if type(source) is Struct else source


def _unbound(variable: Var, source: Term) -> PicatError:
    hint = "" if variable.solver_variable is None else UNSOLVED_HINT
    return error("instantiation_error", source, "{} needs a number, but got a free variable", _name(source), hint=hint)


def apply_function(name: str, args: list[Term]) -> Term:
    """One of `math_functions`, on any terms."""
    numbers = [evaluate(arg, name) for arg in args]
    try:
        return BY_NAME_AND_ARITY[name, len(args)](*numbers)
    except (ArithmeticError, ValueError):
        kind = struct("domain_error", "number", numbers[-1])
        raise error(kind, name, "{} has no value", Struct(name, numbers)) from None
    except TypeError:
        reals = [number for number in numbers if type(number) is float]
        raise Mismatch("integer", reals[0]).named(name) from None


def calculate(name: str, operands: list[Term], level: int = 1) -> Any:
    """Apply an operator or a numeric comparison to any terms. Nodes come here for all but plain numbers."""
    source = Struct("/", [name, len(operands)])
    values = [evaluate(operand, source, level) for operand in operands]
    poll()
    if name in _ON_INTEGERS or name == "~":
        for value in values:
            if type(value) is not int:
                kind = struct("type_error", "integer", value)
                raise error(kind, source, "{} needs integers, but got {}", name, value)
    try:
        if len(values) == 1:
            return UNARY[name](values[0])
        return (BINARY.get(name) or NUMERIC_COMPARISONS[name])(values[0], values[1])
    except ZeroDivisionError:
        raise error("zero_divisor", source, "{} divides by zero", Struct(name, values)) from None
    except (OverflowError, ValueError):
        if name in ("+", "-", "*", "/", "=:=", "=\\="):  # an integer is too large for a real
            return calculate(name, [as_real(value) for value in values])
        whole = Struct(name, values)
        raise error(struct("domain_error", "number", whole), name, "{} has no value as a real number", whole) from None
