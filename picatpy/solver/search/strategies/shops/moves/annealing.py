"""Simulated annealing on the machines' sequences, for a sum of starts and of modes' costs, and around breaks."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.search.strategies.chance import Chance
from picatpy.solver.search.strategies.shops.moves.improver import Improver
from picatpy.solver.search.strategies.shops.moves.sequences import Sequences
from picatpy.solver.search.strategies.shops.moves.shop import Schedule, Shop, filled

# A run starts at a heat between these two, times the mean rise in cost of a move. No one heat suits all shops.
_LEAST_HEAT: Final = 0.08
_MOST_HEAT: Final = 0.6
_COOLING: Final = 0.03  # from the first step of a run to its last
_STEPS_PER_OPERATION: Final = 150
_POPULATION: Final = 4
_MEMORY: Final = 200.0  # rises, of which the mean is taken
_LOOKS: Final = 8  # for an operation whose start costs something
_CHOICES: Final = 10  # kinds of move: one changes any mode, three a critical one, and the rest a sequence
_CRITICAL_TRANSFERS: Final = 3


@final
class ShopAnnealing(Improver):
    """A step follows the longest path back from an operation that is dear or late, and changes something on it."""

    def __init__(self, shop: Shop, chance: Chance) -> None:
        super().__init__(shop, chance)
        self.usual_patience, self.usual_population = _STEPS_PER_OPERATION * shop.size, _POPULATION
        self._sequences: Final = Sequences(shop)
        self._accepted: Final = Schedule(shop.size)
        self._old_places: Final = filled(shop.resource_count, 0)  # what a moved operation's uses came after
        dearest = max(shop.costs) - min(shop.costs) if shop.has_mode_costs else 0
        self._lateness_price: Final = float(1 + sum(shop.weights) + dearest)
        self._steps_left: i64 = 0
        self._heat = self._cooling = self._mean_rise = self._rises = 0.0
        # What the last walk along a path drew, or -1:
        self._waiting_use: i64 = -1
        self._chooser: i64 = -1

    def begin(self, sketch: Schedule, patience: i64) -> None:
        self.forget_best()
        self._sequences.load(sketch)
        self.shop.judge(self._sequences.schedule)
        self._accept()
        self._steps_left, self._cooling = patience, _COOLING ** (1 / float(patience))
        part = self.chance.fraction() ** 2 if self._rises > 0 else 0.0  # a large shop has time only for the first run
        self._heat = _LEAST_HEAT + part * (_MOST_HEAT - _LEAST_HEAT)

    def _accept(self) -> None:
        self._accepted.become(self._sequences.schedule)
        self.note(self._accepted)

    def step(self) -> bool:
        shop, chance = self.shop, self.chance
        self._steps_left -= 1
        self._heat *= self._cooling
        self._draw_from_path()
        kind = chance.below(_CHOICES)
        if len(shop.choosers) > 0 and (kind == 0 or (self._waiting_use < 0 and self._chooser < 0)):
            self._try_transfer(shop.choosers[chance.below(len(shop.choosers))])
        elif self._chooser >= 0 and (kind <= _CRITICAL_TRANSFERS or self._waiting_use < 0):
            self._try_transfer(self._chooser)
        elif self._waiting_use >= 0:
            self._try_shift(self._waiting_use)
        self.work += self._sequences.work + 10
        self._sequences.work = 0
        return self._steps_left > 0

    def _draw_from_path(self) -> None:
        shop, sequences, chance = self.shop, self._sequences, self.chance
        starts, modes = sequences.schedule.starts, sequences.schedule.modes
        operation = shop.due[chance.below(len(shop.due))]
        looks: i64 = _LOOKS
        while looks > 0 and starts[operation] <= shop.deadlines[modes[operation]]:
            if shop.weights[operation] > 0 and starts[operation] > sequences.releases[operation]:
                break
            operation, looks = shop.due[chance.below(len(shop.due))], looks - 1
        self._waiting_use, self._chooser = -1, -1
        uses: i64 = 0
        choosers: i64 = 0
        while True:
            if shop.first_mode[operation + 1] - shop.first_mode[operation] > 1:
                choosers += 1
                if chance.below(choosers) == 0:
                    self._chooser = operation
            slot = sequences.critical_slot(operation, chance)
            if slot < 0:
                return
            use = sequences.use_at(operation, slot)
            if use >= 0:
                uses += 1
                if chance.below(uses) == 0:
                    self._waiting_use = use
            operation = sequences.sources[slot]

    def _try_shift(self, waiting: i64) -> None:
        """It goes before the use that it waits for, or that one goes after it; and now and then further."""
        sequences, chance = self._sequences, self.chance
        use, after = sequences.previous[waiting], waiting
        further: i64 = 0
        while chance.below(2) == 0:
            further = 2 * further + 1
        further = chance.below(further + 1)
        if chance.below(2) == 0:
            use, after = waiting, sequences.previous[use]
            while after >= 0 and further > 0:
                after, further = sequences.previous[after], further - 1
        else:
            while sequences.following[after] >= 0 and further > 0:
                after, further = sequences.following[after], further - 1
        old_place = sequences.previous[use]
        if not sequences.move(use, after):
            sequences.keep_heads()
        elif not self._is_accepted():
            sequences.move(use, old_place)
            self._restore()

    def _try_transfer(self, operation: i64) -> None:
        """To another mode, at about the same time."""
        shop, sequences, chance = self.shop, self._sequences, self.chance
        heads, old_mode = sequences.schedule.starts, sequences.schedule.modes[operation]
        mode = shop.any_other_mode(operation, old_mode, chance.below(1 << 20))
        time = heads[operation] + i64(float(shop.durations[mode] + 1) * (3 * chance.fraction() - 2))
        for edge in range(shop.first_entering[operation], shop.first_entering[operation + 1]):
            time = max(time, heads[shop.befores[edge]])
        for use in range(shop.first_use[old_mode], shop.first_use[old_mode + 1]):
            self._old_places[shop.resources[use]] = sequences.previous[use]
            sequences.detach(use)
        sequences.set_mode(operation, mode)
        attached = shop.first_use[mode]
        while attached < shop.first_use[mode + 1] and sequences.attach(attached, self._last_by(attached, time)):
            attached += 1
        if attached == shop.first_use[mode + 1] and self._is_accepted():
            return
        for use in range(shop.first_use[mode], attached):
            sequences.detach(use)
        sequences.set_mode(operation, old_mode)
        for use in range(shop.first_use[old_mode], shop.first_use[old_mode + 1]):
            sequences.attach(use, self._old_places[shop.resources[use]])
        self._restore()

    def _last_by(self, use: i64, time: i64) -> i64:
        """The last on its machine that starts by that time."""
        sequences, owners = self._sequences, self.shop.owners
        last: i64 = -1
        following = sequences.first_uses[self.shop.resources[use]]
        while following >= 0 and sequences.schedule.starts[owners[following]] <= time:
            last, following = following, sequences.following[following]
            self.work += 1
        return last

    def _is_accepted(self) -> bool:
        schedule, accepted = self._sequences.schedule, self._accepted
        self._sequences.update_heads()
        self.shop.judge(schedule)
        self.work += self.shop.size // 4 + len(self.shop.due) // 2
        rise = float(schedule.cost - accepted.cost) + self._lateness_price * float(
            schedule.lateness - accepted.lateness
        )
        if rise > 0 and (schedule.lateness == accepted.lateness or accepted.lateness > 0):
            self._rises = min(self._rises + 1, _MEMORY)
            self._mean_rise += (rise - self._mean_rise) / self._rises
        if rise > 0 and rise > self.chance.tolerance(self._heat * self._mean_rise):
            return False
        self._accept()
        return True

    def _restore(self) -> None:
        self._sequences.schedule.become(self._accepted)
        self._sequences.keep_heads()
