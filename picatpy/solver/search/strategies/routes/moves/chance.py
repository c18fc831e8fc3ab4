"""Random numbers that are the same in every build."""

from __future__ import annotations

from math import log
from typing import Final, final

from mypy_extensions import i64

_BITS: Final = 31
_MODULUS: Final = (1 << 31) - 1


@final
class Chance:
    """Park and Miller's generator."""

    def __init__(self, seed: int) -> None:
        self._state: i64 = (seed + 1) * 1_000_003 % (_MODULUS - 1) + 1

    def below(self, count: i64) -> i64:
        self._state = self._state * 48271 % _MODULUS
        return (self._state * count) >> _BITS

    def tolerance(self, temperature: float) -> i64:
        """By how much a step of annealing may raise the cost."""
        return int(-temperature * log(float(1 + self.below(1_000_000)) / 1_000_000.0))
