"""Linear constraints broken into adders and a comparator, as on the slide "Breaking Arithmetic Constraints"."""

from __future__ import annotations

from collections.abc import Iterable
from heapq import heapify, heappop, heappush
from itertools import chain

from picatpy.solver.engines.sat.encode import number
from picatpy.solver.engines.sat.encode.adders import add, subtract
from picatpy.solver.engines.sat.encode.cnf import FALSE, Cnf, Unless
from picatpy.solver.engines.sat.encode.multipliers import scale
from picatpy.solver.engines.sat.encode.number import Number

Terms = list[tuple[Number, int]]


def at_most(cnf: Cnf, terms: Terms, bound: int, unless: Unless) -> None:
    strict = bound == -1
    left, right = _sides(cnf, terms, 0 if strict else bound)
    number.at_most(cnf, _total(cnf, left), _total(cnf, right), unless, strict)


def equal(cnf: Cnf, terms: Terms, bound: int, unless: Unless) -> None:
    short, long = sorted(_sides(cnf, terms, bound), key=len)
    if len(long) > 1 and not unless:  # the last adder writes straight into the other side
        x, y = _reduced(cnf, long, 2)
        add(cnf, x, y, _total(cnf, short))
    else:
        number.equal(cnf, _total(cnf, short), _total(cnf, long), unless)


def different(cnf: Cnf, terms: Terms, bound: int, unless: Unless) -> None:
    left, right = _sides(cnf, terms, bound)
    number.different(cnf, _total(cnf, left), _total(cnf, right), unless)


def value(cnf: Cnf, terms: Terms, constant: int) -> Number:
    """The terms plus the constant, as one number."""
    plus, minus = _operands(cnf, terms, 1), _operands(cnf, terms, -1)
    if constant:
        (plus if constant > 0 else minus).append(number.constant(abs(constant)))
    if not minus:
        return _total(cnf, plus)
    if not plus:
        return number.negation(cnf, _total(cnf, minus))
    return subtract(cnf, _total(cnf, plus), _total(cnf, minus))


def _sides(cnf: Cnf, terms: Terms, bound: int) -> tuple[list[Number], list[Number]]:
    """Each term goes to the side where it is added, so that no auxiliary is negative without need."""
    left, right = _operands(cnf, terms, 1), _operands(cnf, terms, -1)
    if bound and (not left or (right and bound < 0)):
        left.append(number.constant(-bound))
    elif bound:
        right.append(number.constant(bound))
    return left, right


def _operands(cnf: Cnf, terms: Terms, sign: int) -> list[Number]:
    """The terms of one sign. Those whose coefficients differ by a power of two are added, then multiplied once."""
    groups: dict[int, Terms] = {}
    for x, coefficient in terms:
        if coefficient * sign > 0:
            power = coefficient & -coefficient
            groups.setdefault(abs(coefficient) // power, []).append((x, power))
    operands = []
    for factor, group in groups.items():
        packed = _packed(scale(cnf, x, power) for x, power in sorted(group, key=lambda term: term[1]))
        operands += packed if factor == 1 else [scale(cnf, _total(cnf, packed), factor)]
    return operands


def _packed(numbers: Iterable[Number]) -> list[Number]:
    """Combine power-of-two terms: numbers whose bits do not overlap are laid side by side, with no adder."""
    signed: list[Number] = []
    by_width: dict[int, list[Number]] = {}
    for x in numbers:
        free = next((position for position, bit in enumerate(x.bits) if bit != FALSE), 0)
        fitting = next(filter(None, map(by_width.get, range(free, 0, -1))), None) if x.lo >= 0 else None
        if fitting:
            y = fitting.pop()
            x = Number(FALSE, y.bits + x.bits[len(y.bits) :], x.lo + y.lo, x.hi + y.hi)
        (signed if x.lo < 0 else by_width.setdefault(len(x.bits), [])).append(x)
    return [*signed, *chain(*by_width.values())]


def _reduced(cnf: Cnf, operands: list[Number], count: int) -> list[Number]:
    """Add the two smallest until so many are left, as in Huffman coding. A constant waits until the end."""
    heap = [(x.lo == x.hi, max(x.hi, -x.lo), turn, x) for turn, x in enumerate(operands)]
    heapify(heap)
    for turn in range(len(heap), 2 * len(heap) - count):
        x = add(cnf, heappop(heap)[-1], heappop(heap)[-1])
        heappush(heap, (False, max(x.hi, -x.lo), turn, x))
    return [entry[-1] for entry in sorted(heap)]


def _total(cnf: Cnf, operands: list[Number]) -> Number:
    return _reduced(cnf, operands, 1)[0] if operands else number.constant(0)
