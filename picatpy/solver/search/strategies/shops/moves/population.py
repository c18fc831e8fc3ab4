"""A memetic search: it keeps some good schedules, crosses two of them, and has a local search improve the result."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.search.strategies.chance import Chance
from picatpy.solver.search.strategies.shops.moves.annealing import ShopAnnealing
from picatpy.solver.search.strategies.shops.moves.dispatching import Dispatcher
from picatpy.solver.search.strategies.shops.moves.improver import Improver
from picatpy.solver.search.strategies.shops.moves.justification import ListSearch
from picatpy.solver.search.strategies.shops.moves.shop import Schedule, Shop
from picatpy.solver.search.strategies.shops.moves.tabu import TabuSearch

_BLENDS: Final = 0.6  # of the crossings in a shop; in a project all splice, since a blend spoils tight packings
_TOO_NEAR: Final = 0.2  # of the first members' mean distance; of two that are nearer, only the better stays
_BARREN: Final = 4  # children for each member that may fail in a row, before it starts again
_THRIFT_GROWTH: Final = 3.0
_FAR: Final = 1 << 45  # later than any start


def improver_for(shop: Shop, chance: Chance) -> Improver:
    if not shop.has_only_machines:
        return ListSearch(shop, chance)
    most_uses: i64 = 0
    for operation in shop.choosers:
        for mode in range(shop.first_mode[operation], shop.first_mode[operation + 1]):
            most_uses = max(most_uses, shop.first_use[mode + 1] - shop.first_use[mode])
    if shop.weighted_count <= 1 and most_uses <= 1 and not (shop.has_mode_costs or shop.has_holes):
        return TabuSearch(shop, chance)
    return ShopAnnealing(shop, chance)


@final
class Population:
    """When its members have become alike, it starts again with more of them and with longer runs."""

    def __init__(self, shop: Shop, seed: int) -> None:
        self._shop: Final = shop
        self._chance: Final = Chance(seed)
        self._dispatcher: Final = Dispatcher(shop, self._chance)
        self.improver: Final = improver_for(shop, self._chance)
        self._members: Final[list[Schedule]] = []
        self._capacity: i64 = self.improver.usual_population
        self._patience: i64 = self.improver.usual_patience
        self._sketch: Final = Schedule(shop.size)
        self._guest: Schedule | None = None
        self._is_running = False
        self.has_begun = False
        self._barren: i64 = 0  # children in a row that were no gain
        self._spread = self._thrift = 0.0
        self.found: Final = Schedule(shop.size)  # the best since the caller last reset its lateness

    def welcome(self, sketch: Schedule) -> None:
        """The next run starts from it."""
        self._guest = sketch

    def search(self, work: i64) -> i64:
        """For about so much work. It gives the work done."""
        improver = self.improver
        improver.work = 0
        while improver.work < work:
            if not self._is_running:
                self._begin_run()
            elif not improver.step():
                self._is_running = False
                self._note()
                self._admit(improver.best)
        self._note()
        return improver.work

    def _note(self) -> None:
        if self.improver.best.beats(self.found):
            self.found.become(self.improver.best)

    def _begin_run(self) -> None:
        members, chance, guest = self._members, self._chance, self._guest
        count: i64 = len(members)
        if guest is not None:
            self._sketch.become(guest)
            self._guest = None
        elif count < self._capacity:
            if not self.has_begun and self._shop.weighted_count > 1:
                self._choose_thrift()
            self._dispatch(self.has_begun, self._thrift)
        else:
            first = chance.below(count)
            second = (first + 1 + chance.below(count - 1)) % count
            if self._shop.has_only_machines and chance.fraction() < _BLENDS:
                self._blend(members[first], members[second])
            else:
                self._splice(members[first], members[second])
        self.improver.begin(self._sketch, self._patience)
        self.improver.work += 2 * self._shop.size
        self.has_begun = self._is_running = True

    def _dispatch(self, is_random: bool, thrift: float) -> None:
        self._dispatcher.dispatch(self._sketch, is_random, thrift)
        self.improver.work += self._dispatcher.work
        self._dispatcher.work = 0

    def _choose_thrift(self) -> None:
        """By trial. It counts up to the number of operations, when due dates hardly matter any more."""
        thrift = 0.0
        while thrift < float(self._shop.size):
            self._dispatch(False, thrift)
            self.improver.begin(self._sketch, self._patience)
            if self.improver.best.beats(self.found):
                self._thrift = thrift
            self._note()
            thrift = max(_THRIFT_GROWTH * thrift, 1.0)

    def _blend(self, first: Schedule, second: Schedule) -> None:
        """Each start lies between its two. So what is in the same order in both stays so."""
        sketch, part = self._sketch, 16 + self._chance.below(33)
        for operation in range(sketch.size):
            sketch.starts[operation] = (part * first.starts[operation] + (64 - part) * second.starts[operation]) // 8
            sketch.modes[operation] = (first if self._chance.below(64) < part else second).modes[operation]

    def _splice(self, first: Schedule, second: Schedule) -> None:
        """The work in a window of the first one's time is done in the second one's way."""
        sketch, chance = self._sketch, self._chance
        one, other = first.starts[chance.below(sketch.size)], first.starts[chance.below(sketch.size)]
        begin, end = min(one, other), max(one, other)
        if chance.below(2) == 0:
            begin, end = (one, i64(_FAR)) if chance.below(2) == 0 else (i64(-_FAR), one)
        for operation in range(sketch.size):
            start = first.starts[operation]
            if begin <= start <= end:
                sketch.starts[operation], sketch.modes[operation] = second.starts[operation], second.modes[operation]
            else:
                sketch.starts[operation] = start - _FAR if start < begin else start + _FAR
                sketch.modes[operation] = first.modes[operation]

    def _admit(self, child: Schedule) -> None:
        """It takes the place of one that is too near it, or else of the worst."""
        members = self._members
        if len(members) < self._capacity:
            if members:
                self._spread += self._distance(child, members[-1], _FAR) / float(self._capacity - 1)
            members.append(Schedule(child.size))
            members[-1].become(child)
            return
        worst = members[0]
        for member in members:
            if worst.beats(member):
                worst = member
        self._barren += 1
        if not worst.beats(child):
            near = _TOO_NEAR * self._spread
            for member in members:
                distance = self._distance(child, member, near)
                if distance <= near:
                    worst, near = member, distance
            if child.beats(worst):
                self._barren = 0
            if not worst.beats(child):
                worst.become(child)
        if self._barren > _BARREN * self._capacity:
            members.clear()
            self._barren, self._spread = 0, 0.0
            self._capacity, self._patience = self._capacity * 3 // 2, self._patience * 3 // 2

    def _distance(self, first: Schedule, second: Schedule, enough: float) -> float:
        """By how much their starts differ in all. It stops counting once that is more than enough."""
        total: i64 = 0
        operation = first.size
        while operation > 0 and float(total) <= enough:
            operation -= 1
            total += abs(first.starts[operation] - second.starts[operation])
        self.improver.work += 1 + (first.size - operation) // 4
        return float(total)
