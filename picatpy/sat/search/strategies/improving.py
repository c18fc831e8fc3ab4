"""Large-neighbourhood search: most variables keep their values from the best solution, by assumptions."""

from __future__ import annotations

from collections.abc import Generator

from picatpy.sat.model import Values, Var
from picatpy.sat.search.engine import Engine
from picatpy.sat.search.pace import TURN
from picatpy.sat.search.strategies.base import SatStrategy
from picatpy.sat.search.strategies.neighbourhoods import Neighbourhoods

_CONFLICTS = 300  # for one neighbourhood
_WIDENINGS = 4  # how often the assumptions that refute a neighbourhood at once are dropped, before another is chosen
_PER_ASSUMPTION = 1e-6  # the seconds that choosing one takes


class Improving(SatStrategy):
    """A variable that is not freed is held at its value; or at no more; or in its order among the others.

    The last two suit a schedule, where a better solution moves nearly every task a little.
    """

    method = "neighbourhood search"

    def steps(self) -> Generator[None]:
        workshop, board, monitor = self.workshop, self.board, self.workshop.monitor
        while board.best is None:
            yield
        if not (workshop.decisions and (engine := self.encoded.engine())):
            return
        holds = ["value"]
        if len(engine.comparisons) > len(workshop.decisions):
            holds.append("order")
        if workshop.has_integer_decisions:
            holds.append("ceiling")
        neighbourhoods = Neighbourhoods(workshop.problem, workshop.decisions, holds, workshop.seed)
        pause_at = monitor.effort + TURN
        while engine := self.encoded.engine():
            effort = monitor.effort
            neighbourhood, free = neighbourhoods.choose(board.best)
            literals = self._assumptions(engine, neighbourhood.hold, free, board.best)
            monitor.effort += _PER_ASSUMPTION * (len(literals) + len(workshop.decisions))
            verdict = self._search(engine, literals)
            neighbourhood.note(verdict, monitor.effort - effort)
            if verdict or monitor.effort > pause_at:
                yield
                pause_at = monitor.effort + TURN

    def _assumptions(self, engine: Engine, hold: str, free: set[Var], best: Values) -> list[int]:
        if hold == "order":
            return [
                literal
                for comparison, variables, literal in engine.comparisons
                if free.isdisjoint(variables) and comparison.value(best)
            ]
        held = [variable for variable in self.workshop.decisions if variable not in free]
        if hold == "ceiling":
            return [engine.ceiling(variable, best) for variable in held]
        return [literal for variable in held for literal in engine.fixing(variable, best)]

    def _search(self, engine: Engine, literals: list[int]) -> bool | None:
        """A held variable may simply follow from a freed one, or be the cost itself. A short core shows which."""
        for _ in range(_WIDENINGS):
            verdict = self.encoded.attempt(literals, _CONFLICTS)
            if verdict is not False or self.board.is_settled:
                return verdict
            core = set(engine.backend.core(literals))
            if not core:
                self.board.settle()
            if not core or 2 * len(core) > len(literals):
                break
            literals = [literal for literal in literals if literal not in core]
        return False
