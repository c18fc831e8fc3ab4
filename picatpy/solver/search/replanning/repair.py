"""A solution that changes few of a start's values. It is an optimisation of its own, whose cost is the changes."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack, closing

from picatpy.solver import model as m
from picatpy.solver.engines.base import Setup
from picatpy.solver.engines.registry import EngineChoice
from picatpy.solver.errors import TimeLimitError
from picatpy.solver.model import Values, Var
from picatpy.solver.search import plan
from picatpy.solver.search.plan import Configuration
from picatpy.solver.search.portfolio.portfolio import Portfolio
from picatpy.solver.search.query import Query
from picatpy.solver.search.sharing.context import Context
from picatpy.solver.search.sharing.scheduler import Scheduler
from picatpy.solver.search.sharing.shared_bounds import SharedBounds
from picatpy.solver.search.strategies.core_guided import CoreGuidedSearch
from picatpy.solver.search.strategies.objective_search import ProbingSearch

_ALONE = 0.5  # seconds of effort without a solution, after which the start is too far from one, and all strategies join
_POLISHING = 0.15  # seconds of effort for fewer changes, once there is a solution; the user is waiting for it

# Core-guided search holds all the values, and lets go only of those that clash.
_LCG = EngineChoice("lcg")
_REPAIRING = [Configuration(CoreGuidedSearch, _LCG), Configuration(ProbingSearch, _LCG, share=0.3, delay=0.1)]


def repaired(query: Query, wanted: Mapping[Var, int]) -> Values | None:
    """None if there is no solution. The changes are the fewest, unless proving that takes long."""
    query.monitor.log("Repair", f"a start of {len(wanted):,} values")
    changes = m.linear([(1, m.ne(variable, value)) for variable, value in wanted.items()])
    problem = query.presolved([], changes, may_drop=True)
    problem.prefers_lp = False
    least, most = problem.cost_range()
    context = Context(Setup(problem, query.options.with_any_engine(), query.monitor), SharedBounds(least, most + 1))
    context.relaxation = None  # it would take longer than the whole repair, and cores give better bounds here
    try:
        _search(context)
    except TimeLimitError:
        if context.bounds.best is None:
            raise
    finally:
        context.close()
    return None if context.bounds.best is None else problem.verified(context.bounds.best)


def _search(context: Context) -> None:
    bounds, monitor = context.bounds, context.monitor
    with ExitStack() as stack:
        scheduler = stack.enter_context(closing(Scheduler(monitor, may_drop=False)))
        plan.schedule(_REPAIRING, context, scheduler)
        while bounds.best is None and not bounds.is_settled and scheduler.slots and scheduler.elapsed < _ALONE:
            scheduler.step()
        step = scheduler.step
        if not bounds.is_settled and bounds.best is None:
            portfolio = stack.enter_context(closing(Portfolio(context, may_keep_core=False)))
            portfolio.start(0.0)
            portfolio.scheduler.slots += scheduler.slots[:1]
            scheduler, step = portfolio.scheduler, portfolio.step
            while bounds.best is None and not bounds.is_settled:
                step()
        end = scheduler.elapsed + _POLISHING
        while not bounds.is_settled and scheduler.slots and scheduler.elapsed < end:
            step()
