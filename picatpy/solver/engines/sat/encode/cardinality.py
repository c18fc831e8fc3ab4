"""The bounds on a count of Booleans that have clauses of their own (section 4 of the paper)."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from math import comb, isqrt

from picatpy.solver.engines.sat.encode.cnf import TRUE, Cnf, Unless

_AT_MOST_TWO = 100  # literals; its clauses grow with their square
_PAIRWISE_CLAUSES = 100_000  # beyond this the option gives way, lest it exhaust the memory


def at_most_one(cnf: Cnf, literals: Sequence[int], unless: Unless = ()) -> None:
    """Chen's two-product encoding: set out in a grid, the literals may pick one row and one column."""
    if _natively(cnf, literals, 1, unless):
        return
    if len(literals) <= cnf.techniques.pairs or _pairwise(cnf, len(literals), 1):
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
    count, method, techniques = len(literals), cnf.cardinality, cnf.techniques
    if _natively(cnf, literals, most, unless):
        return True
    if most in (0, count - 1) or _pairwise(cnf, count, most):
        _binomial(cnf, literals, most, unless)
    elif method != "auto":
        return False
    elif most == 1:
        at_most_one(cnf, literals, unless)
    elif most == count - 2 and count <= (_AT_MOST_TWO if techniques.nested_at_most_two else techniques.pairs):
        _binomial(cnf, literals, most, unless)  # at least two of the negations: any n - 1 of them hold one
    elif most == 2 and techniques.nested_at_most_two and count <= _AT_MOST_TWO:
        for i, literal in enumerate(literals[:-2]):
            at_most_one(cnf, literals[i + 1 :], (*unless, -literal))
    else:
        return False
    return True


def _natively(cnf: Cnf, literals: Sequence[int], most: int, unless: Unless) -> bool:
    """Leave the count to the solver, as Scarab does. It takes no condition, no constant and no variable twice."""
    if cnf.counter is None or unless or not 0 < most < len(literals) - 1:
        return False
    variables = {abs(literal) for literal in literals}
    if TRUE in variables or len(variables) < len(literals):
        return False
    cnf.counter(list(literals), most)
    cnf.chosen["native counts"] += 1
    return True


def _pairwise(cnf: Cnf, count: int, most: int) -> bool:
    return cnf.cardinality == "pairwise" and comb(count, most + 1) <= _PAIRWISE_CLAUSES


def _binomial(cnf: Cnf, literals: Sequence[int], most: int, unless: Unless) -> None:
    """Among any `most + 1` of the literals, one is false."""
    clauses = combinations([-literal for literal in literals], most + 1)
    cnf.extend([unless + clause for clause in clauses] if unless else clauses)
