"""Local search on a list of operations, for projects: each in turn starts as early as the resources let it.

Forward-backward improvement (Valls, Ballestín and Quintanilla) then pushes all as late as they can go, the last first,
and back again. That closes gaps which the list left.
"""

from __future__ import annotations

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from picatpy.solver.search.strategies.chance import Chance
from picatpy.solver.search.strategies.shops.moves.improver import Improver
from picatpy.solver.search.strategies.shops.moves.profile import Profile, group_ends
from picatpy.solver.search.strategies.shops.moves.shop import NEVER, Schedule, Shop, copy_into, filled

_PATIENCE: Final = 1  # step without a gain; crossing schedules gains more than working long on one
_PATIENCE_WITH_MODES: Final = 8  # a crossing only mixes the modes that its parents have
_POPULATION: Final = 60
_MOST_MOVED: Final = 10  # operations in one step; justification mostly undoes a single move


@final
class ListSearch(Improver):
    def __init__(self, shop: Shop, chance: Chance) -> None:
        super().__init__(shop, chance)
        self.usual_patience = _PATIENCE_WITH_MODES if len(shop.choosers) > 0 else _PATIENCE
        self.usual_population = _POPULATION
        self._group_ends: Final = group_ends(shop)
        self._profile: Final = Profile(shop, 2 * len(set(self._group_ends)) + 1)
        self._trial: Final = Schedule(shop.size)
        self._order: Final = vec[i64](list(range(shop.size)))
        self._keys: Final = filled(shop.size, 0)
        self._gaps: Final = filled(shop.first_entering[shop.size], 0)  # of the edges, in the trial's modes
        self._last_uses: Final = filled(shop.resource_count, -1)  # of the machines that have set-up times
        self._has_setups: Final = any(row >= 0 for row in shop.setup_rows)
        # Those that have only one start, such as breaks, take their resources before all others.
        self._is_pinned: Final = vec[i64]([int(_is_pinned(shop, each)) for each in range(shop.size)])
        self._pinned: Final = vec[i64]([each for each in range(shop.size) if self._is_pinned[each]])
        self._patience: i64 = 0
        self._steps_left: i64 = 0

    def begin(self, sketch: Schedule, patience: i64) -> None:
        self.forget_best()
        self._trial.become(sketch)
        self._patience = self._steps_left = patience
        self._set_gaps()
        self._justify()

    def step(self) -> bool:
        shop, chance, trial = self.shop, self.chance, self._trial
        if self._steps_left == 0:
            return False
        self._steps_left -= 1
        trial.become(self.best)
        moves = 1 + chance.below(_MOST_MOVED)
        while moves > 0:
            moves -= 1
            if len(shop.choosers) > 0 and chance.below(2) == 0:
                operation = shop.choosers[chance.below(len(shop.choosers))]
                trial.modes[operation] = shop.any_other_mode(operation, trial.modes[operation], chance.below(1 << 20))
            else:
                self._move(chance.below(shop.size))
        if len(shop.choosers) > 0:
            self._set_gaps()
        self._justify()
        return True

    def _move(self, operation: i64) -> None:
        """To a random place between its predecessors and its successors."""
        shop, starts = self.shop, self._trial.starts
        earliest, latest = starts[self._order[0]] - 1, starts[self._order[shop.size - 1]] + 1
        for edge in range(shop.first_entering[operation], shop.first_entering[operation + 1]):
            earliest = max(earliest, starts[shop.befores[edge]])
        for place in range(shop.first_leaving[operation], shop.first_leaving[operation + 1]):
            latest = min(latest, starts[shop.afters[shop.leaving[place]]])
        starts[operation] = earliest + i64(float(latest + 1 - earliest) * self.chance.fraction())

    def _set_gaps(self) -> None:
        shop, modes = self.shop, self._trial.modes
        for edge in range(shop.first_entering[shop.size]):
            self._gaps[edge] = shop.gap(edge, modes[shop.befores[edge]], modes[shop.afters[edge]])
        self.work += len(self._gaps)

    def _justify(self) -> None:
        self._forward()
        self._backward()
        self._forward()
        self.work += self._profile.work
        self._profile.work = 0

    def _forward(self) -> None:
        """In the order of the trial's starts. One that is as good as the best takes its place."""
        shop, trial, gaps = self.shop, self._trial, self._gaps
        starts, first_entering, befores = trial.starts, shop.first_entering, shop.befores
        copy_into(self._keys, starts, shop.size)
        self.work += 4 * shop.size + shop.sort_by(self._order, self._keys) // 2
        self._profile.clear()
        for operation in self._pinned:
            self._take(trial.modes[operation], shop.releases[trial.modes[operation]], False)
        for machine in range(shop.resource_count):
            self._last_uses[machine] = -1
        for operation in self._order:
            mode = trial.modes[operation]
            start = shop.releases[mode]
            for edge in range(first_entering[operation], first_entering[operation + 1]):
                start = max(start, starts[befores[edge]] + gaps[edge])
            if self._has_setups:
                start = self._after_setups(mode, start)
            if not self._is_pinned[operation]:
                start = self._first_fit(mode, start, False)
                self._take(mode, start, False)
            starts[operation] = start
        shop.judge(trial)
        if self.note(trial):
            self._steps_left = self._patience
        elif not self.best.beats(trial):
            self.best.become(trial)

    def _after_setups(self, mode: i64, start: i64) -> i64:
        """A machine with set-up times takes its work in the order of the list."""
        shop = self.shop
        for use in range(shop.first_use[mode], shop.first_use[mode + 1]):
            last = self._last_uses[shop.resources[use]]
            if last >= 0:
                free = self._trial.starts[shop.owners[last]] + shop.offsets[last] + shop.changeover(last, use)
                start = max(start, free - shop.offsets[use])
            if shop.setup_rows[use] >= 0:
                self._last_uses[shop.resources[use]] = use
        return start

    def _backward(self) -> None:
        """It gives only an order for the next pass, so it may ignore releases and set-ups. Its time is mirrored."""
        shop, trial, gaps = self.shop, self._trial, self._gaps
        starts, first_leaving, leaving, afters = trial.starts, shop.first_leaving, shop.leaving, shop.afters
        horizon: i64 = NEVER
        for operation in range(shop.size):
            self._keys[operation] = starts[operation] + shop.durations[trial.modes[operation]]
            horizon = max(horizon, self._keys[operation])
        self.work += 4 * shop.size + shop.sort_by(self._order, self._keys) // 2
        self._profile.clear()
        for operation in self._pinned:
            self._take(trial.modes[operation], -starts[operation], True)
        for position in range(shop.size - 1, -1, -1):
            operation = self._order[position]
            if self._is_pinned[operation]:
                continue
            mode, latest = trial.modes[operation], starts[operation]
            if shop.weights[operation] == 0:
                latest = max(latest, min(horizon - shop.durations[mode], shop.deadlines[mode]))
            for place in range(first_leaving[operation], first_leaving[operation + 1]):
                latest = min(latest, starts[afters[leaving[place]]] - gaps[leaving[place]])
            starts[operation] = -self._first_fit(mode, -latest, True)
            self._take(mode, -starts[operation], True)

    def _offset(self, use: i64, is_mirrored: bool) -> i64:
        shop = self.shop
        return -shop.offsets[use] - shop.lengths[use] if is_mirrored else shop.offsets[use]

    def _first_fit(self, mode: i64, start: i64, is_mirrored: bool) -> i64:
        shop = self.shop
        first, end, has_holes = shop.first_use[mode], shop.first_use[mode + 1], shop.has_holes and not is_mirrored
        while True:
            if has_holes:
                start = shop.first_start(mode, start)
            tried, use = start, first
            while use < end:
                offset, group_end = self._offset(use, is_mirrored), self._group_ends[use]
                start, use = self._profile.first_fit(start + offset, use, group_end) - offset, group_end
            if start == tried or (self._group_ends[first] == end and not has_holes):
                return start

    def _take(self, mode: i64, start: i64, is_mirrored: bool) -> None:
        use = self.shop.first_use[mode]
        while use < self.shop.first_use[mode + 1]:
            self._profile.take(start + self._offset(use, is_mirrored), use, self._group_ends[use])
            use = self._group_ends[use]


def _is_pinned(shop: Shop, operation: i64) -> bool:
    mode = shop.first_mode[operation]
    return shop.first_mode[operation + 1] == mode + 1 and shop.releases[mode] == shop.deadlines[mode]
