"""The search for schedules, as one of the portfolio."""

from __future__ import annotations

from collections.abc import Generator
from functools import cached_property

from picatpy.solver.engines.base import TURN
from picatpy.solver.engines.collector import collector_off
from picatpy.solver.errors import TooWideError
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.model import Values, Var
from picatpy.solver.model.globals.scheduling import Cumulative
from picatpy.solver.search.strategies.holds import Precedences
from picatpy.solver.search.strategies.proposing import Proposer

_LOADING_PER_MENTION = 2e-6  # seconds


class ShopSearch(Proposer):
    method = "schedule search"

    @classmethod
    def suits(cls, problem: FlatModel) -> bool:
        return any(isinstance(whole, Cumulative) for whole in problem.wholes())

    def steps(self) -> Generator[None]:
        from picatpy.solver.search.strategies.shops.activities import NotAShopError
        from picatpy.solver.search.strategies.shops.planner import Planner

        context, bounds, monitor = self.context, self.bounds, self.context.monitor
        try:
            with collector_off():
                planner = Planner(context.problem, context.seed)
        except (NotAShopError, TooWideError):
            return
        finally:
            monitor.effort += _LOADING_PER_MENTION * sum(map(len, context.scopes))
        while not bounds.is_settled:
            if bounds.best is not None and bounds.upper < planner.least_cost:
                planner.welcome(bounds.best, bounds.upper)
            monitor.effort += planner.search(TURN)
            if self.may_propose and (found := planner.take_below(bounds.upper)) is not None:
                self._hand_over(*found)
            yield

    def _hand_over(self, values: dict[Var, int], cost: int) -> None:
        """If a side constraint forbids the starts, the order of the tasks may still be a good one."""
        if not self.propose(values, cost) and (engine := self.engine.current()) is not None:
            guess = Values({x: values.get(x, domain.hi) for x, domain in self.context.problem.domains.items()})
            self.repair(self._orders.kept(engine, guess, set()))

    @cached_property
    def _orders(self) -> Precedences:
        return Precedences([], self.context.problem)
