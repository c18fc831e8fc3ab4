"""What a strategy is."""

from __future__ import annotations

from collections.abc import Generator

from picatpy.solver.errors import TooWideError
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.search.sharing.context import Context, SharedEngine
from picatpy.solver.search.sharing.scheduler import Subsolver
from picatpy.solver.search.sharing.shared_bounds import SharedBounds

_LONGEST_PROOF = 20_000  # milliseconds in which a rising bound must be on course to meet the best cost


class Strategy(Subsolver):
    """Looks for a better solution or bound than the shared ones."""

    def __init__(self, bounds: SharedBounds) -> None:
        self.bounds = bounds
        self._steps = self.steps()

    @classmethod
    def suits(cls, problem: FlatModel) -> bool:
        return True

    def steps(self) -> Generator[None]:
        """Yields after each turn, and ends if it can do no more. The bounds change in the pauses."""
        raise NotImplementedError

    def take_turn(self) -> bool:
        bounds, lower, upper = self.bounds, self.bounds.lower, self.bounds.upper
        goes_on = next(self._steps, False) is None
        if bounds.upper < upper:
            bounds.finder = self.label()
        if bounds.lower > lower:
            bounds.prover = self.label()
        return goes_on

    def is_ready(self) -> bool:
        return not self.bounds.is_settled

    def progress(self) -> object:
        return self.bounds.lower, self.bounds.upper

    def close(self) -> None:
        self._steps.close()


class EngineStrategy(Strategy):
    """One that asks questions of any engine, which other strategies may use too."""

    method = ""  # for the statistics
    needs_many_calls = True  # so it is of no use with a solver that starts afresh at each

    def __init__(self, context: Context, engine: SharedEngine) -> None:
        super().__init__(context.bounds)
        self.context, self.engine = context, engine
        self._since_bound = 0.0  # its effort since it last raised the bound
        self._good_bounds = 0

    def loading_seconds(self) -> float:
        return self.engine.loading_seconds()

    def progress(self) -> object:
        return self._good_bounds, self.bounds.upper

    def _judge_bound(self, rise: int, effort: float) -> None:
        """A bound that creeps towards a distant cost earns nothing."""
        self._since_bound += effort
        if rise:
            gap = 0 if self.bounds.best is None else self.bounds.upper - self.bounds.lower
            self._good_bounds += rise * _LONGEST_PROOF >= gap * int(1000 * self._since_bound)
            self._since_bound = 0.0

    def take_turn(self) -> bool:
        """An engine that cannot hold the model's numbers leaves it to the others, if there are any."""
        lower, effort = self.bounds.lower, self.context.monitor.effort
        try:
            goes_on = not self.engine.has_refused and super().take_turn()
        except TooWideError:
            if self.context.options.engine != "auto":
                raise
            self.engine.has_refused = True
            return False
        self._judge_bound(self.bounds.lower - lower, self.context.monitor.effort - effort)
        return goes_on

    def label(self) -> str:
        return f"{self.method} on {self.engine.name}" if self.method else self.engine.name


class Reserve(Subsolver):
    """A subsolver that waits until an engine has refused the model."""

    def __init__(self, subsolver: Subsolver, replaced: SharedEngine) -> None:
        self._subsolver, self._replaced = subsolver, replaced

    def is_ready(self) -> bool:
        return self._replaced.has_refused and self._subsolver.is_ready()

    def take_turn(self) -> bool:
        return self._subsolver.take_turn()

    def label(self) -> str:
        return self._subsolver.label()

    def progress(self) -> object:
        return self._subsolver.progress()

    def close(self) -> None:
        self._subsolver.close()
