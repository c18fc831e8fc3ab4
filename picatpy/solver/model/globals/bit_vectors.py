"""Constraints on unsigned integers of any width. A vector lists its bits, lowest first, or is an integer."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import zip_longest
from typing import TypeAlias

from picatpy.solver import model as m
from picatpy.solver.errors import ModelError
from picatpy.solver.model import Constraint, Expr, Term
from picatpy.solver.model.expression import listed
from picatpy.solver.model.globals.base import means

Vector: TypeAlias = Iterable[Term] | int


def _bits(vector: Vector) -> list[Constraint]:
    if not isinstance(vector, int):
        return [m.condition(bit) for bit in listed(vector)]
    if vector < 0:
        raise ModelError(f"a bit vector is unsigned, so it cannot be {vector}")
    return [m.condition(vector >> position & 1) for position in range(vector.bit_length())]


def _number(vector: Vector) -> Expr:
    return m.linear([(1 << position, bit) for position, bit in enumerate(_bits(vector))])


def _value(vector: list[int] | int) -> int:
    return vector if isinstance(vector, int) else sum(bit << position for position, bit in enumerate(vector))


def _on_values(test: Callable[..., object]) -> Callable[..., object]:
    return lambda **vectors: test(*map(_value, vectors.values()))


def _columns(*vectors: Vector) -> Iterable[tuple[Constraint, ...]]:
    return zip_longest(*map(_bits, vectors), fillvalue=m.NEVER)


def _bitwise(gate: Callable[[Constraint, Constraint], Constraint], *vectors: Vector) -> Constraint:
    return m.conjunction([m.iff(z, gate(x, y)) for x, y, z in _columns(*vectors)])


@means(_on_values(lambda a, b: a == b))
def bv_eq(a: Vector, b: Vector) -> Constraint:
    """a == b."""
    return m.conjunction([m.iff(x, y) for x, y in _columns(a, b)])


@means(_on_values(lambda a, b: a != b))
def bv_neq(a: Vector, b: Vector) -> Constraint:
    """a != b."""
    return m.negation(bv_eq(a, b))


@means(_on_values(lambda a, b: a >= b))
def bv_ge(a: Vector, b: Vector) -> Constraint:
    """a >= b."""
    return m.ge(_number(a), _number(b))


@means(_on_values(lambda a, b: a > b))
def bv_gt(a: Vector, b: Vector) -> Constraint:
    """a > b."""
    return m.gt(_number(a), _number(b))


@means(_on_values(lambda a, b, c: a + b == c))
def bv_add(a: Vector, b: Vector, c: Vector) -> Constraint:
    """a + b == c, with no overflow."""
    return m.eq(_number(a) + _number(b), _number(c))


@means(_on_values(lambda a, b, c: a * b == c))
def bv_mul(a: Vector, b: Vector, c: Vector) -> Constraint:
    """a * b == c, with no overflow."""
    return m.eq(_number(a) * _number(b), _number(c))


@means(_on_values(lambda a, b, c: b and a // b == c))
def bv_div(a: Vector, b: Vector, c: Vector) -> Constraint:
    """a // b == c, and b is not 0."""
    return m.eq(_number(a) // _number(b), _number(c))


@means(_on_values(lambda a, b, c: b and a % b == c))
def bv_mod(a: Vector, b: Vector, c: Vector) -> Constraint:
    """a % b == c, and b is not 0."""
    return m.eq(_number(a) % _number(b), _number(c))


@means(_on_values(lambda a, b, c: a**b == c))
def bv_pow(a: Vector, b: Vector, c: Vector) -> Constraint:
    """a ** b == c, with no overflow."""
    result = _bits(c)
    return m.eq(m.power(_number(a), _number(b), 1 << len(result)), _number(result))


@means(_on_values(lambda a, b, c: a & b == c))
def bv_and(a: Vector, b: Vector, c: Vector) -> Constraint:
    """a & b == c, bit by bit."""
    return _bitwise(Expr.__and__, a, b, c)


@means(_on_values(lambda a, b, c: a | b == c))
def bv_or(a: Vector, b: Vector, c: Vector) -> Constraint:
    """a | b == c, bit by bit."""
    return _bitwise(Expr.__or__, a, b, c)


@means(_on_values(lambda a, b, c: a ^ b == c))
def bv_xor(a: Vector, b: Vector, c: Vector) -> Constraint:
    """a ^ b == c, bit by bit."""
    return _bitwise(m.xor, a, b, c)


@means(lambda vectors, c: sum(map(_value, vectors)) == _value(c))
def bv_sum(vectors: Iterable[Vector], c: Vector) -> Constraint:
    """The vectors add up to c, with no overflow."""
    return m.eq(m.total(map(_number, listed(vectors))), _number(c))
