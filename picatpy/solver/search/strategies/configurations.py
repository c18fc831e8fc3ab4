"""Which strategies run on which engine, on which core, and with what share of it."""

from __future__ import annotations

from typing import NamedTuple

from picatpy.solver.engines.sat.solvers.backends import is_resumable
from picatpy.solver.model.linearity import linear_share
from picatpy.solver.model.problem import Problem
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.search.portfolio.context import Context
from picatpy.solver.search.portfolio.scheduler import Scheduler, Subsolver
from picatpy.solver.search.strategies.annealing import Annealing
from picatpy.solver.search.strategies.base import EngineStrategy, Reserve
from picatpy.solver.search.strategies.core_guided import CoreGuidedSearch
from picatpy.solver.search.strategies.lns import LargeNeighbourhoodSearch
from picatpy.solver.search.strategies.local.strategy import LocalSearch
from picatpy.solver.search.strategies.objective_search import (
    BinarySearch,
    FirstSolutionSearch,
    LinearSearch,
    ProbingSearch,
)
from picatpy.solver.search.strategies.relaxation_bounds import RelaxationBounds


class Configuration(NamedTuple):
    """A strategy that joins after `delay` seconds. An `auto` solver is the one that is quickest to start."""

    strategy: type[EngineStrategy] | type[LocalSearch]
    engine: str = "sat"
    solver: str = "auto"
    encoding: str = "auto"
    share: float = 1.0
    delay: float = 0.0
    starts_lean: bool = False
    least_linear: float = 0.0  # unless its engine is named, it runs only on a model with such a `linear_share`
    is_reserve: bool = False  # it runs only if the learning engine may not, or cannot hold the numbers


Group = list[Configuration]  # those that share a core

_CADICAL, _KISSAT, _GLUCOSE, _MINISAT = "cadical195", "kissat404", "glucose4", "minisat22"

_MOSTLY_LINEAR = 0.75  # below it, HiGHS's search is slower than SAT's on nearly every model in docs/benchmarks.md
_PARTLY_LINEAR = 0.3  # below it, the LP's bound is seldom above that of the domains

# No one strategy wins. Alone, against the best peer on benchmarks/minizinc/first.tsv, probing search takes 36% of the
# points, LNS 31%, local search 9% and binary search 6%. Of the SAT solvers, MiniSat is the quickest on families.tsv,
# and Glucose with `compact` proves the most. The groups from the third on are those that did best alone,
# or most unlike the others. A small share is enough for a strategy that is favoured while it improves.
DECIDING: list[Group] = [
    [
        Configuration(LinearSearch, share=0.5, starts_lean=True),
        Configuration(LinearSearch, "lcg", share=0.5),
        Configuration(LocalSearch, "local", share=0.05, delay=0.3),
        Configuration(LinearSearch, "cp", share=0.15, delay=0.1),
        Configuration(LinearSearch, "mip", share=0.3, delay=0.3, least_linear=_MOSTLY_LINEAR),
    ],
    [Configuration(LinearSearch, "sat", _KISSAT)],
    [Configuration(LinearSearch, "lcg")],
    [Configuration(LinearSearch, "sat", _CADICAL)],
    [Configuration(LinearSearch, "sat", _GLUCOSE, "compact")],
    [Configuration(LinearSearch, "sat", _KISSAT, "log")],
    [Configuration(LinearSearch, "cp"), Configuration(LocalSearch, "local")],
    [Configuration(LinearSearch, "sat", _GLUCOSE, "order")],
]
OPTIMIZING: list[Group] = [
    [
        Configuration(ProbingSearch, "lcg"),
        Configuration(LargeNeighbourhoodSearch, "lcg", share=0.15, delay=0.3),
        Configuration(LinearSearch, "cp", is_reserve=True),
        Configuration(LargeNeighbourhoodSearch, "cp", is_reserve=True, delay=0.2),
        Configuration(RelaxationBounds, "mip", share=0.5, delay=0.3, least_linear=_PARTLY_LINEAR),
        Configuration(LinearSearch, "mip", share=0.5, delay=0.3, least_linear=_MOSTLY_LINEAR),
    ],
    [
        Configuration(LocalSearch, "local", share=0.1),
        Configuration(FirstSolutionSearch, "lcg"),
        Configuration(LargeNeighbourhoodSearch, "lcg", share=0.3),
        Configuration(Annealing, "lcg", share=0.7, delay=1.0),
        Configuration(CoreGuidedSearch, "lcg", share=0.15),
        Configuration(BinarySearch, share=0.5, starts_lean=True),
        Configuration(LargeNeighbourhoodSearch, share=0.05, delay=0.5, is_reserve=True),
    ],
    [
        Configuration(BinarySearch, "sat", _GLUCOSE, "compact"),
        Configuration(CoreGuidedSearch, "sat", _GLUCOSE, "compact", share=0.1, delay=0.5),
    ],
    [
        Configuration(LinearSearch, "lcg", share=0.3),
        Configuration(LargeNeighbourhoodSearch, "lcg"),
        Configuration(LargeNeighbourhoodSearch, "cp", share=0.2),
    ],
    [Configuration(BinarySearch, "sat", _CADICAL)],
    [Configuration(CoreGuidedSearch, "lcg"), Configuration(LinearSearch, "cp", share=0.3)],
    [Configuration(LocalSearch, "local", share=0.5), Configuration(Annealing, "lcg")],
    [Configuration(BinarySearch, "sat", _KISSAT)],
]
# It goes before them all where the model was written for a linear solver.
LINEAR_FIRST: Group = [
    Configuration(RelaxationBounds, "mip"),
    Configuration(LinearSearch, "mip"),
    Configuration(ProbingSearch, "lcg", share=0.1, delay=1.0),
]
_SECOND_GROUP_DELAY = 0.5  # seconds; most searches end sooner, and it must first encode the problem for itself
_SHARING_DELAY = 0.05  # seconds, for a group that joins the first in its process; most searches end sooner
_LATER_SHARE = 0.6  # of such a group's shares, since proofs come from the first
_TAKEOVER = 8.0  # seconds after which Kissat, which cannot be paused, is the likeliest to finish


