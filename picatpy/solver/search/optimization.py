"""The best solution. Propagation has a try alone, and then the other strategies join it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from picatpy.solver.engines.base import Setup
from picatpy.solver.errors import TimeLimitError
from picatpy.solver.model import Expr, Values
from picatpy.solver.model.branching import Annotation, Branching
from picatpy.solver.model.expression import survey
from picatpy.solver.model.logic import AtMost
from picatpy.solver.monitor import outside_search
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
    from picatpy.solver.search.sharing.scheduler import Subsolver

Improved = Callable[[Values | None, int, str], None]  # hears of a better solution or None, a lower bound, and whose

_GUIDE_SHARE = 0.1  # of a model's own search where it does not lead
_REDUCED_COST_TRY = 0.15  # seconds; most knapsacks of up to a hundred items end sooner, and spare all other loading
_REDUCED_COST_SHARE = 0.15  # after that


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
        improved: Improved,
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

    def run(self, is_known_hard: bool) -> None:
        """If it `is_known_hard`, propagation's tries alone would be in vain."""
        portfolio: Portfolio | ClusterOptimization | None = None
        try:
            if self._query.options.allows("cp") and not self._told.is_settled:
                self._try_alone(is_known_hard)
            by_reduced_costs = None if self._told.is_settled else self._try_reduced_costs(self._presolve())
            if not self._told.is_settled:
                portfolio = self._portfolio(by_reduced_costs)
                self._share(self._keeps_sequence())
            while portfolio is not None and not self._told.is_settled:
                if self._is_due_for_cluster():
                    portfolio.close()
                    portfolio = self._hand_over()
                portfolio.step()
                self._share(self._keeps_sequence())
        except (TimeLimitError, KeyboardInterrupt):
            with outside_search():
                self._share(keeps_sequence=False)
            raise
        finally:
            if portfolio is not None:
                portfolio.close()

    @property
    def has_presolved(self) -> bool:
        """Whether the first tries left it open."""
        return self._link is not None

    def begin_above(self, least_cost: int, prover: str) -> None:
        self._told.raise_lower(least_cost)
        self._told.prover = prover

    def begin_with(self, solution: Values, finder: str) -> None:
        told = self._told
        told.offer(solution, self._cost.value(solution))
        told.finder, self.is_heuristics_own = finder, False
        if told.is_settled:
            self._query.monitor.solver = finder
        self._share(keeps_sequence=True)

    def _try_alone(self, is_known_hard: bool) -> None:
        """Where the order is free, the second try is the model's own, or else earliest start, for a schedule."""
        query = self._query
        variables = query.varied([cell.variable for cell in query.scope.cells])
        counted = survey(self._cost)[0]
        tries: list[Sequence[Branching]] = []
        if not query.heuristic.leads:
            asked = query.asked if self._order else query.varied(query.asked)
            tries.append([Branching(asked or variables, values=self._order or "up")])
        if query.heuristic.branchings:
            tries.append(query.heuristic.branchings)
        elif self._order is None and not query.heuristic.prefers_lp:
            late = set(counted)
            tries.append([Branching([x for x in variables if x not in late], "min"), Branching(counted, "min")])
        is_in_vain = is_known_hard and not query.heuristic.branchings
        for branchings in tries[-1:] if is_in_vain else tries:
            self._leave_store()
            guided = self._guided = GuidedSearch(self._told, query, branchings, self._cost, self._cell)
            while not (self._told.is_settled or guided.has_given_up or is_in_vain):
                query.monitor.check()
                seconds = self._pace.try_at_optimum - guided.spent
                if seconds <= 0:
                    break
                guided.search(seconds)
                self._share(keeps_sequence=True)

    def _presolve(self) -> Context:
        from picatpy.solver.search.sharing.context import Context
        from picatpy.solver.search.sharing.flat_link import FlatLink

        query = self._query
        self._leave_store()
        limits = [] if self._told.best is None else [AtMost(self._cost, self._told.upper)]
        self._link = FlatLink(query.presolved([], self._cost, limits, may_drop=True), self._cost, self._told)
        self._context = Context(Setup(self._link.problem, query.options, query.monitor), self._link.bounds)
        return self._context

    def _try_reduced_costs(self, context: Context) -> Subsolver | None:
        """On a model of a few long sums, one more strategy has a try alone."""
        from picatpy.solver.search.strategies.reduced_costs import ReducedCostSearch

        monitor = context.monitor
        if not context.options.allows("cp") or self._keeps_sequence() or not ReducedCostSearch.suits(context.problem):
            return None
        strategy, end = ReducedCostSearch(context), monitor.effort + _REDUCED_COST_TRY
        while not self._told.is_settled and monitor.effort < end:
            monitor.check()
            if not strategy.take_turn():
                return None
            monitor.solver = strategy.label()
            self._share(keeps_sequence=False)
        return strategy

    def _portfolio(self, by_reduced_costs: Subsolver | None) -> Portfolio:
        from picatpy.solver.search.portfolio.portfolio import Portfolio

        query, guided, pace = self._query, self._guided, self._pace
        assert self._context is not None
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
        if by_reduced_costs is not None:
            portfolio.scheduler.add(by_reduced_costs, _REDUCED_COST_SHARE, pace.turn / _REDUCED_COST_SHARE)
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
        """In dictionary order the final answer is the same whoever finds it, so only reports could tell.

        MiniZinc's searches give way to a proved optimum, since its users want the answer and not the way there.
        """
        is_proved = self._link is not None and self._link.bounds.is_settled
        if is_proved and any(isinstance(each, Annotation) for each in self._query.heuristic.branchings):
            return False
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
            self._improved(told.best, told.lower, told.finder)
        elif told.lower > self._lower:
            self._lower = told.lower
            self._improved(None, told.lower, told.prover)

    def _leave_store(self) -> None:
        if self._guided is not None:
            self._guided.tree.suspend()
