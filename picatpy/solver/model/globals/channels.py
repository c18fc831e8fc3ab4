"""Two lists that hold each other's indices."""

from __future__ import annotations

from collections.abc import Iterable

from picatpy.solver import model as m
from picatpy.solver.model import Constraint, Term
from picatpy.solver.model.expression import expressions, integer
from picatpy.solver.model.globals.base import means
from picatpy.solver.model.globals.different import assignment


@means(
    lambda images, base, inverses, inverse_base: (
        set(enumerate(images, base)) == {(i, j) for j, i in enumerate(inverses, inverse_base)}
    )
)
def inverse(images: Iterable[Term], base: int, inverses: Iterable[Term], inverse_base: int) -> Constraint:
    """Like `assignment`, but each list is followed by its first index. Lists of different lengths never satisfy it."""
    xs, ys = expressions(images), expressions(inverses)
    x_shift, y_shift = 1 - integer(inverse_base, "a first index"), 1 - integer(base, "a first index")
    if len(xs) != len(ys):
        return m.NEVER
    return assignment([m.add(x, x_shift) for x in xs], [m.add(y, y_shift) for y in ys])
