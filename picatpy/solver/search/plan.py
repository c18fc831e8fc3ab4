"""The one place that decides which engines run, and with them which strategies, on which core and with what share.

Each question first has a try on the program's own store, if the options allow `cp`. After that:

| Question | Who answers |
|---|---|
| One solution, all of them, an incremental series | `for_series`, helped by `DECIDING` when it stalls |
| The best | `OPTIMIZING`, and the `PROPOSERS` that suit the model |
| An explanation | `for_series` behind switches, the LP's exact rays, and a whole search when both stall |
| A cube on a cluster | `for_cubes` |
"""

from __future__ import annotations

from math import comb
from typing import NamedTuple

from picatpy.solver.engines.registry import EngineChoice
from picatpy.solver.engines.sat.solvers.backends import is_resumable
from picatpy.solver.flat.model import MOSTLY_LINEAR, FlatModel
from picatpy.solver.model.globals.changeovers import Changeovers
from picatpy.solver.model.globals.routes import arc_count
from picatpy.solver.model.globals.scheduling import Cumulative, Diffn
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import HAS_KISSAT, Options
from picatpy.solver.search.pace import BEFORE_CLUSTER, WIDEST, encoding_seconds
from picatpy.solver.search.sharing.context import Context
from picatpy.solver.search.sharing.scheduler import Scheduler, Subsolver
from picatpy.solver.search.strategies.annealing import Annealing
from picatpy.solver.search.strategies.base import EngineStrategy, Reserve
from picatpy.solver.search.strategies.blocks.strategy import BlockSearch
from picatpy.solver.search.strategies.core_guided import CoreGuidedSearch
from picatpy.solver.search.strategies.lns import LargeNeighbourhoodSearch
from picatpy.solver.search.strategies.local.strategy import LocalSearch
from picatpy.solver.search.strategies.objective_search import (
    BinarySearch,
    FirstSolutionSearch,
    LinearSearch,
    ProbingSearch,
)
from picatpy.solver.search.strategies.proposing import Proposer
from picatpy.solver.search.strategies.relaxation_bounds import RelaxationBounds
from picatpy.solver.search.strategies.routes.strategy import RouteSearch
from picatpy.solver.search.strategies.shops.strategy import ShopSearch
from picatpy.solver.search.strategies.with_lp import BranchAndCut, LinearNeighbourhoodSearch


class Configuration(NamedTuple):
    """A strategy on an engine, which joins after `delay` seconds."""

    strategy: type[EngineStrategy] | type[LocalSearch]
    engine: EngineChoice
    share: float = 1.0
    delay: float = 0.0
    least_linear: float = 0.0  # unless its engine is named, it runs only on a model with such a `linear_share`
    is_reserve: bool = False  # it runs only if the learning engine may not, or cannot hold the numbers

    @property
    def identity(self) -> tuple[type, EngineChoice]:
        """Two with the same do the same work."""
        return self.strategy, self.engine.identity


Group = list[Configuration]  # those that share a core

_LCG, _CP, _MIP, _LOCAL = map(EngineChoice, ["lcg", "cp", "mip", "local"])
_LP = EngineChoice("lcg", has_lp=True)
_LEAN_SAT = EngineChoice("sat", starts_lean=True)
_CADICAL, _KISSAT = EngineChoice("sat", "cadical195"), EngineChoice("sat", "kissat404" if HAS_KISSAT else "cadical300")
_GLUCOSE = EngineChoice("sat", "glucose4", "compact")
_QUICK_ENCODING = 0.25  # seconds; a longer one is more than the learning engine needs for many a whole search

_ALL_LINEAR = 0.98  # a few conditions do not weaken an LP much
_MANY_COSTS = 10  # terms of the objective; with fewer it is mostly a maximum, of which an LP knows little
_LARGELY_LINEAR = 0.6  # with no objective to work on, a smaller share of the time is risked for an LP that refutes
_PARTLY_LINEAR = 0.3  # below it, the LP's bound is seldom above that of the domains

