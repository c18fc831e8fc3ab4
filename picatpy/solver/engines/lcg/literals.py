"""Literals, packed into machine integers. Nothing is made for one, so a wide domain costs no more than a narrow one.

Variable n has two views: 2n is the variable, and 2n + 1 its negation. A literal says that a view is at most a bound.
A Boolean is a variable from 0 to 1, and `x = v` is a Boolean that clauses tie to x's bounds.
"""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

_BOUND_BITS: Final = 40
_OFFSET: Final = 1 << 39  # makes a bound positive
_BOUND_MASK: Final = (1 << 40) - 1
_NEGATION: Final = (1 << 41) - 1  # flipping these bits turns `v <= c` into `-v <= -c - 1`

LARGEST_VALUE: Final = 1 << 38  # of a variable or an offset, so that any bound within a domain fits
LARGEST_SUM: Final = 1 << 60  # of a sum's terms or a product, so that a few of those fit in 64 bits
MOST_VARIABLES: Final = 1 << 22

ZERO: Final = 0  # the view of the first variable, which is the constant 0
TRUE: Final = _OFFSET
FALSE: Final = TRUE ^ _NEGATION


def at_most(view: i64, bound: i64) -> i64:
    return (view << _BOUND_BITS) | (bound + _OFFSET)


def view_of(literal: i64) -> i64:
    return literal >> _BOUND_BITS


def bound_of(literal: i64) -> i64:
    return (literal & _BOUND_MASK) - _OFFSET


def negated(literal: i64) -> i64:
    return literal ^ _NEGATION
