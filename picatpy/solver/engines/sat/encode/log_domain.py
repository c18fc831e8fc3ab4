"""Holding a number to a domain (section 3 of the paper)."""

from __future__ import annotations

from collections.abc import Iterator

from picatpy.solver.engines.sat.encode import espresso, number
from picatpy.solver.engines.sat.encode.cnf import FALSE, Cnf, Unless
from picatpy.solver.engines.sat.encode.espresso import EITHER, ONE, ZERO, Cube
from picatpy.solver.engines.sat.encode.number import Number
from picatpy.solver.model import Domain

_ESPRESSO_BITS = 14  # the sign included
_ESPRESSO_HOLES = 256  # with thousands it would take seconds


def encode(cnf: Cnf, domain: Domain) -> Number:
    """A new number that ranges over the domain."""
    x = number.fresh(cnf, domain.lo, domain.hi)
    largest = (1 << len(x.bits)) - 1
    spellable = Domain.span(-largest if domain.lo < 0 else 0, largest if domain.hi >= 0 else -1)
    narrow = len(x.bits) + (domain.lo < 0) <= _ESPRESSO_BITS
    if cnf.techniques.espresso and narrow and len(domain.holes()) <= _ESPRESSO_HOLES:
        cubes = list(_cubes(spellable - domain, len(x.bits)))
        if x.sign != FALSE:
            cubes.append((*[ZERO] * len(x.bits), ONE))
        espresso.forbid(cnf, (*x.bits, x.sign), cubes)
    else:
        number.forbid_negative_zero(cnf, x)
        restrict(cnf, x, spellable, domain, ())
    return x


def restrict(cnf: Cnf, x: Number, known: Domain, allowed: Domain, unless: Unless) -> None:
    """Bound and hole constraints, which hold a number that lies in `known` to a part of that."""
    if allowed.lo == allowed.hi:
        number.equal(cnf, x, number.constant(allowed.lo), unless)
        return
    if known.lo < allowed.lo:
        number.at_most(cnf, number.constant(allowed.lo), x, unless)
    if allowed.hi < known.hi:
        number.at_most(cnf, x, number.constant(allowed.hi), unless)
    holes = known.clip(allowed.lo, allowed.hi) - allowed
    largest = (1 << len(x.bits)) - 1
    for cube in _cubes(holes.clip(-largest, largest), len(x.bits)):
        espresso.forbid(cnf, (*x.bits, x.sign), [cube], unless)


def _cubes(values: Domain, width: int) -> Iterator[Cube]:
    """The values as aligned blocks of magnitudes: the low bits are free, then come the high bits and the sign."""
    for sign, magnitudes in (ZERO, values.clip(0, values.hi)), (ONE, values.clip(values.lo, -1).image(-1, 0)):
        for start, last in magnitudes.spans():
            while start <= last:
                free = (last - start + 1).bit_length() - 1
                if start:
                    free = min(free, (start & -start).bit_length() - 1)
                yield (*[EITHER] * free, *[ZERO + (start >> position & 1) for position in range(free, width)], sign)
                start += 1 << free
