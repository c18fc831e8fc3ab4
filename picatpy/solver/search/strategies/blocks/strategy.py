"""The search by blocks, as one of the portfolio."""

from __future__ import annotations

from collections.abc import Generator
from contextlib import suppress

from picatpy.solver.engines.base import TURN
from picatpy.solver.engines.collector import collector_off
from picatpy.solver.errors import TooWideError
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.search.strategies.blocks.reading import is_readable
from picatpy.solver.search.strategies.proposing import Proposer

_READING_PER_MENTION = 1e-6  # seconds


class BlockSearch(Proposer):
    method = "block search"

    @classmethod
    def suits(cls, problem: FlatModel) -> bool:
        return problem.objective is not None and all(map(is_readable, problem.constraints))

    def steps(self) -> Generator[None]:
        with suppress(TooWideError):
            yield from self._search()

    def _search(self) -> Generator[None]:
        from picatpy.solver.search.strategies.blocks.planner import Planner

        context, bounds, monitor = self.context, self.bounds, self.context.monitor
        monitor.effort += _READING_PER_MENTION * sum(map(len, context.scopes))
        with collector_off():
            planner = Planner(context.problem, context.seed)
            for effort in planner.load():
                monitor.effort += effort
                monitor.check()
        while not bounds.is_settled:
            monitor.effort += planner.search(TURN)
            if self.may_propose and (found := planner.take_below(bounds.upper)) is not None:
                self.propose(*found)
            yield
