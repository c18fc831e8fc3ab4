"""Random numbers that cost a few instructions, and are the same in every build."""

from __future__ import annotations

from math import log
from typing import Final, final

from mypy_extensions import i64

_MODULUS: Final = 2147483647


@final
class Chance:
    """Lehmer's generator, whose products fit a machine integer."""

    def __init__(self, seed: int) -> None:
        self._state: i64 = (seed * 1_000_003 + 12345) % (_MODULUS - 1) + 1

    def below(self, limit: i64) -> i64:
        """The limit must be under 2^31."""
        self._state = self._state * 48271 % _MODULUS
        return (self._state * limit) >> 31

    def fraction(self) -> float:
        """Between 0 and 1, and never either."""
        self._state = self._state * 48271 % _MODULUS
        return float(self._state) / _MODULUS

    def tolerance(self, temperature: float) -> float:
        """By how much a step of annealing may raise the cost."""
        return -temperature * log(self.fraction())
