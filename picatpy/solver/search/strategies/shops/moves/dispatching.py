"""A first order and first modes, by a priority rule: next comes what can start early and is urgent."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.monitor import check_limits
from picatpy.solver.search.strategies.chance import Chance
from picatpy.solver.search.strategies.shops.moves.shop import NEVER, Schedule, Shop, filled

_MOST_COMPARED: Final = 200  # of the operations that are ready, the most urgent; so a long queue takes linear time
_LEAST_URGENCY: Final = 0.02  # a unit of slack counts for so many units of waiting; machines should seldom stand idle
_MOST_URGENCY: Final = 0.4
_PROJECT_URGENCY: Final = 100.0  # waiting is not known where resources are shared, so slack alone decides
_NOISE: Final = 3.0  # mean durations, by which a random rule may misjudge the slack
_FAR: Final = 1e15
_COMPARISON_WORK: Final = 4


@final
class Dispatcher:
    def __init__(self, shop: Shop, chance: Chance) -> None:
        self._shop: Final = shop
        self._chance: Final = chance
        self._shortest: Final = filled(shop.size, 0)  # each operation's quickest mode
        self._wished: Final = filled(shop.size, 0)  # its latest start that delays nothing
        self._weights: Final = filled(shop.size, 0)  # the greatest among it and what it leads to
        self._latest: Final = filled(shop.size, 0)  # likewise, as this dispatch sees it
        self._ready: Final = filled(shop.size, 0)  # those whose predecessors have all gone, the most urgent last
        self._ready_count: i64 = 0
        self._last_uses = filled(0, 0)  # of each machine
        self._mean_duration = 0.0
        self.work: i64 = 0
        for operation in range(shop.size - 1, -1, -1):
            self._find_wished_start(operation)

    def _find_wished_start(self, operation: i64) -> None:
        shop = self._shop
        mode = shop.first_mode[operation]
        for other in range(mode + 1, shop.first_mode[operation + 1]):
            if shop.durations[other] < shop.durations[mode]:
                mode = other
        self._weights[operation] = shop.weights[operation]
        wished = shop.releases[mode] if shop.weights[operation] > 0 else shop.deadlines[mode]
        for place in range(shop.first_leaving[operation], shop.first_leaving[operation + 1]):
            edge = shop.leaving[place]
            after = shop.afters[edge]
            wished = min(wished, self._wished[after] - shop.gap(edge, mode, self._shortest[after]))
            self._weights[operation] = max(self._weights[operation], self._weights[after])
        self._shortest[operation], self._wished[operation] = mode, wished
        self._mean_duration += float(shop.durations[mode]) / float(shop.size)

    def dispatch(self, sketch: Schedule, is_random: bool, thrift: float) -> None:
        """With more `thrift`, what is short and weighs much goes first, as Smith's rule has it for a sum of ends."""
        shop, chance = self._shop, self._chance
        urgency = _LEAST_URGENCY + (_MOST_URGENCY - _LEAST_URGENCY) * chance.fraction() ** 2
        urgency = urgency if shop.has_only_machines else _PROJECT_URGENCY
        noise = _NOISE * self._mean_duration if is_random else 0.0
        heaviest = float(max(shop.weights))
        self._last_uses = filled(shop.resource_count, -1)
        waiting, steps = filled(shop.size, 0), filled(shop.size, 0)
        for operation in range(shop.size):
            ratio = (
                float(shop.durations[self._shortest[operation]]) * heaviest / max(float(self._weights[operation]), 0.5)
            )
            self._latest[operation] = self._wished[operation] + i64(
                min(noise * chance.fraction() + thrift * ratio, _FAR)
            )
            waiting[operation] = shop.first_entering[operation + 1] - shop.first_entering[operation]
        for _, first in sorted([(-self._latest[each], each) for each in range(shop.size) if waiting[each] == 0]):
            self._make_ready(first)
        for step in range(shop.size):
            check_limits()
            operation = self._start_next(sketch, urgency)
            steps[operation] = step
            for place in range(shop.first_leaving[operation], shop.first_leaving[operation + 1]):
                after = shop.afters[shop.leaving[place]]
                waiting[after] -= 1
                if waiting[after] == 0:
                    self._make_ready(after)
        if not shop.has_only_machines:
            for operation in range(shop.size):
                sketch.starts[operation] = steps[operation]

    def _make_ready(self, operation: i64) -> None:
        ready, place = self._ready, self._ready_count
        while place > 0 and self._latest[ready[place - 1]] < self._latest[operation]:
            ready[place] = ready[place - 1]
            place -= 1
        ready[place] = operation
        self._ready_count += 1

    def _start_next(self, sketch: Schedule, urgency: float) -> i64:
        shop, ready = self._shop, self._ready
        chosen: i64 = -1
        chosen_mode: i64 = 0
        least = 0.0
        for place in range(self._ready_count - 1, max(self._ready_count - _MOST_COMPARED, 0) - 1, -1):
            operation = ready[place]
            for mode in range(shop.first_mode[operation], shop.first_mode[operation + 1]):
                start = self._earliest(sketch, operation, mode)
                # A slow mode delays both what follows it and its machine, and a late one helps nobody.
                loss = 2 * (shop.durations[mode] - shop.durations[self._shortest[operation]])
                loss += max(start - max(shop.deadlines[mode], shop.deadlines[self._shortest[operation]]), 0)
                score = float(start + loss) + urgency * float(self._latest[operation])
                if chosen < 0 or score < least:
                    chosen, chosen_mode, least = place, mode, score
        operation = ready[chosen]
        self._ready_count -= 1
        for place in range(chosen, self._ready_count):
            ready[place] = ready[place + 1]
        sketch.modes[operation], sketch.starts[operation] = chosen_mode, self._earliest(sketch, operation, chosen_mode)
        for use in range(shop.first_use[chosen_mode], shop.first_use[chosen_mode + 1]):
            if shop.limits[shop.resources[use]] == 1:
                self._last_uses[shop.resources[use]] = use
        return operation

    def _earliest(self, sketch: Schedule, operation: i64, mode: i64) -> i64:
        shop = self._shop
        start: i64 = NEVER
        self.work += _COMPARISON_WORK
        for edge in range(shop.first_entering[operation], shop.first_entering[operation + 1]):
            before = shop.befores[edge]
            start = max(start, sketch.starts[before] + shop.gap(edge, sketch.modes[before], mode))
        for use in range(shop.first_use[mode], shop.first_use[mode + 1]):
            last = self._last_uses[shop.resources[use]]
            if last >= 0:
                free = sketch.starts[shop.owners[last]] + shop.offsets[last] + shop.changeover(last, use)
                start = max(start, free - shop.offsets[use])
        return shop.first_start(mode, start)
