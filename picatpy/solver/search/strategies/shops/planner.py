"""Between a flat model's variables and the compiled search's schedules."""

from __future__ import annotations

from math import inf

from picatpy.solver.flat.model import FlatModel
from picatpy.solver.model import Values, Var
from picatpy.solver.monitor import check_limits
from picatpy.solver.search.strategies.shops.moves import population
from picatpy.solver.search.strategies.shops.moves.shop import NEVER, Schedule, Shop
from picatpy.solver.search.strategies.shops.recognition import Recognition

_SECOND = 1_200_000 if population.__file__.endswith(".py") else 100_000_000  # the work that takes about so long
_SLICE = 0.01  # seconds; compiled code keeps other threads waiting


class Planner:
    def __init__(self, problem: FlatModel, seed: int) -> None:
        recognition = Recognition(problem)
        self._domains, self._activities = problem.domains, recognition.activities
        self._choices = [activity.choices for activity in self._activities]
        self._constant = recognition.cost_constant
        self._shop = Shop(recognition.description)
        self._population = population.Population(self._shop, seed)
        self.least_cost: float = inf  # of the schedules that it has found or been given

    def search(self, seconds: float) -> float:
        """It gives the effort. The first call ends with the first schedule."""
        found, is_first = self._population.found, not self._population.has_begun
        work = self._population.search(1) if is_first else 0
        while work < int(seconds * _SECOND) and not is_first:
            check_limits()
            work += self._population.search(int(_SLICE * _SECOND))
        if found.lateness == 0:
            self.least_cost = min(self.least_cost, int(found.cost) + self._constant)
        return work / _SECOND

    def take_below(self, ceiling: int) -> tuple[dict[Var, int], int] | None:
        """The starts, the choices and the cost of the best schedule since the last call, if it is cheap enough."""
        found = self._population.found
        is_wanted, found.lateness = found.lateness == 0 and found.cost + self._constant < ceiling, -NEVER
        if not is_wanted:
            return None
        values = {}
        for place, activity in enumerate(self._activities):
            way = activity.ways[found.modes[place] - self._shop.first_mode[place]]
            values.update({x: way.bounds[x][0] for x in self._choices[place]})
            for booking in activity.bookings:
                if booking.time in way.offsets and booking.time in self._domains:
                    values[booking.time] = found.starts[place] + way.offsets[booking.time]
        return values, found.cost + self._constant

    def welcome(self, solution: Values, cost: int) -> None:
        """Another strategy's, which may lack the variables that presolve made."""
        sketch, self.least_cost = Schedule(self._shop.size), cost
        for place, activity in enumerate(self._activities):
            misses = [
                sum([not lo <= solution[x] <= hi for x, (lo, hi) in way.bounds.items() if x in solution])
                for way in activity.ways
            ]
            chosen = misses.index(min(misses))
            way, sketch.modes[place] = activity.ways[chosen], self._shop.first_mode[place] + chosen
            known = [solution[x] - offset for x, offset in way.offsets.items() if x in solution]
            sketch.starts[place] = known[0] if known else way.starts.lo
        self._population.welcome(sketch)