# No one strategy wins. Probing search and LNS on `lcg` do most alone, so they come first. Of the SAT solvers, MiniSat
# is the quickest to start, and Glucose with `compact` proves the most. The groups from the third on are those that do
# best alone, or are most unlike the others. A small share is enough for one that is favoured while it improves.
DECIDING: list[Group] = [
    [
        Configuration(LinearSearch, _LEAN_SAT, share=0.5),
        Configuration(LinearSearch, _LCG, share=0.5),
        Configuration(LocalSearch, _LOCAL, share=0.05, delay=0.3),
        Configuration(LinearSearch, _CP, share=0.15, delay=0.1),
        Configuration(LinearSearch, _MIP, share=0.2, delay=0.3, least_linear=_LARGELY_LINEAR),
        Configuration(LinearSearch, _LP, share=0.2, delay=0.5, least_linear=_LARGELY_LINEAR),
    ],
    [Configuration(LinearSearch, _KISSAT)],
    [Configuration(LinearSearch, _LCG)],
    [Configuration(LinearSearch, _CADICAL)],
    [Configuration(LinearSearch, _GLUCOSE)],
    [Configuration(LinearSearch, _KISSAT._replace(encoding="log"))],
    [Configuration(LinearSearch, _CP), Configuration(LocalSearch, _LOCAL)],
    [Configuration(LinearSearch, _GLUCOSE._replace(encoding="order"))],
]
OPTIMIZING: list[Group] = [
    [
        Configuration(ProbingSearch, _LCG),
        Configuration(LargeNeighbourhoodSearch, _LCG, share=0.15, delay=0.3),
        Configuration(LinearSearch, _CP, is_reserve=True),
        Configuration(LargeNeighbourhoodSearch, _CP, is_reserve=True, delay=0.2),
        Configuration(RelaxationBounds, _MIP, share=0.5, delay=0.3, least_linear=_PARTLY_LINEAR, is_reserve=True),
        Configuration(LinearSearch, _MIP, share=0.5, delay=0.3, least_linear=MOSTLY_LINEAR),
    ],
    [
        Configuration(LocalSearch, _LOCAL, share=0.1),
        Configuration(FirstSolutionSearch, _LCG),
        Configuration(LargeNeighbourhoodSearch, _LCG, share=0.3),
        Configuration(BranchAndCut, _LP, share=2.0),
        Configuration(Annealing, _LCG, share=0.7, delay=1.0),
        Configuration(CoreGuidedSearch, _LCG, share=0.15),
        Configuration(BinarySearch, _LEAN_SAT, share=0.5),
        Configuration(LinearNeighbourhoodSearch, _LP, share=1.0, delay=0.5, least_linear=_PARTLY_LINEAR),
        Configuration(LargeNeighbourhoodSearch, _LEAN_SAT, share=0.05, delay=0.5, is_reserve=True),
    ],
    [
        Configuration(BinarySearch, _GLUCOSE),
        Configuration(CoreGuidedSearch, _GLUCOSE, share=0.1, delay=0.5),
    ],
    [
        Configuration(LinearSearch, _LCG, share=0.3),
        Configuration(LargeNeighbourhoodSearch, _LCG),
        Configuration(LargeNeighbourhoodSearch, _CP, share=0.2),
    ],
    [Configuration(BinarySearch, _CADICAL)],
    [Configuration(CoreGuidedSearch, _LCG), Configuration(LinearSearch, _CP, share=0.3)],
    [Configuration(LocalSearch, _LOCAL, share=0.5), Configuration(Annealing, _LCG)],
    [Configuration(BinarySearch, _KISSAT)],
]
# These take the place of the first two on a model of rows alone. There a solution that an LP has not guided is poor,
# so the others wait until one could have been found.
ON_ROWS: list[Group] = [
    [
        Configuration(ProbingSearch, _LCG, share=0.3),
        Configuration(LinearSearch, _MIP, share=3.0, delay=0.1),
        *[each for each in OPTIMIZING[0] if each.is_reserve],
    ],
    [
        Configuration(BranchAndCut, _LP, share=1.5),
        Configuration(LinearNeighbourhoodSearch, _LP, share=2.0, delay=0.3),
        *[each._replace(share=each.share / 2, delay=each.delay + 1) for each in OPTIMIZING[1] if each.engine != _LP],
    ],
]
# It goes before them all where the model was written for a linear solver.
LINEAR_FIRST: Group = [
    Configuration(RelaxationBounds, _MIP),
    Configuration(LinearSearch, _MIP),
    Configuration(ProbingSearch, _LCG, share=0.1, delay=1.0),
]
# Searches that understand a structure join the first group, and with a larger share every second one of an
# optimisation. Proofs come from the first. A share shrinks by itself while its search gains nothing.
PROPOSERS: list[tuple[Configuration, float]] = [
    (Configuration(ShopSearch, _LCG, share=1.5, delay=0.03), 10.0),
    (Configuration(RouteSearch, _LCG, share=4.0), 12.0),
    (Configuration(BlockSearch, _LCG, share=1.5, delay=0.2), 10.0),
]
# Seconds that an engine waits beside the search for routes, for each arc: a few times what loading takes.
_WAIT_PER_ARC = {"lcg": 25e-6, "cp": 25e-6, "sat": 500e-6, "mip": 500e-6}
_LP_WAIT_PER_ARC = 80e-6  # whatever else runs; beyond 150 stops the LP seldom proves anything
_IMPORTING_HIGHS = 0.1  # seconds
_MENTIONS_PER_PAIR = 20  # of tasks on one resource, which SAT and HiGHS load pair by pair
_SECOND_GROUP_DELAY = 0.5  # seconds; most searches end sooner, and it must first encode the problem for itself
_SHARING_DELAY = 0.05  # seconds, for a group that joins the first in its process; most searches end sooner
_LATER_SHARE = 0.6  # of such a group's shares, since proofs come from the first
_TAKEOVER = 8.0  # seconds after which Kissat, which cannot be paused, is the likeliest to finish


