"""Local search as one of the portfolio. It finds solutions and proves nothing."""

from __future__ import annotations

from collections.abc import Generator

from picatpy.solver.engines.base import TURN
from picatpy.solver.engines.collector import collector_off
from picatpy.solver.errors import TooWideError
from picatpy.solver.flat.constraints import GlobalConstraint
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.model import Values
from picatpy.solver.model.globals.automata import Regular
from picatpy.solver.model.globals.circuits import OneCycle
from picatpy.solver.model.globals.connectivity import GraphProperty
from picatpy.solver.model.globals.different import Inverse
from picatpy.solver.model.globals.scheduling import Cumulative, Diffn
from picatpy.solver.model.globals.tables import Table
from picatpy.solver.monitor import check_limits
from picatpy.solver.search.sharing.context import Context
from picatpy.solver.search.strategies.base import Strategy
from picatpy.solver.search.strategies.local import jump
from picatpy.solver.search.strategies.local.graph import DISTANCE, Node
from picatpy.solver.search.strategies.local.nodes import LARGEST
from picatpy.solver.search.strategies.local.violations import Violations
from picatpy.solver.search.strategies.local.words import size_of

_SECOND = 3_000_000 if jump.__file__.endswith(".py") else 200_000_000  # the graph's work that takes about so long
_TURN_WORK = int(TURN * _SECOND)
_SLICE_WORK = _TURN_WORK // 5  # no other thread can run during one
_LOADING_PER_MENTION = 3e-6  # seconds
_PATIENCE = 3  # turns without a solution, after which it goes on from the best one of the others
# No one or two changes lead from one solution of these to another, or their decompositions are large:
_UNSUITED = OneCycle, Inverse, GraphProperty, Cumulative, Diffn
_LARGEST_WORDS = 100_000  # edges for all tables and automata, which take a second to build


class LocalSearch(Strategy):
    """With an objective, one more constraint asks for a lower cost than the best."""

    def __init__(self, context: Context) -> None:
        super().__init__(context.bounds)
        self._context, self._has_begun = context, False

    @classmethod
    def suits(cls, problem: FlatModel) -> bool:
        wholes = [
            each.whole for each in problem.constraints if isinstance(each, GlobalConstraint) and not each.is_redundant
        ]
        words = sum([size_of(whole) for whole in wholes if isinstance(whole, Table | Regular)])
        return words <= _LARGEST_WORDS and not any(isinstance(whole, _UNSUITED) for whole in wholes)

    def label(self) -> str:
        return "local search"

    def loading_seconds(self) -> float:
        return 0.0 if self._has_begun or self.bounds.best is None else self._context.loading

    def steps(self) -> Generator[None]:
        context, bounds, monitor, problem = self._context, self.bounds, self._context.monitor, self._context.problem
        self._has_begun = True
        try:
            with collector_off():
                model = Violations(problem)
                cost = None if problem.objective is None else model.sum_of(problem.costs, problem.cost_constant)
        except TooWideError:
            return
        monitor.effort += _LOADING_PER_MENTION * sum(map(len, context.scopes))
        graph, followed, idle_turns = model.graph, None, _PATIENCE
        search = jump.Jump(graph, {leaf: model.domains[x] for x, leaf in model.leaves.items()}, context.seed)
        limit = None if cost is None else _CostLimit(model, cost)
        while not bounds.is_settled:
            if bounds.best is not None and bounds.best is not followed and idle_turns >= _PATIENCE:
                followed = bounds.best
                _move_to(model, followed)
            work, found = graph.work, None
            if limit is not None:
                limit.below(bounds.upper)
            while graph.work - work < _TURN_WORK:
                check_limits()
                if not search.search(_SLICE_WORK):
                    continue
                found = model.solution(problem.reported)
                graph.work += 20 * len(found)
                if limit is None:
                    break
                limit.below(limit.cost.value)
            monitor.effort += (graph.work - work) / _SECOND
            idle_turns += 1
            if found is not None:
                followed, idle_turns = context.offer(found), 0
            yield


class _CostLimit:
    def __init__(self, model: Violations, cost: Node) -> None:
        self._graph, self.cost = model.graph, cost
        self._violation = model.graph.add(DISTANCE, [cost], [-4 * LARGEST, 4 * LARGEST])
        model.graph.require(self._violation)

    def below(self, cost: int) -> None:
        self._graph.allow_up_to(self._violation, min(cost - 1, 4 * LARGEST))


def _move_to(model: Violations, solution: Values) -> None:
    """The weights start afresh, since they were those of another place."""
    for variable, leaf in model.leaves.items():
        if variable in solution:
            model.graph.assign(leaf, solution[variable])
    model.graph.keep()
    model.graph.shrink_weights(0.0)
