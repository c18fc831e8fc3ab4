"""Functions from numbers to numbers. `math` offers them as builtins, and a term that spells one can be evaluated."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from picatpy.terms.errors import Mismatch
from picatpy.terms.limits import check_size
from picatpy.terms.types import Term, struct

RAND_MAX = 2**31 - 1


def truncated(number: int | float) -> int:
    if number != number:
        raise Mismatch("finite_number", number)
    return int(number)


def _rounded(x: float) -> int:
    whole = truncated(x)
    return whole + _sign(x) if abs(x - whole) >= 0.5 else whole


def _sign(x: float) -> int:
    return (x > 0) - (x < 0)


def factorial(n: int) -> int:
    check_size(int(n).bit_length() * int(n))
    return math.factorial(n)


def _power_remainder(base: int, exponent: int, modulus: int) -> int:
    """As in Picat, it has the sign of the power."""
    if exponent == 0:
        return 1
    size = pow(abs(base), exponent, abs(modulus))
    return -size if base < 0 and exponent % 2 else size


def as_real(number: int | float) -> float:
    """An integer that is too large becomes infinite."""
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def _overflowing(function: Callable[[float], float]) -> Callable[[float], float]:
    """Infinite where Python would raise an error. Below zero, only an odd function overflows downwards."""

    def overflowing(x: float) -> float:
        try:
            return function(as_real(x))
        except OverflowError:
            return math.copysign(math.inf, function(1.0 if x > 0 else -1.0))

    return overflowing


def _reciprocal(function: Callable[[float], float]) -> Callable[[float], float]:
    return lambda x: 1 / function(x)


def _of_reciprocal(function: Callable[[float], float]) -> Callable[[float], float]:
    return lambda x: function(1 / x if x else math.inf)


def _trigonometry() -> dict[str, tuple[Callable[[float], Term], str]]:
    """Each function, its reciprocal, their inverses, and the hyperbolic forms of all four."""
    table: dict[str, tuple[Callable[[float], Term], str]] = {}
    for name, word, other_name, other_word in [
        ("sin", "sine", "csc", "cosecant"),
        ("cos", "cosine", "sec", "secant"),
        ("tan", "tangent", "cot", "cotangent"),
    ]:
        for h, kind in [("", ""), ("h", "hyperbolic ")]:
            direct, inverse = _overflowing(getattr(math, name + h)), getattr(math, f"a{name}{h}")
            table[name + h] = direct, f"The {kind}{word}."
            table[f"a{name}{h}"] = inverse, f"The inverse {kind}{word}."
            table[other_name + h] = _reciprocal(direct), f"The {kind}{other_word}."
            table[f"a{other_name}{h}"] = _of_reciprocal(inverse), f"The inverse {kind}{other_word}."
    return table


OF_ONE_NUMBER: dict[str, tuple[Callable[[float], Term], str]] = {
    "abs": (abs, "The absolute value."),
    "sign": (_sign, "-1, 0 or 1, as X is negative, zero or positive."),
    "floor": (math.floor, "The greatest integer not above X."),
    "ceiling": (math.ceil, "The least integer not below X."),
    "round": (_rounded, "The nearest integer; a half goes away from zero."),
    "truncate": (truncated, "X without its fraction."),
    "modf": (lambda x: struct(",", *math.modf(x)[::-1]), "The pair of X's whole part and its fraction."),
    "sqrt": (math.sqrt, "The square root."),
    "exp": (_overflowing(math.exp), "e to the power X."),
    "log": (math.log, "The natural logarithm."),
    "log2": (math.log2, "The logarithm to base 2."),
    "log10": (math.log10, "The logarithm to base 10."),
    "to_radians": (math.radians, "Degrees as radians."),
    "to_degrees": (math.degrees, "Radians as degrees."),
    **_trigonometry(),
}

BY_NAME_AND_ARITY: dict[tuple[str, int], Callable[..., Any]] = {
    **{(name, 1): function for name, (function, _) in OF_ONE_NUMBER.items()},
    ("pi", 0): lambda: math.pi,
    ("e", 0): lambda: math.e,
    ("rand_max", 0): lambda: RAND_MAX,
    ("factorial", 1): factorial,
    ("min", 1): lambda x: x,
    ("max", 1): lambda x: x,
    ("min", 2): min,
    ("max", 2): lambda x, y: max(y, x),
    ("log", 2): lambda base, x: math.log(x, base),
    ("atan2", 2): math.atan2,
    ("gcd", 2): math.gcd,
    ("pow_mod", 3): _power_remainder,
}
