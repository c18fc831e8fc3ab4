"""Picat's `math` module, less its random numbers."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import compress

from picatpy.builtins.conversions import truncated
from picatpy.interpreter.arithmetic import calculate, evaluate
from picatpy.interpreter.builtin import Count, Family
from picatpy.terms.errors import error
from picatpy.terms.limits import check_size
from picatpy.terms.lists import make_list
from picatpy.terms.types import Term, struct

family = Family("math")


def _rounded(x: float) -> int:
    whole = truncated(x)
    return whole + _sign(x) if abs(x - whole) >= 0.5 else whole


def _sign(x: float) -> int:
    return (x > 0) - (x < 0)


_OF_ONE_NUMBER: dict[str, tuple[Callable[[float], Term], str]] = {
    "abs": (abs, "The absolute value."),
    "sign": (_sign, "-1, 0 or 1, as X is negative, zero or positive."),
    "floor": (math.floor, "The greatest integer not above X."),
    "ceiling": (math.ceil, "The least integer not below X."),
    "round": (_rounded, "The nearest integer; a half goes away from zero."),
    "truncate": (truncated, "X without its fraction."),
    "modf": (lambda x: struct(",", *math.modf(x)[::-1]), "The pair of X's whole part and its fraction."),
    "sqrt": (math.sqrt, "The square root."),
    "exp": (math.exp, "e to the power X."),
    "log": (math.log, "The natural logarithm."),
    "log2": (math.log2, "The logarithm to base 2."),
    "log10": (math.log10, "The logarithm to base 10."),
    "to_radians": (math.radians, "Degrees as radians."),
    "to_degrees": (math.degrees, "Radians as degrees."),
}


def _add_trigonometry() -> None:
    """Each function, its reciprocal, their inverses, and the hyperbolic forms of all four."""
    for name, word, other_name, other_word in [
        ("sin", "sine", "csc", "cosecant"),
        ("cos", "cosine", "sec", "secant"),
        ("tan", "tangent", "cot", "cotangent"),
    ]:
        for h, kind in [("", ""), ("h", "hyperbolic ")]:
            direct, inverse = getattr(math, name + h), getattr(math, f"a{name}{h}")
            _OF_ONE_NUMBER[name + h] = direct, f"The {kind}{word}."
            _OF_ONE_NUMBER[f"a{name}{h}"] = inverse, f"The inverse {kind}{word}."
            _OF_ONE_NUMBER[other_name + h] = _reciprocal(direct), f"The {kind}{other_word}."
            _OF_ONE_NUMBER[f"a{other_name}{h}"] = _of_reciprocal(inverse), f"The inverse {kind}{other_word}."


def _reciprocal(function: Callable[[float], float]) -> Callable[[float], float]:
    return lambda x: 1 / function(x)


def _of_reciprocal(function: Callable[[float], float]) -> Callable[[float], float]:
    return lambda x: function(1 / x if x else math.inf)


def _within_domain(name: str, function: Callable[..., Term], *args: Term) -> Term:
    numbers = [evaluate(arg, name) for arg in args]
    try:
        return function(*numbers)
    except (ArithmeticError, ValueError):
        raise error(
            struct("domain_error", "number", numbers[-1]), name, "{} has no value", struct(name, *numbers)
        ) from None


def _declare(name: str, function: Callable[[float], Term], description: str) -> None:
    is_total_on_integers = name in ("abs", "sign", "floor", "ceiling", "round", "truncate")

    def of_one_number(x: Term) -> Term:
        return function(x) if is_total_on_integers and type(x) is int else _within_domain(name, function, x)

    of_one_number.__doc__ = description
    family.function(name)(of_one_number)


_add_trigonometry()
for _name, _entry in _OF_ONE_NUMBER.items():
    _declare(_name, *_entry)


@family.function("pi")
def pi() -> Term:
    """3.14159..."""
    return math.pi


@family.function("e")
def e() -> Term:
    """2.71828..."""
    return math.e


@family.function("log")
def logarithm(base: Term, x: Term) -> Term:
    """The logarithm of X to this base."""
    return _within_domain("log", lambda b, value: math.log(value, b), base, x)


@family.function("atan2")
def atan2(y: Term, x: Term) -> Term:
    """The angle of the point (X, Y)."""
    return _within_domain("atan2", math.atan2, y, x)


@family.function("pow")
def power(base: Term, exponent: Term) -> Term:
    """`Base ** Exponent`."""
    return calculate("**", [base, exponent])


@family.function("pow_mod")
def pow_mod(base: int, exponent: Count, modulus: int) -> Term:
    """`Base ** Exponent mod Modulus`, without the large power."""
    return pow(base, exponent, modulus) if modulus else calculate("mod", [base, modulus])


@family.function("gcd")
def gcd(a: int, b: int) -> Term:
    """The greatest common divisor."""
    return math.gcd(a, b)


@family.function("factorial")
def factorial(n: Count) -> Term:
    """The product of 1 to N."""
    check_size(n * n.bit_length())
    return math.factorial(n)


@family.predicate("even")
def even(n: int) -> bool:
    """The integer is even."""
    return n % 2 == 0


@family.predicate("odd")
def odd(n: int) -> bool:
    """The integer is odd."""
    return n % 2 == 1


_WITNESSES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41)
_WITNESSES_SUFFICE_BELOW = 3_317_044_064_679_887_385_961_981


@family.predicate("prime")
def prime(n: int) -> bool:
    """The integer is a prime."""
    for small in _WITNESSES:
        if n % small == 0 or n < 2:
            return n == small
    if n < 43 * 43:
        return True
    # Miller and Rabin's test. Beyond the proven bound, Bach's bound on the witnesses (under GRH) is used.
    witnesses = _WITNESSES if n < _WITNESSES_SUFFICE_BELOW else range(2, int(2 * math.log(n) ** 2) + 1)
    halvings = ((n - 1) & (1 - n)).bit_length() - 1
    for witness in witnesses[:4] if n < 3_215_031_751 else witnesses:
        x = pow(witness, (n - 1) >> halvings, n)
        if x != 1 and x != n - 1 and all((x := x * x % n) != n - 1 for _ in range(halvings - 1)):
            return False
    return True


@family.function("primes")
def primes(limit: int) -> Term:
    """The primes up to the limit."""
    check_size(limit // 16)
    sieve = bytearray(2) + b"\1" * (limit - 1)
    for p in range(2, math.isqrt(max(limit, 0)) + 1):
        if sieve[p]:
            sieve[p * p :: p] = bytes(len(range(p * p, limit + 1, p)))
    return make_list(list(compress(range(limit + 1), sieve)))
