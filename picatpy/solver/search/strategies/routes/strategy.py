"""The search for routes as one of the scheduler's subsolvers."""

from __future__ import annotations

from collections.abc import Generator

from picatpy.solver import model as m
from picatpy.solver.engines.base import TURN
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.flat.tours import only_tour
from picatpy.solver.model import Values
from picatpy.solver.model.globals.circuits import OneCycle
from picatpy.solver.monitor import check_limits
from picatpy.solver.search.sharing.context import Context, SharedEngine
from picatpy.solver.search.strategies.proposing import Proposer
from picatpy.solver.search.strategies.routes.completion import Completion, link_values
from picatpy.solver.search.strategies.routes.moves import ruin
from picatpy.solver.search.strategies.routes.moves.fleet import Fleet
from picatpy.solver.search.strategies.routes.moves.ruin import RuinAndRecreate
from picatpy.solver.search.strategies.routes.moves.tour import FEWEST_PLACES, IteratedOrOpt
from picatpy.solver.search.strategies.routes.reading import Reading, read
from picatpy.solver.search.strategies.routes.rounds import Rounds

_IS_PLAIN = ruin.__file__.endswith(".py")
_SECOND = 3_000_000 if _IS_PLAIN else 180_000_000  # the work of the moves that takes about so long
_PER_ARC_READ = 0.5e-6  # seconds
_PER_COMPLETED = 30e-6 if _IS_PLAIN else 8e-6  # seconds, for each constraint and each open variable
_STEPS_PER_TURN = 25  # changes of the temperature
_SEARCH_PER_COMPLETION = 10  # it searches so many times as long as it spends on completing

# In units of a reading's scale. A tour's descent is so thorough that it needs little heat.
_TEMPERATURES = {RuinAndRecreate: (0.8, 0.02), IteratedOrOpt: (0.2, 0.02)}

_MOST_ARCS_PROVED = 1500  # with more, the engines seldom find a better solution than this search does, or a proof
_SMALL_MERIT = 0.2  # so with fewer, it leaves them most of the time
_LEAST_LARGE_MERIT = 0.5  # and with more it keeps much of its share through a long round, if it knows the objective
_LONG_IDLE = 10.0  # seconds without a gain, after which even that fades, so that a proof has its chance
_MOST_TOUR_ARCS_PROVED = 15_000  # the LP proves a plain tour of so many, whose best is found at once
_MOST_ARCS_REPAIRED = 20_000  # with more, the engine takes too long to load for a proposal that has failed

Search = RuinAndRecreate | IteratedOrOpt


def search_for(fleet: Fleet, seed: int) -> Search:
    is_tour = fleet.size == fleet.stops + 1 and not (fleet.dimensions or fleet.has_optional or fleet.has_ties)
    return IteratedOrOpt(fleet, seed) if is_tour and fleet.size >= FEWEST_PLACES else RuinAndRecreate(fleet, seed)


class RouteSearch(Proposer):
    """If it understands nothing of the objective, it stands aside once there is a solution."""

    method = "route search"

    def __init__(self, context: Context, engine: SharedEngine) -> None:
        super().__init__(context, engine)
        self._reading: Reading | None = None
        self._is_provable_tour = False
        self._proposed: int | None = None  # the cost, by its own measure, that a proposal must beat
        self._has_succeeded = False  # with its last proposal

    @classmethod
    def suits(cls, problem: FlatModel) -> bool:
        return 0 < sum(isinstance(whole, OneCycle) for whole in problem.wholes()) <= 2

    def label(self) -> str:
        return self.method

    def merit(self) -> float:
        reading = self._reading
        if reading is None or reading.open_arcs <= _MOST_ARCS_PROVED:
            return _SMALL_MERIT * super().merit()
        if reading.rest or not self._has_succeeded or self._is_provable_tour:
            return super().merit()
        idle = max(self._spent - self._last_gain, _LONG_IDLE)
        return max(super().merit(), _LEAST_LARGE_MERIT * _LONG_IDLE / idle)

    def steps(self) -> Generator[None]:
        monitor, tour = self.context.monitor, only_tour(self.context.problem)
        self._reading = reading = None if tour is None else read(tour)
        if reading is None or reading.fleet is None:
            return
        search = search_for(reading.fleet, self.context.seed)
        monitor.effort += _PER_ARC_READ * reading.tour.size**2 * (1 + int(reading.fleet.dimensions))
        monitor.effort += search.start() / _SECOND
        self._is_provable_tour = isinstance(search, IteratedOrOpt) and reading.open_arcs <= _MOST_TOUR_ARCS_PROVED
        rounds, (hot, cold) = Rounds(self.context), _TEMPERATURES[type(search)]
        adopted: Values | None = None
        while True:
            self._hand_over(reading, search)
            yield
            if (best := self.bounds.best) is not None:
                if not reading.has_aim:
                    return
                if best is not adopted or not self._has_succeeded:
                    adopted = best
                    search.restart(reading.after(best))
                    self._proposed = search.best_cost if search.has_best else None
            for step, done in enumerate(rounds.progress(), 1):
                temperature = reading.scale * hot * (cold / hot) ** done
                effort = search.anneal(int(TURN * _SECOND / _STEPS_PER_TURN), temperature) / _SECOND
                monitor.effort += effort
                rounds.spent += effort
                check_limits()
                if step % _STEPS_PER_TURN == 0:
                    if self.may_propose:
                        self._hand_over(reading, search)
                    yield

    def _hand_over(self, reading: Reading, search: Search) -> None:
        if not search.has_best or (self._proposed is not None and search.best_cost >= self._proposed):
            return
        self._proposed, successors = search.best_cost, reading.successors(search.best())
        completion, problem = Completion(reading.tour, successors), self.context.problem
        effort = _PER_COMPLETED * (len(problem.constraints) + completion.size)
        self.context.monitor.effort += effort
        self._next_proposal = self._spent + _SEARCH_PER_COMPLETION * effort
        self._has_succeeded = completion.solution is not None
        if completion.solution is not None:
            self.context.offer(completion.solution)
            return
        values = link_values(reading.tour, successors)
        if completion.is_refuted:
            self._failures += 1
        else:
            self._has_succeeded = self.propose(values, self.bounds.upper - 1)
        if not self._has_succeeded and reading.open_arcs <= _MOST_ARCS_REPAIRED:
            self.repair([m.eq(variable, value) for variable, value in values.items()])
