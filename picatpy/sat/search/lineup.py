"""Which strategies play, on which core, and with what share of it."""

from __future__ import annotations

from typing import Any, NamedTuple

from picatpy.sat.flatten.problem import Problem
from picatpy.sat.options import Options
from picatpy.sat.search import features
from picatpy.sat.search.monitor import Monitor
from picatpy.sat.search.strategies.base import PropagationStrategy
from picatpy.sat.search.strategies.cores import CoreGuided
from picatpy.sat.search.strategies.descent import Descent
from picatpy.sat.search.strategies.improving import Improving
from picatpy.sat.search.strategies.repairing import Repairing
from picatpy.sat.search.strategies.restarts import Restarts
from picatpy.sat.solvers import backends


class Recipe(NamedTuple):
    """A strategy that joins after `delay` seconds. An `auto` solver is the one that is quickest to start."""

    strategy: type[Any]
    solver: str = "auto"
    encoding: str = "auto"
    share: float = 1.0
    delay: float = 0.0
    is_rich: bool = True  # or else it has the lean encoding until it stalls


Team = list[Recipe]


class Guest(NamedTuple):
    """A team that takes turns with the first one, where there is only one core."""

    team: Team
    share: float
    delay: float


_CADICAL, _KISSAT, _GLUCOSE = "cadical195", "kissat404", "glucose4"

# No one strategy wins: docs/benchmarks.md compares the solvers of the first two teams. The later teams are only
# meant to differ. A small share is enough for a strategy that is favoured while it improves.
_DECIDING: list[Team] = [
    [Recipe(Descent, is_rich=False), Recipe(Restarts, share=0.2, delay=0.1)],
    [Recipe(Descent, _KISSAT)],
    [Recipe(Descent, _CADICAL)],
    [Recipe(Descent, _GLUCOSE, "compact")],
    [Recipe(Descent, _KISSAT, "log")],
    [Recipe(Restarts)],
    [Recipe(Descent, _GLUCOSE, "order")],
    [Recipe(Descent, _KISSAT, "compact")],
]
_OPTIMIZING: list[Team] = [
    [
        Recipe(Descent, is_rich=False),
        Recipe(Restarts, share=0.25, delay=0.1),
        Recipe(Improving, share=0.1, delay=0.2),
        Recipe(Repairing, share=0.2, delay=0.1),
    ],
    [Recipe(Descent, _GLUCOSE, "compact"), Recipe(CoreGuided, _GLUCOSE, "compact", share=0.1, delay=0.5)],
    [Recipe(Descent, _CADICAL)],
    [Recipe(Improving, "minisat22", "compact"), Recipe(Repairing), Recipe(Descent, "minisat22", "compact", share=0.1)],
    [Recipe(CoreGuided, _GLUCOSE), Recipe(Restarts)],
    [Recipe(Descent, _GLUCOSE, "order")],
    [Recipe(Descent, _CADICAL, "log")],
    [Recipe(Descent, _KISSAT)],
]
_GUEST_DELAY = 0.5  # seconds; most searches end sooner, and a guest must first encode the problem for itself
_TAKEOVER = 8.0  # seconds after which Kissat, which cannot be paused, is the likeliest to finish


def teams(problem: Problem, options: Options) -> list[Team]:
    """A team for each core that can be used, within what the options leave open. The first is the main process's."""
    if options.solver_command:
        return [[Recipe(Descent, options.solver, options.encoding)]]
    result: list[Team] = []
    for team in _DECIDING if problem.objective is None else _OPTIMIZING:
        allowed = [_within(recipe, options) for recipe in team if _suits(recipe, problem, options)]
        taken = {recipe[:3] for earlier in result for recipe in earlier}
        if any(recipe[:3] not in taken for recipe in allowed):
            result.append(allowed)
    return result


def guests(problem: Problem, options: Options, takes_turns: bool) -> list[Guest]:
    if options.solver != "auto" or options.solver_command:
        return []
    if problem.objective is not None:
        return [Guest(teams(problem, options)[1], 1.0, _GUEST_DELAY)]
    result = [Guest([_within(Recipe(Descent, _CADICAL), options)], 1.0, _GUEST_DELAY)]
    if not takes_turns:  # Kissat's first turn lasts to the end
        result.append(Guest([_within(Recipe(Descent, _KISSAT), options)], 1.0, _TAKEOVER))
    return result


def needs_a_worker(options: Options, monitor: Monitor) -> bool:
    """Whether the solver that the options name cannot be paused in the main process."""
    return not options.solver_command and not backends.is_resumable(options.solver, monitor.is_timed)


def _suits(recipe: Recipe, problem: Problem, options: Options) -> bool:
    if issubclass(recipe.strategy, PropagationStrategy):
        return options.lets_propagation_search
    if recipe.strategy is Descent:
        return True
    if not backends.is_resumable(options.solver, timed=True):
        return False
    return recipe.strategy is not CoreGuided or features.has_sum_for_cost(problem)


def _within(recipe: Recipe, options: Options) -> Recipe:
    if options.solver != "auto":
        recipe = recipe._replace(solver=options.solver)
    elif options.cardinality == "native" and recipe.solver != "auto":
        recipe = recipe._replace(solver="gluecard4")
    return recipe if options.encoding == "auto" else recipe._replace(encoding=options.encoding)