def for_series(problem: FlatModel, options: Options) -> list[EngineChoice]:
    """The lasting engine, and any that take over if it cannot hold the numbers."""
    return _lasting(_LEAN_SAT, options, learns_first=_encoding_seconds(problem) > _QUICK_ENCODING)


def for_cubes(problem: FlatModel, options: Options) -> list[EngineChoice]:
    """Likewise, beside a depth-first search. Of the SAT solvers that can be paused, CaDiCaL is best at long proofs.

    A search that reaches a cluster has already proved hard, so it can afford a longer encoding than a series can.
    """
    has_tasks = any(isinstance(whole, Cumulative | Diffn) for whole in problem.wholes())
    learns_first = has_tasks or problem.objective is not None or _encoding_seconds(problem) >= BEFORE_CLUSTER
    return [each for each in _lasting(_CADICAL, options, learns_first) if each != _CP]


def _lasting(sat: EngineChoice, options: Options, learns_first: bool) -> list[EngineChoice]:
    if options.engine not in ("auto", "sat"):
        return [EngineChoice(options.engine)]
    return [_LCG, _within(sat, options)] if learns_first and options.allows("lcg") else [_within(sat, options)]


def _encoding_seconds(problem: FlatModel) -> float:
    sizes = {variable: min(domain.size, WIDEST) for variable, domain in problem.domains.items()}
    mentioned = [sizes[variable] for constraint in problem.constraints for variable in constraint.variables()]
    mentions = len(mentioned) + len(sizes) + _mentions_in_pairs(problem)
    return encoding_seconds(mentions, sum(mentioned) + sum(sizes.values()))


def _mentions_in_pairs(problem: FlatModel) -> int:
    resources = [whole for whole in problem.wholes() if isinstance(whole, Cumulative | Changeovers)]
    return _MENTIONS_PER_PAIR * sum(comb(len(resource.tasks), 2) for resource in resources)


def groups(problem: FlatModel, options: Options) -> list[Group]:
    """One for each core that can be used, within what the options leave open. The first is the main process's."""
    if options.solver_command and options.allows("sat"):
        return [[Configuration(BinarySearch, _within(EngineChoice("sat"), options))]]
    result: list[Group] = []
    table = _table(problem, options)
    suited = {strategy for strategy in {each.strategy for group in table for each in group} if strategy.suits(problem)}
    for group in table:
        allowed = [
            each._replace(engine=_within(each.engine, options))
            for each in group
            if _is_allowed(each, options) and each.strategy in suited
        ]
        taken = {each.identity for earlier in result for each in earlier}
        if any(each.identity not in taken for each in allowed):
            result.append(allowed)
    if options.cores == 1 and problem.objective is not None and options.allows("lcg"):
        result = [_on_one_core(result)]
    for first, later_share in PROPOSERS if options.allows("lcg") else []:
        if first.strategy.suits(problem):
            result[0] = [*result[0], first]
            for group in result[1::2] if problem.objective is not None else []:
                group.append(first._replace(share=later_share, delay=0.0))
    return result


def _on_one_core(planned: list[Group]) -> Group:
    """The first two of `OPTIMIZING` as one. They share their engines, so a first solution needs no second search."""
    count, wait = (3, _SECOND_GROUP_DELAY) if planned[0] == LINEAR_FIRST else (2, _SHARING_DELAY)
    later = [each for group in planned[1:count] for each in group if each.strategy is not FirstSolutionSearch]
    return planned[0] + [each._replace(share=each.share * _LATER_SHARE, delay=each.delay + wait) for each in later]


