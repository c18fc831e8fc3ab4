"""Picat's `math` module, less its random numbers."""

from __future__ import annotations

import math
from itertools import compress
from typing import Any, Final, final

from picatpy.interpreter.runtime.arithmetic import apply_function, calculate, is_number
from picatpy.interpreter.runtime.builtin import Builtin, Family
from picatpy.interpreter.runtime.conversions import Count
from picatpy.interpreter.runtime.math_functions import OF_ONE_NUMBER
from picatpy.terms.host import let_python_run
from picatpy.terms.limits import COMPILED, check_size
from picatpy.terms.lists import make_list
from picatpy.terms.types import Term

family = Family("math", is_functional=True)


@final
class _OfOneNumber:
    def __init__(self, name: str) -> None:
        self.name: Final = name
        self.function: Final[Any] = int if name == "truncate" else OF_ONE_NUMBER[name][0]  # which is quicker

    def apply(self, x: Term) -> Term:
        if is_number(x):
            try:
                return self.function(x)
            except (ArithmeticError, ValueError):
                pass  # `apply_function` knows what that means
        return apply_function(self.name, [x])


for _name, (_, _description) in OF_ONE_NUMBER.items():
    _builtin = Builtin(family, _name, "function", _OfOneNumber(_name).apply)
    _builtin.parameters, _builtin.description = [("x", "Term")], _description
    family.add(_builtin, 1, 1)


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
    return apply_function("log", [base, x])


@family.function("atan2")
def atan2(y: Term, x: Term) -> Term:
    """The angle of the point (X, Y)."""
    return apply_function("atan2", [y, x])


@family.function("pow")
def power(base: Term, exponent: Term) -> Term:
    """`Base ** Exponent`."""
    return calculate("**", [base, exponent])


@family.function("pow_mod")
def pow_mod(base: int, exponent: Count, modulus: int) -> Term:
    """`Base ** Exponent rem Modulus`, without the large power."""
    return apply_function("pow_mod", [base, exponent, modulus]) if modulus else calculate("mod", [base, modulus])


@family.function("gcd")
def gcd(a: int, b: int) -> Term:
    """The greatest common divisor."""
    return math.gcd(a, b)


@family.function("factorial")
def factorial(n: Count) -> Term:
    """The product of 1 to N."""
    return apply_function("factorial", [n])


@family.predicate("even")
def even(n: int) -> bool:
    """The integer is even."""
    return n % 2 == 0


@family.predicate("odd")
def odd(n: int) -> bool:
    """The integer is odd."""
    return n % 2 == 1


_WITNESSES: Final = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41]
_WITNESSES_SUFFICE_BELOW: Final = 3_317_044_064_679_887_385_961_981
_FOUR_WITNESSES_SUFFICE_BELOW: Final = 3_215_031_751
_DIVIDING_IS_QUICKER_BELOW: Final = 2**22 if COMPILED else 43 * 43


@family.predicate("prime")
def prime(n: int) -> bool:
    """The integer is a prime."""
    for small in _WITNESSES:
        if n % small == 0 or n < 2:
            return n == small
    if n < _DIVIDING_IS_QUICKER_BELOW:
        divisor = 43
        while divisor * divisor <= n and n % divisor != 0:
            divisor += 2
        return divisor * divisor > n
    # Miller and Rabin's test. Beyond the proven bound, Bach's bound on the witnesses (under GRH) is used.
    witnesses = _WITNESSES[:4] if n < _FOUR_WITNESSES_SUFFICE_BELOW else _WITNESSES
    if n >= _WITNESSES_SUFFICE_BELOW:
        witnesses = list(range(2, int(n.bit_length() ** 2) + 1))  # more than 2 * ln(N) ** 2
    return not any(_shows_composite(witness, n) for witness in witnesses)


def _shows_composite(witness: int, n: int) -> bool:
    let_python_run()
    halvings = ((n - 1) & (1 - n)).bit_length() - 1
    x = pow(witness, (n - 1) >> halvings, n)
    if x == 1:
        return False
    for _turn in range(halvings):
        if x == n - 1:
            return False
        x = x * x % n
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
