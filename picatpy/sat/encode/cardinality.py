"""The bounds on a count of Booleans that have clauses of their own (section 4 of the paper)."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from math import comb, isqrt

from picatpy.sat.encode.cnf import Cnf, Unless

_PUBLISHED_PAIRS, _PAIRS = 4, 16  # at-most-one lists every pair of so few literals
_AT_MOST_TWO = 100
_PAIRWISE_CLAUSES = 100_000


def at_most_one(cnf: Cnf, literals: Sequence[int], unless: Unless = ()) -> None:
    """Chen's two-product encoding: set out in a grid, the literals may pick one row and one column."""
    if len(literals) <= (_PUBLISHED_PAIRS if cnf.published else _PAIRS) or _pairwise(cnf, len(literals), 1):
        _binomial(cnf, literals, 1, unless)
        return
    columns = cnf.new_many(isqrt(len(literals) - 1) + 1)
    rows = cnf.new_many(-(-len(literals) // len(columns)))
    cnf.extend([(-literal, rows[i // len(columns)]) for i, literal in enumerate(literals)])
    cnf.extend([(-literal, columns[i % len(columns)]) for i, literal in enumerate(literals)])
    at_most_one(cnf, rows, unless)
    at_most_one(cnf, columns, unless)


def at_most(cnf: Cnf, literals: Sequence[int], most: int, unless: Unless) -> bool:
    """Encode the bound if it is one of the special cases, and say whether it was."""
    count, method = len(literals), cnf.options.cardinality
    if most in (0, count - 1) or _pairwise(cnf, count, most):
        _binomial(cnf, literals, most, unless)
    elif method != "auto":
        return False
    elif most == 1:
        at_most_one(cnf, literals, unless)
    elif most == count - 2 and count <= (_AT_MOST_TWO if cnf.published else _PAIRS):
        _binomial(cnf, literals, most, unless)  # at least two of the negations: any n - 1 of them hold one
    elif most == 2 and cnf.published and count <= _AT_MOST_TWO:
        for i, literal in enumerate(literals[:-2]):
            at_most_one(cnf, literals[i + 1 :], (*unless, -literal))
    else:
        return False
    return True


def _pairwise(cnf: Cnf, count: int, most: int) -> bool:
    return cnf.options.cardinality == "pairwise" and comb(count, most + 1) <= _PAIRWISE_CLAUSES


def _binomial(cnf: Cnf, literals: Sequence[int], most: int, unless: Unless) -> None:
    """Among any `most + 1` of the literals, one is false."""
    clauses = combinations([-literal for literal in literals], most + 1)
    cnf.extend([unless + clause for clause in clauses] if unless else clauses)
