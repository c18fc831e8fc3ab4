"""Picat's numeric operators, with their errors."""

from __future__ import annotations

import operator
from collections.abc import Callable
from math import exp, log
from typing import Any

from picatpy.interpreter.builtin import DECLARED
from picatpy.terms.errors import UNSOLVED_HINT, PicatError, error, indicator
from picatpy.terms.limits import check_size
from picatpy.terms.lists import text_or_none
from picatpy.terms.types import Struct, Term, Var, deref, struct

NUMBERS = (int, float)
_TOLERANCE = 1e-8  # of `=:=`
_BITS_PER_CELL = 8  # big integers count against the size limit; arithmetic on them is slow long before they are huge


def _truncated_quotient(x: int, y: int) -> int:
    return x // y if (x < 0) == (y < 0) else -(-x // y)


def _power(x: int | float, y: int | float) -> Any:
    if isinstance(x, int) and isinstance(y, int) and y > 1:
        check_size((x.bit_length() - 1) * y // _BITS_PER_CELL)
    try:
        result = x**y
    except ZeroDivisionError:
        raise ValueError from None
    except OverflowError:  # a root of an integer that is too large for a real may well fit in one
        result = exp(y * log(x))
    if isinstance(result, complex):
        raise ValueError
    return result


def _shift_left(x: int, y: int) -> int:
    check_size(y // _BITS_PER_CELL)
    return x << y if y >= 0 else x >> -y


def _nearly_equal(x: float, y: float) -> bool:
    return x == y or (float in (type(x), type(y)) and abs(x - y) < _TOLERANCE)


_ON_NUMBERS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": _power,
}
_ON_INTEGERS: dict[str, Callable[[Any, Any], Any]] = {
    "//": _truncated_quotient,
    "div": operator.floordiv,
    "/<": operator.floordiv,
    "/>": lambda x, y: -(-x // y),
    "mod": operator.mod,
    "rem": lambda x, y: x - _truncated_quotient(x, y) * y,
    "<<": _shift_left,
    ">>": lambda x, y: x >> y if y >= 0 else _shift_left(x, -y),
    "/\\": operator.and_,
    "\\/": operator.or_,
    "^": operator.xor,
}
BINARY = _ON_NUMBERS | _ON_INTEGERS
UNARY: dict[str, Callable[[Any], Any]] = {"-": operator.neg, "+": operator.pos, "~": operator.invert}
NUMERIC_COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "=<": operator.le,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=:=": _nearly_equal,
    "=\\=": lambda x, y: not _nearly_equal(x, y),
}
COMPARISONS = NUMERIC_COMPARISONS | {"==": operator.eq, "!==": operator.ne, "!=": operator.ne}


def evaluate(term: Term, source: Term) -> int | float:
    """A number, or the value of a term that spells a sum: Picat evaluates those wherever it needs a number."""
    term = deref(term)
    if type(term) is int or type(term) is float:
        return term
    if type(term) is Var:
        raise unbound(term, source)
    name, args = (term.name, term.args) if type(term) is Struct else (term, [])
    if type(name) is str:
        if name in (BINARY if len(args) == 2 else UNARY if len(args) == 1 else ()):
            return calculate(name, args)  # type: ignore[no-any-return]
        function = DECLARED["basic" if name in ("min", "max") else "math"].get((name, len(args), True))
        if function is not None and function.is_pure:
            return function.apply([evaluate(arg, source) for arg in args])  # type: ignore[no-any-return]
    hint = "join strings with `++`, and turn one into a number with `to_int`" if text_or_none(term) else ""
    culprit = indicator(name, len(args)) if type(name) is str else term
    raise error(
        struct("type_error", "evaluable", culprit),
        source,
        "{} needs a number, but got {}",
        _name(source),
        term,
        hint=hint,
    )


def _name(source: Term) -> Term:
    return source.args[0] if type(source) is Struct else source


def unbound(variable: Var, source: Term) -> PicatError:
    hint = "" if variable.solver_variable is None else UNSOLVED_HINT
    return error("instantiation_error", source, "{} needs a number, but got a free variable", _name(source), hint=hint)


def calculate(name: str, operands: list[Term]) -> Any:
    """Apply an operator or a numeric comparison to any terms. Compiled code comes here for all but plain numbers."""
    source = indicator(name, len(operands))
    values = [evaluate(operand, source) for operand in operands]
    if name in _ON_INTEGERS or name == "~":
        for value in values:
            if type(value) is not int:
                raise error(
                    struct("type_error", "integer", value), source, "{} needs integers, but got {}", name, value
                )
    function: Callable[..., Any] = UNARY[name] if len(values) == 1 else BINARY.get(name) or NUMERIC_COMPARISONS[name]
    try:
        return function(*values)
    except ZeroDivisionError:
        raise error("zero_divisor", source, "{} divides by zero", Struct(name, values)) from None
    except (OverflowError, ValueError):
        whole = Struct(name, values)
        raise error(struct("domain_error", "number", whole), name, "{} has no value as a real number", whole) from None


def takes_reals(name: str) -> bool:
    return name not in _ON_INTEGERS
