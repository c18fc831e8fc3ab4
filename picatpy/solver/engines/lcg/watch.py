"""The check of a known solution, for each clause that is learnt. See `solver/known.py`."""

from __future__ import annotations

from collections.abc import Iterable

from picatpy.solver.engines.lcg import solver
from picatpy.solver.engines.lcg.literals import bound_of, view_of
from picatpy.solver.engines.lcg.loader import Loader
from picatpy.solver.known import LostSolutionError
from picatpy.solver.model import Constraint, Values

_COMPLETING_WORK = 10**7  # with every variable of the problem given, only the engine's own are left to find


class KnownSolutionWatch:
    def __init__(self, loader: Loader, known: Values) -> None:
        self._loader, self._solver = loader, loader.solver
        self._known: Values | None = known
        self._views: list[int] = []  # their values in the known solution, as far as they were there when it was found

    def note(self, required: Constraint) -> None:
        self._views = []
        if self._known is not None and not required.value(self._known):
            self._known = self._solver.on_learnt = None

    def catch_up(self) -> None:
        """Give the engine's own variables their values in the known solution. The solver must be at the root."""
        own, loader = self._solver, self._loader
        if self._known is None or len(self._views) == len(own.trail.upper):
            return
        best, own.on_learnt = own.branching.best, None
        own.assume(loader.spell_solution(loader.problem.domains, self._known))
        outcome = own.search(_COMPLETING_WORK, _COMPLETING_WORK)
        if outcome == solver.REFUTED:
            raise LostSolutionError("the constraints as lcg has loaded them")
        if outcome == solver.FOUND:
            self._views, own.on_learnt = [own.branching.best[view] for view in range(len(own.trail.upper))], self._check
        own.assume([])
        own.branching.best = best

    def check_rows(self, rows: Iterable[tuple[dict[int, int], int, int, bool, bool]]) -> None:
        for terms, lo, hi, _, _ in rows if self._known is not None else ():
            if (
                max(terms) < len(self._views)
                and not lo <= sum([a * self._views[view] for view, a in terms.items()]) <= hi
            ):
                raise LostSolutionError("a cut of lcg's LP")

    def _check(self, clause: list[int]) -> None:
        for literal in clause:
            view = view_of(literal)
            is_unknown = view >= len(self._views) or view & ~1 == self._solver.selector
            if is_unknown or self._views[view] <= bound_of(literal):
                return
        raise LostSolutionError("a clause that lcg has learnt")