def _table(problem: FlatModel, options: Options) -> list[Group]:
    table = DECIDING if problem.objective is None else OPTIMIZING
    if options.engine != "auto" or not options.allows("mip"):
        return [[each for each in group if _is_linear_enough(each, problem) or each.engine != _LP] for group in table]
    if not problem.prefers_lp and problem.linear_share >= _ALL_LINEAR and len(problem.costs) >= _MANY_COSTS:
        return ON_ROWS + table[2:]
    if not problem.prefers_lp:
        return [[each for each in group if _is_linear_enough(each, problem)] for group in table]
    first, *others = [[each for each in group if each.engine not in (_MIP, _LP)] for group in table]
    if problem.objective is None:
        return [[*first, Configuration(LinearSearch, _MIP)], *others]
    return [LINEAR_FIRST, first, *others]


def _is_linear_enough(configuration: Configuration, problem: FlatModel) -> bool:
    return problem.linear_share >= configuration.least_linear


def groups_in_turns(
    planned: list[Group], problem: FlatModel, options: Options, may_keep_core: bool
) -> list[tuple[Group, float]]:
    """With only one core: the groups that take turns with the first, each with its delay."""
    if options.solver != "auto" or options.solver_command or not options.allows("sat"):
        return []
    if problem.objective is not None:
        return [(group, _SECOND_GROUP_DELAY) for group in planned[1:2]]
    result = [([Configuration(LinearSearch, _within(_CADICAL, options))], _SECOND_GROUP_DELAY)]
    if may_keep_core:  # Kissat's first turn lasts to the end
        result.append(([Configuration(LinearSearch, _within(_KISSAT, options))], _TAKEOVER))
    return result


def needs_a_worker(options: Options, monitor: Monitor) -> bool:
    """Whether the solver that the options name cannot be paused in the main process."""
    return options.allows("sat") and not options.solver_command and not is_resumable(options.solver, monitor.is_timed)


def _is_allowed(configuration: Configuration, options: Options) -> bool:
    strategy = configuration.strategy
    if configuration.engine.name == "sat" and issubclass(strategy, EngineStrategy) and strategy.needs_many_calls:
        return options.allows("sat") and is_resumable(options.solver, timed=True)
    return options.allows(configuration.engine.name)


def _within(engine: EngineChoice, options: Options) -> EngineChoice:
    """A solver or an encoding that the options name goes before the table's."""
    if engine.name != "sat":
        return engine
    if options.solver != "auto":
        engine = engine._replace(solver=options.solver)
    elif options.cardinality == "native" and engine.solver != "auto":
        engine = engine._replace(solver="gluecard4")
    return engine if options.encoding == "auto" else engine._replace(encoding=options.encoding)


def schedule(group: Group, context: Context, scheduler: Scheduler, delay: float = 0.0) -> None:
    """Where two groups share a core, a proposer that is in both runs once, with its later share."""
    proposers = {each.strategy: each for each in group if issubclass(each.strategy, Proposer)}
    arcs = arc_count(context.problem.wholes()) if RouteSearch in proposers else 0
    for each in [*proposers.values(), *[each for each in group if each.strategy not in proposers]]:
        if issubclass(each.strategy, LocalSearch):
            scheduler.add(each.strategy(context), each.share, delay + each.delay)
            continue
        strategy: Subsolver = each.strategy(context, context.engine(each.engine))
        if each.is_reserve and context.options.allows("lcg"):
            strategy = Reserve(strategy, context.engine(_LCG))
        scheduler.add(strategy, each.share, delay + delay_of(each, context, arcs))


def delay_of(configuration: Configuration, context: Context, arcs: int = 0) -> float:
    """A strategy must earn its engine's loading time, at its share, before it joins."""
    return configuration.delay + _wait_for_loading(configuration, context, arcs)


def _wait_for_loading(configuration: Configuration, context: Context, arcs: int) -> float:
    problem, engine = context.problem, configuration.engine
    if configuration.strategy is RouteSearch:  # it needs no engine for most proposals
        return 0.0
    wait, per_mention = arcs * _WAIT_PER_ARC[engine.name], engine.kind().loading_per_mention
    if engine.has_lp:
        wait = _LP_WAIT_PER_ARC * arc_count(problem.wholes()) + _IMPORTING_HIGHS * problem.lp_doubt
    if not per_mention:
        return wait
    mentions = sum(map(len, context.scopes)) + (_mentions_in_pairs(problem) if engine.name in ("sat", "mip") else 0)
    if engine in (_MIP, _LP):
        per_mention *= problem.lp_doubt
    return per_mention * mentions / configuration.share + wait