def groups(problem: Problem, options: Options) -> list[Group]:
    """One for each core that can be used, within what the options leave open. The first is the main process's."""
    if options.solver_command and options.allows("sat"):
        return [[Configuration(BinarySearch, "sat", options.solver, options.encoding)]]
    result: list[Group] = []
    table = _table(problem, options)
    suited = {strategy for strategy in {each.strategy for group in table for each in group} if strategy.suits(problem)}
    for group in table:
        allowed = [_within(each, options) for each in group if _is_allowed(each, options) and each.strategy in suited]
        taken = {each[:4] for earlier in result for each in earlier}
        if any(each[:4] not in taken for each in allowed):
            result.append(allowed)
    if options.cores == 1 and problem.objective is not None and options.allows("lcg"):
        return [_on_one_core(result)]
    return result


def _on_one_core(planned: list[Group]) -> Group:
    """The first two of `OPTIMIZING` as one. They share their engines, so a first solution needs no second search."""
    count, wait = (3, _SECOND_GROUP_DELAY) if planned[0] == LINEAR_FIRST else (2, _SHARING_DELAY)
    later = [each for group in planned[1:count] for each in group if each.strategy is not FirstSolutionSearch]
    return planned[0] + [each._replace(share=each.share * _LATER_SHARE, delay=each.delay + wait) for each in later]


def _table(problem: Problem, options: Options) -> list[Group]:
    table = DECIDING if problem.objective is None else OPTIMIZING
    if options.engine != "auto" or not options.allows("mip"):
        return table
    if not problem.prefers_lp:
        share = linear_share(problem)
        return [[each for each in group if share >= each.least_linear] for group in table]
    first, *others = [[each for each in group if each.engine != "mip"] for group in table]
    if problem.objective is None:
        return [[*first, Configuration(LinearSearch, "mip")], *others]
    return [LINEAR_FIRST, first, *others]


def groups_in_turns(
    planned: list[Group], problem: Problem, options: Options, may_keep_core: bool
) -> list[tuple[Group, float]]:
    """With only one core: the groups that take turns with the first, each with its delay."""
    if options.solver != "auto" or options.solver_command or not options.allows("sat"):
        return []
    if problem.objective is not None:
        return [(group, _SECOND_GROUP_DELAY) for group in planned[1:2]]
    result = [([_within(Configuration(LinearSearch, "sat", _CADICAL), options)], _SECOND_GROUP_DELAY)]
    if may_keep_core:  # Kissat's first turn lasts to the end
        result.append(([_within(Configuration(LinearSearch, "sat", _KISSAT), options)], _TAKEOVER))
    return result


def needs_a_worker(options: Options, monitor: Monitor) -> bool:
    """Whether the solver that the options name cannot be paused in the main process."""
    return options.allows("sat") and not options.solver_command and not is_resumable(options.solver, monitor.is_timed)


def _is_allowed(configuration: Configuration, options: Options) -> bool:
    strategy = configuration.strategy
    if configuration.engine == "sat" and issubclass(strategy, EngineStrategy) and strategy.needs_many_calls:
        return options.allows("sat") and is_resumable(options.solver, timed=True)
    return options.allows(configuration.engine)


def _within(configuration: Configuration, options: Options) -> Configuration:
    if configuration.engine != "sat":
        return configuration
    if options.solver != "auto":
        configuration = configuration._replace(solver=options.solver)
    elif options.cardinality == "native" and configuration.solver != "auto":
        configuration = configuration._replace(solver="gluecard4")
    return configuration if options.encoding == "auto" else configuration._replace(encoding=options.encoding)


def schedule(group: Group, context: Context, scheduler: Scheduler, delay: float = 0.0) -> None:
    """A strategy must earn its engine's loading time, at its share, before it joins."""
    for each in group:
        if issubclass(each.strategy, LocalSearch):
            scheduler.add(each.strategy(context), each.share, delay + each.delay)
            continue
        engine = context.engine(each.engine, each.solver, each.encoding, each.starts_lean)
        loading = engine.kind.loading_per_mention * sum(map(len, context.scopes))
        if each.engine == "mip" and context.problem.prefers_lp:
            loading = 0.0
        strategy: Subsolver = each.strategy(context, engine)
        if each.is_reserve and context.options.allows("lcg"):
            strategy = Reserve(strategy, context.engine("lcg"))
        scheduler.add(strategy, each.share, delay + each.delay + loading / each.share)
