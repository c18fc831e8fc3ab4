"""Sums of floats that keep their digits.

In `start + 3.8 <= other + 10**12 * (1 - first)` the constants are gathered into one, and a float of that size has only
four digits left for the 3.8. They are needed again when `first` is 1 and the large parts cancel.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import fsum, isfinite
from typing import Any, TypeVar

Key = TypeVar("Key")

_SPREAD = 10**3  # parts that differ in size by less lose at most three of a float's sixteen digits
_CANCELLING = 4  # a sum that is so much smaller than a part has that part's error, which it must remember
_DUST = 1e-15  # the relative error of a decimal that has become a float, and has then been multiplied


class Precise(float):
    """A float that knows the `exact` sum that it was rounded from, and passes that on in sums and products."""

    __slots__ = ("exact", "size")
    exact: Fraction
    size: float  # of the largest part that may itself have been rounded

    def __new__(cls, exact: Fraction, size: float) -> Precise:
        self = super().__new__(cls, exact)
        self.exact, self.size = exact, size
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Precise, (self.exact, self.size)

    def __add__(self, other: float) -> float:
        return summed([self, other]) if isinstance(other, int | float) else NotImplemented

    def __sub__(self, other: float) -> float:
        return summed([self, -other]) if isinstance(other, int | float) else NotImplemented

    def __rsub__(self, other: float) -> float:
        return -self + other

    def __neg__(self) -> float:
        return Precise(-self.exact, self.size)

    def __mul__(self, other: float) -> float:
        if not isinstance(other, int | float):
            return NotImplemented
        rounded = float(self) * float(other)
        return Precise(self.exact * _exact(other), self.size * abs(other)) if isfinite(rounded) else rounded

    __radd__ = __add__
    __rmul__ = __mul__


def _exact(number: float) -> Fraction:
    return number.exact if type(number) is Precise else Fraction(number)


def rounded_size(number: float) -> float:
    """What its error is in proportion to. A whole number is taken to have none."""
    return number.size if type(number) is Precise else abs(number) if number % 1 else 0


def summed(parts: Sequence[float]) -> float:
    """Where the parts cancel but for their dust, as 0.1 + 0.2 - 0.3 do, it is 0."""
    parts = [part for part in parts if part]
    if len(parts) < 2 or all(type(part) is int for part in parts):
        return parts[0] if len(parts) == 1 else sum(parts)
    if not isfinite(total := sum(map(float, parts))):
        return total
    sizes = list(map(abs, parts))
    if Precise not in map(type, parts) and max(sizes) <= min(_SPREAD * min(sizes), _CANCELLING * abs(total)):
        return fsum(parts)
    exact, size = sum(map(_exact, parts), Fraction()), max(map(rounded_size, parts))
    if abs(exact) <= min(_DUST * len(parts) * size, min(sizes) / 2):
        return 0
    return int(exact) if exact.denominator == 1 else Precise(exact, size)


def rounded_sum(parts: Sequence[float]) -> float:
    """Like `summed` and quicker, for a result that nothing more will be added to."""
    if Precise in map(type, parts) or not isfinite(sum(map(float, parts))):
        return float(summed(parts))
    total = fsum(parts)
    return 0.0 if abs(total) <= _DUST * max(map(rounded_size, parts)) else total


def add_factor(factors: dict[Key, float], key: Key, factor: float) -> None:
    """Like terms that cancel leave 0, and not their dust."""
    known = factors.get(key)
    factors[key] = factor if known is None else summed([known, factor])
