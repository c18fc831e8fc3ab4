"""How far apart the constraints keep two values, whatever the arcs."""

from __future__ import annotations

from picatpy.solver.flat.constraints import FunctionConstraint, LinearConstraint
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.flat.tours import Parts
from picatpy.solver.flat.views import parts_of
from picatpy.solver.model import Var
from picatpy.solver.model.functions import Max


def negative(parts: Parts) -> Parts:
    return parts[0], -parts[1], -parts[2]


class Gaps:
    def __init__(self, problem: FlatModel) -> None:
        # For a variable times a sign: each other such that exceeds it, and by how much at least.
        self._above: dict[tuple[Var | None, int], dict[tuple[Var | None, int], int]] = {}
        for row in problem.constraints:
            if isinstance(row, LinearConstraint) and len(row.terms) == 2 and not row.is_conditional:
                (x, a), (y, b) = row.terms.items()
                if row.is_floored:
                    self._note((x, a, 0), (y, -b, row.allowed.lo))
                if row.is_capped:
                    self._note((y, -b, row.allowed.hi), (x, a, 0))
            elif isinstance(row, FunctionConstraint) and isinstance(row.function, Max):
                for argument in row.function.args:
                    self._note(parts_of(row.result), parts_of(argument))

    def _note(self, high: Parts, low: Parts) -> None:
        for upper, lower in (high, low), (negative(low), negative(high)):
            known, gap = self._above.setdefault(lower[:2], {}), lower[2] - upper[2]
            known[upper[:2]] = max(gap, known.get(upper[:2], gap))

    def above(self, low: Parts) -> list[Parts]:
        """Views that are never less."""
        return [
            (x, sign, low[2] - gap) for (x, sign), gap in self._above.get(low[:2], {}).items() if low[0] is not None
        ]

    def between(self, low: Parts, high: Parts) -> int | None:
        """The least of `high - low`, if the two are variables and something says so."""
        if low[0] is None or high[0] is None:
            return None
        gap = 0 if low[0] is high[0] and low[1] == high[1] else self._above.get(low[:2], {}).get(high[:2])
        return None if gap is None else gap + high[2] - low[2]
