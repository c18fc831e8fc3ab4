"""Large-neighbourhood search: most variables keep their values from the best solution, and the rest are searched."""

from __future__ import annotations

from collections.abc import Generator

from picatpy.sat.engines.base import TURN
from picatpy.sat.model import Constraint, Domain, Values, Var
from picatpy.sat.model.logic import AtMost, Member
from picatpy.sat.search.strategies.base import EngineStrategy
from picatpy.sat.search.strategies.neighbourhoods import Neighbourhoods

_PER_HOLD = 1e-6  # the seconds that Python takes over each

Hold = tuple[Constraint, list[Var]]  # it is assumed unless one of its variables is freed


class LargeNeighbourhoodSearch(EngineStrategy):
    """A variable that is not freed is held at its value; or at no more; or in its order among the others.

    The last two suit a schedule, where a better solution moves nearly every task a little.
    """

    method = "neighbourhood search"

    def is_ready(self) -> bool:
        return self.bounds.best is not None

    def steps(self) -> Generator[None]:
        context, monitor, decisions = self.context, self.context.monitor, self.context.problem.open_decisions()
        if not (decisions and (engine := self.engine.current())):
            return
        orderings, kinds = engine.orderings(), ["value"]
        if len(orderings) > len(decisions):
            kinds.append("order")
        if any(context.problem.domains[x].size > 2 for x in decisions):
            kinds.append("ceiling")
        neighbourhoods = Neighbourhoods(context.scopes, decisions, kinds, context.seed)
        best, holds, pause_at = None, dict[str, list[Hold]](), monitor.effort + TURN
        while (current := self.engine.current()) and self.bounds.best is not None:
            if current is not engine:
                engine, orderings, best = current, current.orderings(), None
            if self.bounds.best is not best:
                best, holds = self.bounds.best, {}
            effort, (neighbourhood, free) = monitor.effort, neighbourhoods.choose(self.bounds.best)
            if neighbourhood.kind not in holds:
                holds[neighbourhood.kind] = _holds(neighbourhood.kind, decisions, orderings, self.bounds.best)
            kept = [hold for hold, variables in holds[neighbourhood.kind] if free.isdisjoint(variables)]
            monitor.effort += _PER_HOLD * (len(kept) + len(decisions))
            result = self.engine.shared(engine.search_around(kept))
            neighbourhood.note(result, monitor.effort - effort)
            if result.solution is not None or monitor.effort > pause_at:
                yield
                pause_at = monitor.effort + TURN


def _holds(kind: str, decisions: list[Var], orderings: list[Hold], best: Values) -> list[Hold]:
    if kind == "order":
        return [
            (comparison, variables)
            for comparison, variables in orderings
            if all(x in best for x in variables) and comparison.value(best)
        ]
    if kind == "ceiling":
        return [(AtMost(x, best[x]), [x]) for x in decisions]
    return [(Member(x, Domain.span(best[x], best[x])), [x]) for x in decisions]
