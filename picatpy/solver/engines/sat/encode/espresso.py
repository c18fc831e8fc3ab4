"""Small Boolean relations as nearly minimal clauses, by the Espresso logic optimiser (sections 3 and 4.3)."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import product

from picatpy.solver.engines.sat.encode.cnf import Cnf, Unless

ZERO, ONE, EITHER = 1, 2, 3  # Espresso's notation for one input of a cube
Cube = tuple[int, ...]


def forbid(cnf: Cnf, literals: Sequence[int], cubes: Iterable[Cube], unless: Unless = ()) -> None:
    """Espresso gives a small DNF for what is forbidden, and its negation is the CNF."""
    for cube in _minimised(frozenset(cubes)):
        cnf.add(*unless, *[x if sign == ZERO else -x for x, sign in zip(literals, cube, strict=True) if sign != EITHER])


def falsifying(inputs: int, relation: Callable[[tuple[int, ...]], bool]) -> list[Cube]:
    """The rows of a relation's truth table where it is false."""
    return [tuple([bit + ZERO for bit in row]) for row in product((0, 1), repeat=inputs) if not relation(row)]


@lru_cache(maxsize=4096)
def _minimised(cubes: frozenset[Cube]) -> list[Cube]:
    if len(cubes) < 2:
        return list(cubes)
    from pyeda.boolalg import espresso, minimization  # slow to import, and most models never need it

    cover = [(cube, (1,)) for cube in sorted(cubes)]
    espresso.set_config(**minimization.CONFIG)
    return sorted(cube for cube, _ in espresso.espresso(len(cover[0][0]), 1, cover, intype=espresso.FTYPE))
