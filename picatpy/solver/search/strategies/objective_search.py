"""A complete search: for any solution, and then for ever better ones."""

from __future__ import annotations

from collections.abc import Generator

from picatpy.solver.engines.base import Result
from picatpy.solver.search.strategies.base import EngineStrategy

_FIRST_CLIMB = 1000  # the first step up from a relaxation's bound is this fraction of the range
_PROBE_GROWTH = 4  # doubling takes too many solutions to get near the optimum, and each costs a restart


class LinearSearch(EngineStrategy):
    """It asks only to beat the best."""

    needs_many_calls = False

    def steps(self) -> Generator[None]:
        while engine := self.engine.current():
            target = self._target()
            assumptions = [] if target == self.bounds.upper - 1 else [self.engine.cost_at_most(target)]
            result = self.engine.shared(engine.solve(assumptions))
            if result.core is not None:
                self.bounds.raise_lower(target + 1)
            if not (result.is_decided or engine.is_resumable):
                return
            if result.is_decided or engine.is_incremental:  # any other engine would lose its work with a new target
                self._adapt(result)
            yield
            if not result.is_decided:
                self.engine.review()

    def _target(self) -> int:
        """The cost to ask for next."""
        return self.bounds.upper - 1

    def _adapt(self, result: Result) -> None:
        pass


class FirstSolutionSearch(LinearSearch):
    """It fills the time of strategies that need a solution to start from."""

    def is_ready(self) -> bool:
        return super().is_ready() and self.bounds.best is None


class BinarySearch(LinearSearch):
    """It halves the range, but aims nearer to the best after each turn that brings no verdict.

    A relaxation's bound is often close to the optimum, and prunes most there: so with one, it first climbs from that.
    """

    _stride = 0  # down from the best; it is 0 until there is a solution
    _climb = 0  # up from the lower bound

    def _target(self) -> int:
        bounds = self.bounds
        if bounds.best is None or self.context.options.search == "seq":
            return bounds.upper - 1
        if not self._stride:
            self._stride = self._climb = bounds.upper - bounds.lower
            if self.engine.kind.wants_cuts and self.context.relaxation:
                self._climb //= _FIRST_CLIMB
        self._stride = max(min(self._stride, (bounds.upper - bounds.lower + 1) // 2), 1)
        return min(bounds.upper - self._stride, bounds.lower + self._climb)

    def _adapt(self, result: Result) -> None:
        if self._stride and result.is_decided:
            self._stride, self._climb = 2 * self._stride, 2 * self._climb + 1
        elif self._stride:
            self._stride, self._climb = max(self._stride // 2, 1), self.bounds.upper - self.bounds.lower


class ProbingSearch(BinarySearch):
    """It aims ever further below the best while that succeeds, and just below it after a refutation.

    Near the optimum, each refutation costs a learning engine nearly as much as the whole proof.
    """

    def _adapt(self, result: Result) -> None:
        if self._stride and result.core is not None:
            self._stride, self._climb = 1, self.bounds.upper - self.bounds.lower
        elif self._stride and result.solution is not None:
            self._stride, self._climb = _PROBE_GROWTH * self._stride, 2 * self._climb + 1
        else:
            super()._adapt(result)
