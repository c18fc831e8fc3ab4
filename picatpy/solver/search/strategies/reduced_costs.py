"""Branch and bound for knapsacks and other models of a few long sums.

The LP's prices add those up to one sum, which says what each variable costs if it leaves its cheaper end. With the
costliest variables decided first, few can leave, and the search stays among those that the LP is unsure of.
"""

from __future__ import annotations

from collections.abc import Generator

from picatpy.solver import model as m
from picatpy.solver.engines.base import TURN
from picatpy.solver.flat.constraints import LinearConstraint
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.model import Domain, Values, Var
from picatpy.solver.model.branching import Branching
from picatpy.solver.search.sharing.context import Context
from picatpy.solver.search.sharing.lagrangian import relax
from picatpy.solver.search.sharing.simplex import is_small
from picatpy.solver.search.strategies.base import Strategy
from picatpy.solver.store.tree import EXHAUSTED, FOUND
from picatpy.solver.store.work import run_counted

_LEAST_LINEAR = 0.7  # of the uses of variables; with fewer in plain sums, the LP knows too little of the model
_TURN = TURN / 5  # it has no state to take up again, and its solutions come in quick runs


class ReducedCostSearch(Strategy):
    def __init__(self, context: Context) -> None:
        super().__init__(context.bounds)
        self._context = context

    @classmethod
    def suits(cls, problem: FlatModel) -> bool:
        sums = [each for each in problem.constraints if isinstance(each, LinearConstraint) and not each.is_conditional]
        if not sums or not is_small(len(sums), len(problem.domains)):
            return False
        uses = sum(len(each.variables()) for each in problem.constraints)
        return sum(len(each.terms) for each in sums) >= _LEAST_LINEAR * uses

    def label(self) -> str:
        return "reduced-cost search"

    def steps(self) -> Generator[None]:
        context, bounds, monitor, problem = self._context, self.bounds, self._context.monitor, self._context.problem
        relaxation = None if bounds.is_settled else relax(problem, bounds.upper, is_fine=True)
        if relaxation is None or problem.objective is None:
            return
        bounds.raise_lower(relaxation.least)
        if bounds.is_settled:
            yield
            return
        from picatpy.solver.engines.cp.engine import CpEngine

        engine, ceiling = CpEngine(context.setup), Var(Domain.span(bounds.lower, bounds.upper - 1))
        engine.require(m.le(problem.objective, ceiling))
        engine.require(m.le(relaxation.floor, relaxation.scale * ceiling))
        if not engine.is_consistent:
            bounds.settle()
            yield
            return
        costliest_first = sorted(relaxation.reduced_costs.items(), key=lambda each: -abs(each[1]))
        tree = engine.tree([], *[_from_cheaper_end(x, cost, problem.domains[x]) for x, cost in costliest_first])
        tree.cost = engine.store.cell(ceiling)
        while True:
            pause_at = monitor.effort + _TURN
            while not bounds.is_settled and monitor.effort < pause_at:
                tree.ceiling = bounds.upper - 1
                outcome = run_counted(tree, _TURN, monitor)
                if outcome == FOUND:
                    context.offer(Values({x: engine.store.cell(x).lo for x in problem.reported}))
                elif outcome == EXHAUSTED:
                    bounds.settle()
            yield


def _from_cheaper_end(variable: Var, cost: int, domain: Domain) -> Branching:
    upwards, downwards = ("up", "down") if domain.size == 2 else ("split", "reverse_split")
    return Branching([variable], values=downwards if cost < 0 else upwards)
