"""Simulated annealing over neighbourhoods, which gets past a solution that no small change improves."""

from __future__ import annotations

from collections.abc import Generator
from contextlib import closing
from random import Random

from picatpy.solver import model as m
from picatpy.solver.engines.base import TURN, Engine
from picatpy.solver.model import Constraint, Values, Var
from picatpy.solver.model.logic import AtMost
from picatpy.solver.search.strategies.base import EngineStrategy
from picatpy.solver.search.strategies.neighbourhoods import neighbourhoods_of

_WANTED_MOVES = 0.3  # the share of tries that should lead to another solution; the temperature follows from it
_ADJUSTMENT = 0.1  # of the temperature, at each try
_COLDEST = 0.05  # a cost is an integer, so here it hardly ever rises
_LONGEST_EXCURSION = 300  # tries, after which it goes back to a solution that is as good as the best


class Annealing(EngineStrategy):
    """Each try changes one variable by force, and makes the best of its neighbourhood. The cost may stay, or rise.

    It has an engine to itself, since a shared one admits only solutions that beat the best.
    """

    method = "annealing"
    _has_begun = False

    def is_ready(self) -> bool:
        return super().is_ready() and self.bounds.best is not None

    def loading_seconds(self) -> float:
        return 0.0 if self._has_begun else self.context.loading

    def steps(self) -> Generator[None]:
        self._has_begun = True
        with closing(self.engine.unshared()) as engine:
            yield from self._walk(engine)

    def _walk(self, engine: Engine) -> Generator[None]:
        context, bounds, monitor = self.context, self.bounds, self.context.monitor
        objective, random = context.problem.objective, Random(context.seed)
        assert objective is not None and bounds.best is not None
        neighbourhoods = neighbourhoods_of(context, engine, random)
        current = home = bounds.best
        cost = home_cost = bounds.upper
        temperature, tries_away, pause_at = _COLDEST, 0, monitor.effort + TURN
        engine.prefer(current)
        while neighbourhoods:
            if bounds.upper < home_cost:
                home, home_cost, tries_away = bounds.best, bounds.upper, _LONGEST_EXCURSION
            if tries_away >= _LONGEST_EXCURSION:
                current, cost, tries_away = home, home_cost, 0
                engine.prefer(current)
            [chosen] = random.choices(neighbourhoods, [each.promise for each in neighbourhoods])
            effort, free = monitor.effort, chosen.freed(current)
            ceiling = AtMost(objective, cost + int(temperature * random.expovariate(1)))
            change = _a_change(engine, [x for x in chosen.among if x in free], current, random)
            result = engine.search_around([ceiling, *change, *chosen.kept(engine, current, free)])
            new_cost = None if result.solution is None else objective.value(result.solution)
            chosen.note(result, monitor.effort - effort, has_gained=new_cost is not None and new_cost < cost)
            temperature = max(temperature * (1 + _ADJUSTMENT * (_WANTED_MOVES - (new_cost is not None))), _COLDEST)
            temperature, tries_away = min(temperature, home_cost - bounds.lower + 1), tries_away + 1
            if result.solution is not None and new_cost is not None:
                current, cost = result.solution, new_cost
            if cost < bounds.upper:
                context.offer(current)
            if cost <= home_cost:
                home, home_cost, tries_away = current, cost, 0
            if monitor.effort > pause_at:
                yield
                pause_at = monitor.effort + TURN


def _a_change(engine: Engine, variables: list[Var], current: Values, random: Random) -> list[Constraint]:
    """That one of the variables falls, or that it rises."""
    if not variables:
        return []
    variable = random.choice(variables)
    domain, value = engine.problem.domains[variable], current[variable]
    if random.randint(domain.lo + 1, max(domain.hi, domain.lo + 1)) <= value:
        return [AtMost(variable, value - 1)]
    return [m.ge(variable, value + 1)]
