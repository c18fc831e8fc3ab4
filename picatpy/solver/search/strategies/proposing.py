"""A search that understands one structure, such as a shop or a fleet. It proposes, and an engine completes."""

from __future__ import annotations

from collections.abc import Sequence

from picatpy.solver.model import Constraint, Domain, Var
from picatpy.solver.model.logic import Member
from picatpy.solver.search.sharing.context import Context, SharedEngine
from picatpy.solver.search.strategies.base import EngineStrategy

_LEAST_PART = 0.02  # of its share; it is never dropped, since a later proposal may suit the side constraints
_PATIENCE = 0.2  # seconds without a gain, on top of twice those that its last gain took, before its share shrinks
_SEARCH_PER_PROPOSAL = 4  # it searches so many times as long as it spends on handing solutions over


class Proposer(EngineStrategy):
    """It proves nothing, and may be wrong about the model: the engine holds each proposal to all the constraints.

    It loses its share while its proposals fail, or it finds nothing better.
    """

    def __init__(self, context: Context, engine: SharedEngine) -> None:
        super().__init__(context, engine)
        self._earlier_turns = self._last_gain = 0.0  # in its own effort
        self._turn_began = 0.0  # in the monitor's
        self._failures = 0  # proposals in a row that led to nothing
        self._next_proposal = 0.0

    def take_turn(self) -> bool:
        self._turn_began, upper = self.context.monitor.effort, self.bounds.upper
        goes_on = super().take_turn()
        self._earlier_turns = self._spent
        if self.bounds.upper < upper:
            self._last_gain, self._failures = self._earlier_turns, 0
        return goes_on

    @property
    def _spent(self) -> float:
        """While it has a turn."""
        return self._earlier_turns + self.context.monitor.effort - self._turn_began

    def loading_seconds(self) -> float:
        return 0.0

    def merit(self) -> float:
        idle, patience = self._earlier_turns - self._last_gain, _PATIENCE + 2 * self._last_gain
        return max((patience / max(idle, patience)) ** 2 * 0.5**self._failures, _LEAST_PART)

    @property
    def may_propose(self) -> bool:
        """Whether it has searched for long enough since the last proposal."""
        return self._spent >= self._next_proposal

    def propose(self, values: dict[Var, int], cost: int) -> bool:
        """Whether a solution has these values and at most this cost, which must beat the best. It is shared."""
        engine = self.engine.current()
        if engine is None:
            return False
        effort = self.context.monitor.effort
        holds: list[Constraint] = [Member(x, Domain((value, value + 1))) for x, value in values.items()]
        if self.context.problem.objective is not None:
            holds.append(self.context.cost_at_most(cost, with_cut=False))
        has_found = self.engine.shared(engine.complete(holds)).solution is not None
        self._next_proposal = self._spent + _SEARCH_PER_PROPOSAL * (self.context.monitor.effort - effort)
        self._failures += not has_found
        return has_found

    def repair(self, holds: Sequence[Constraint]) -> bool:
        """After a proposal has failed: whether a better solution keeps most of these, the first ones above all."""
        engine = self.engine.current()
        return engine is not None and self.engine.shared(engine.search_around(holds)).solution is not None
