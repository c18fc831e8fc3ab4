"""The best solution. Propagation has a try alone, and then the other strategies join it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from picatpy.solver.engines.base import Setup
from picatpy.solver.errors import TimeLimitError
from picatpy.solver.model import Expr, Values
from picatpy.solver.model.branching import Branching
from picatpy.solver.model.expression import survey
from picatpy.solver.model.logic import AtMost
from picatpy.solver.search.pace import BEFORE_CLUSTER, FOLLOWER_SHARE
from picatpy.solver.search.query import Query
from picatpy.solver.search.sharing.shared_bounds import SharedBounds
from picatpy.solver.search.strategies.guided import GuidedSearch
from picatpy.solver.store.cell import Cell

if TYPE_CHECKING:
    from picatpy.solver.search.cluster.cubes.handover import ClusterOptimization
    from picatpy.solver.search.portfolio.portfolio import Portfolio
    from picatpy.solver.search.sharing.context import Context
    from picatpy.solver.search.sharing.flat_link import FlatLink

_GUIDE_SHARE = 0.1  # of a model's own search where it does not lead


class Optimization:
    """Minimises `cost`, which `cell` follows. `improved` hears of each better solution or lower bound.

    If `is_watched`, the store is as it was at the start whenever it hears of a solution.
    """

    def __init__(
        self,
        query: Query,
        cost: Expr,
        cell: Cell,
        order: str | None,
        improved: Callable[[Values | None, int], None],
        is_watched: bool,
    ) -> None:
        self._query, self._pace, self._cost, self._cell = query, query.pace, cost, cell
        self._order, self._improved, self._is_watched = order, improved, is_watched
        # What the program is told. A heuristic that leads keeps its own sequence for a while, whatever the others find.
        self._told = SharedBounds(cell.lo, cell.hi + 1)
        self._link: FlatLink | None = None  # to the portfolio's bounds, once there is one
        self._guided: GuidedSearch | None = None
        self._lower = cell.lo  # as last reported
        self._context: Context | None = None
        self._is_on_cluster = False
        self._last_gain = self._told.upper, query.monitor.elapsed  # the best cost, and since when
        self.best: Values | None = None
        self.is_heuristics_own = True  # no other strategy's solution was reported

    def run(self) -> None:
        portfolio: Portfolio | ClusterOptimization | None = None
        try:
            if self._query.options.allows("cp"):
                self._try_alone()
            if not self._told.is_settled:
                portfolio = self._portfolio()
                self._share(self._keeps_sequence())
            while portfolio is not None and not self._told.is_settled:
                if self._is_due_for_cluster():
                    portfolio.close()
                    portfolio = self._hand_over()
                portfolio.step()
                self._share(self._keeps_sequence())
        except TimeLimitError:
            self._query.monitor.time_limit = None
            self._share(keeps_sequence=False)
            raise
        finally:
            if portfolio is not None:
                portfolio.close()

    def _try_alone(self) -> None:
        """Where the order is free, the second try is the model's own, or else earliest start, for a schedule."""
        query = self._query
        variables = [cell.variable for cell in query.scope.cells]
        counted = survey(self._cost)[0]
        tries: list[Sequence[Branching]] = []
        if not query.heuristic.leads:
            tries.append([Branching(query.asked or variables, values=self._order or "up")])
        if query.heuristic.branchings:
            tries.append(query.heuristic.branchings)
        elif self._order is None and not query.heuristic.prefers_lp:
            late = set(counted)
            tries.append([Branching([x for x in variables if x not in late], "min"), Branching(counted, "min")])
        for branchings in tries:
            self._leave_store()
            guided = self._guided = GuidedSearch(self._told, query, branchings, self._cost, self._cell)
            while not (self._told.is_settled or guided.has_given_up):
                seconds = self._pace.try_at_optimum - guided.spent
                if seconds <= 0:
                    break
                guided.search(seconds)
                self._share(keeps_sequence=True)

    def _portfolio(self) -> Portfolio:
        from picatpy.solver.search.portfolio.portfolio import Portfolio
        from picatpy.solver.search.sharing.context import Context
        from picatpy.solver.search.sharing.flat_link import FlatLink

        query, guided, pace = self._query, self._guided, self._pace
        self._leave_store()
        limits = [] if self._told.best is None else [AtMost(self._cost, self._told.upper)]
        self._link = FlatLink(query.presolved([], self._cost, limits, may_drop=True), self._cost, self._told)
        self._context = Context(Setup(self._link.problem, query.options, query.monitor), self._link.bounds)
        leads, has_guide = guided is not None and query.heuristic.leads, bool(guided and query.heuristic.branchings)
        portfolio = Portfolio(self._context, may_keep_core=not leads, may_drop=has_guide)
        if leads and query.options.cores > 1:
            portfolio.start_elsewhere(pace.patience - pace.head_start)
        else:
            portfolio.start(pace.encoding)
        if guided is not None and leads:
            portfolio.scheduler.add(guided, 1.0)
        elif guided is not None:  # it has just had a try, and must earn its next turn
            share = _GUIDE_SHARE if has_guide else FOLLOWER_SHARE
            portfolio.scheduler.add(guided, share, pace.turn / share)
        return portfolio

    def _is_due_for_cluster(self) -> bool:
        """The strategies here are better at finding solutions, so they go on for as long as they do."""
        if self._query.options.cluster is None or self._is_on_cluster:
            return False
        upper, now = self._told.upper, self._query.monitor.elapsed
        if upper < self._last_gain[0]:
            self._last_gain = upper, now
        return now - self._last_gain[1] >= BEFORE_CLUSTER

    def _hand_over(self) -> ClusterOptimization:
        from picatpy.solver.search.cluster.cubes.handover import ClusterOptimization

        assert self._context is not None
        self._leave_store()
        self._guided, self._is_on_cluster = None, True
        return ClusterOptimization(self._context)

    def _keeps_sequence(self) -> bool:
        """In dictionary order the final answer is the same whoever finds it, so only reports could tell."""
        is_patient = (
            self._guided is not None and self._query.heuristic.leads and self._guided.spent < self._pace.patience
        )
        return is_patient and (self._order is None or self._is_watched)

    def _share(self, keeps_sequence: bool) -> None:
        told = self._told
        if self._link is not None:
            self._link.pass_on()
            if not keeps_sequence and self._link.take_solution():
                self.is_heuristics_own = False
            self._link.take_bound()
        if told.best is not self.best:
            self.best, self._lower = told.best, told.lower
            if self._is_watched:
                self._leave_store()
            self._improved(told.best, told.lower)
        elif told.lower > self._lower:
            self._lower = told.lower
            self._improved(None, told.lower)

    def _leave_store(self) -> None:
        if self._guided is not None:
            self._guided.tree.suspend()
