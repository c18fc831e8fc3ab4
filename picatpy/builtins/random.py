"""Random numbers. Picat uses the C library's `rand`; this is glibc's generator, so seeded programs print the same."""

from __future__ import annotations

import os
from typing import Final, final

from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import Number
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.math_functions import RAND_MAX
from picatpy.terms.errors import Mismatch
from picatpy.terms.types import Term

family = Family("math")

_LAG: Final = 31


@final
class Generator:
    """The additive feedback generator r[i] = r[i-31] + r[i-3]."""

    def __init__(self, machine: Machine) -> None:
        self.words: list[int] = []  # a ring of the last 31
        self.oldest = 0
        self.seed(1)

    def seed(self, value: int) -> None:
        signed = (value + 2**31) % 2**32 - 2**31
        words = [signed or 1]
        while len(words) < _LAG:
            words.append(16807 * words[-1] % RAND_MAX)
        self.words, self.oldest = words, 3
        for _turn in range(310):
            self.next()

    def next(self) -> int:
        word = self.words[self.oldest] = (self.words[self.oldest] + self.words[self.oldest - 3]) % 2**32
        self.oldest = (self.oldest + 1) % _LAG
        return word >> 1


@family.function("random")
def random(machine: Machine, seed: int | None = None) -> Term:
    """A random integer up to `rand_max()`, after starting again from the seed if there is one."""
    generator = machine.service(Generator)
    if seed is not None:
        generator.seed(seed)
    return generator.next()


@family.function("random")
def random_between(machine: Machine, low: int, high: int) -> Term:
    """A random integer of `Low..High`."""
    if high < low:
        raise Mismatch("upper_bound", high)
    return low + random(machine) % (high - low + 1)


@family.function("random2")
def random2(machine: Machine) -> Term:
    """A random integer, after seeding from the operating system."""
    return random(machine, int.from_bytes(os.urandom(4)))


@family.function("rand_max")
def rand_max() -> Term:
    """The greatest integer that `random()` gives."""
    return RAND_MAX


@family.function("frand")
def frand(machine: Machine) -> Term:
    """A random real from 0 to 1."""
    return random(machine) / RAND_MAX


@family.function("frand")
def frand_between(machine: Machine, low: Number, high: Number) -> Term:
    """A random real from Low to High."""
    return low + frand(machine) * (high - low)
