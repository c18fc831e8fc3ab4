"""Searches on the learning engine with its LP. They keep their share only where the LP says much about the cost."""

from __future__ import annotations

from collections.abc import Mapping

from picatpy.solver.engines.base import Result
from picatpy.solver.model import Constraint, Domain, Var
from picatpy.solver.model.logic import Member
from picatpy.solver.search.sharing.context import Context
from picatpy.solver.search.strategies.lns import LargeNeighbourhoodSearch
from picatpy.solver.search.strategies.objective_search import LinearSearch

_LEAST_MERIT = 0.02  # a bound that says nothing now may do so once there is a better solution
_BOOST_ON_ROWS = 2  # of its share, on a model of rows alone, where no other strategy is likely to give the proof
_WHOLE = 1e-5  # a value that is nearer to a whole number is taken for it
_PATIENCE = 1.0  # seconds, after which a share that rests on hope begins to shrink


def _tightness(context: Context, least: int) -> float:
    """The part of the way to the best cost that the bound has come: from that of the domains, or from 0 if nearer."""
    upper = context.bounds.upper
    way = min(upper - context.problem.cost_range()[0], max(abs(upper), abs(least)))
    return max(way - upper + least, 0) / max(way, 1)


def _merit(context: Context, least: int) -> float:
    if context.bounds.best is None:
        return max(context.problem.linear_share**2, _LEAST_MERIT)
    return max(min(_tightness(context, least), 1.0) ** 3, _LEAST_MERIT)


def _whole_values(relaxed: Mapping[Var, float]) -> list[Constraint]:
    """Holding these leaves only the LP's fractions to be rounded, as in Berthold's RENS."""
    return [
        Member(x, Domain.span(round(value), round(value)))
        for x, value in relaxed.items()
        if abs(value - round(value)) < _WHOLE
    ]


class BranchAndCut(LinearSearch):
    """An LP whose bound is poor at the root may still prune much in the tree."""

    _spent = _yield = 0.0

    def take_turn(self) -> bool:
        effort = self.context.monitor.effort
        goes_on = super().take_turn()
        self._spent += self.context.monitor.effort - effort
        return goes_on

    def _adapt(self, result: Result) -> None:
        if result.bound is not None and (engine := self.engine.current()) is not None:
            self.context.lp_bound, self._yield = result.bound, engine.lp_yield()
            if result.relaxed and self.context.problem.lp_doubt < 1:
                self.engine.shared(engine.search_around(_whole_values(result.relaxed)))

    def merit(self) -> float:
        least, patience = self.context.lp_bound, _PATIENCE / (_PATIENCE + self._spent)
        if least is None:
            return patience / 2
        boost = 1 + _BOOST_ON_ROWS * max(1 - self.context.problem.lp_doubt, 0)
        return boost * max(_merit(self.context, least), self._yield**2 * patience**0.5)


class LinearNeighbourhoodSearch(LargeNeighbourhoodSearch):
    """Where the LP is slow at the root, it goes by how linear the model is."""

    def merit(self) -> float:
        least = self.context.lp_bound
        return max(self.context.problem.linear_share**2, _LEAST_MERIT) if least is None else _merit(self.context, least)
