"""One tour with nothing but costs: kicks, each followed by 2-opt and Or-opt moves from neighbour lists."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import packed
from picatpy.solver.search.strategies.chance import Chance
from picatpy.solver.search.strategies.routes.moves.fleet import FORBIDDEN, Fleet

_CANDIDATES: Final = 8  # arcs out of each place; a good tour has few that are not among them
_LONGEST_KICKED: Final = 30  # places in each stretch of a kick, so that mending it is local work
FEWEST_PLACES: Final = 8  # a kick needs room


@final
class IteratedOrOpt:
    """Its Or-opt swaps two stretches that follow each other, of any length. Turning none round, it suits any costs."""

    def __init__(self, fleet: Fleet, seed: int) -> None:
        size = int(fleet.size)
        self._size: Final[i64] = size
        self._costs: Final = fleet.costs
        self._chance: Final = Chance(seed)
        self._is_symmetric = True
        self._width: Final[i64] = min(_CANDIDATES, size - 1)
        near: list[int] = []
        for source in range(size):
            row = [fleet.cost(source, target) for target in range(size)]
            near += [target for target in sorted(range(size), key=row.__getitem__) if target != source][: self._width]
            self._is_symmetric &= row == [fleet.cost(target, source) for target in range(size)]
        self._near: Final = packed(near)
        self._order: Final = packed(list(range(size)))
        self._position: Final = packed(list(range(size)))
        self._kept: Final = packed(list(range(size)))  # the order before this kick
        self._best: Final = packed(list(range(size)))
        self._awake: Final = packed([0] * size)  # a stack of the places whose arcs are to be looked at
        self._is_awake: Final = packed([0] * size)
        self._awake_count: i64 = 0
        self._length: i64 = 0
        self._work: i64 = 0
        self.best_cost: i64 = 0
        self.has_best = False

    def best(self) -> list[int]:
        """What follows each place."""
        after = [0] * int(self._size)
        for index in range(self._size):
            after[self._best[index]] = self._best[self._wrapped(index + 1)]
        return after

    def start(self) -> int:
        """A first tour, by the nearest neighbour. It gives the work that it took, as `anneal` does."""
        order, before = self._order, self._work
        for index in range(1, self._size):
            for other in range(index + 1, self._size):
                if self._cost(order[index - 1], order[other]) < self._cost(order[index - 1], order[index]):
                    order[index], order[other] = order[other], order[index]
        self._work += self._size * self._size
        self._measure()
        for place in range(self._size):
            self._wake(place)
        self._descend()
        self._keep()
        return self._work - before

    def restart(self, after: list[int]) -> None:
        """Go on from this tour, which is the one to beat."""
        place = 0
        for index in range(self._size):
            self._order[index], place = place, after[place]
        self.has_best = False
        self._measure()
        self._keep()

    def anneal(self, work: i64, temperature: float) -> int:
        before = self._work
        while self._work - before < work:
            length = self._length
            self._kick()
            self._descend()
            self._work += 40 + self._size // 2
            if self._length <= length + i64(self._chance.tolerance(temperature)):
                self._keep()
            else:
                self._length = length
                for index in range(self._size):
                    self._put(index, self._kept[index])
        return self._work - before

    def _measure(self) -> None:
        self._length = 0
        for index in range(self._size):
            self._position[self._order[index]] = index
            self._length += self._cost(self._order[index], self._order[self._wrapped(index + 1)])

    def _keep(self) -> None:
        for index in range(self._size):
            self._kept[index] = self._order[index]
        if self._length < FORBIDDEN >> 1 and (self._length < self.best_cost or not self.has_best):
            self.best_cost, self.has_best = self._length, True
            for index in range(self._size):
                self._best[index] = self._order[index]

    def _cost(self, source: i64, target: i64) -> i64:
        return self._costs[source * self._size + target]

    def _wrapped(self, index: i64) -> i64:
        if index < 0:
            return index + self._size
        return index - self._size if index >= self._size else index

    def _beside(self, place: i64, way: i64) -> i64:
        """The next place if the way is 1, and the one before if it is -1."""
        return self._order[self._wrapped(self._position[place] + way)]

    def _steps(self, source: i64, target: i64, way: i64) -> i64:
        return self._wrapped(way * (self._position[target] - self._position[source]))

    def _put(self, index: i64, place: i64) -> None:
        self._order[index], self._position[place] = place, index

    def _wake(self, place: i64) -> None:
        if not self._is_awake[place]:
            self._is_awake[place], self._awake[self._awake_count] = 1, place
            self._awake_count += 1

    def _turn(self, start: i64, count: i64) -> None:
        """Reverse so many places from this position on."""
        first, last = start, self._wrapped(start + count - 1)
        self._work += count
        while count > 1:
            place = self._order[first]
            self._put(first, self._order[last])
            self._put(last, place)
            first, last, count = self._wrapped(first + 1), self._wrapped(last - 1), count - 2

    def _swap(self, start: i64, first: i64, second: i64) -> None:
        """Swap two stretches of these lengths. To swap either with the rest of the ring gives the same tour."""
        rest = self._size - first - second
        if first > rest and first >= second:
            start, first, second = self._wrapped(start + first), second, rest
        elif second > rest:
            start, first, second = self._wrapped(start - rest), rest, first
        self._turn(start, first)
        self._turn(self._wrapped(start + first), second)
        self._turn(start, first + second)

    def _kick(self) -> None:
        """The double bridge: three stretches in a row change their order, which no one move takes back."""
        chance, longest = self._chance, min(_LONGEST_KICKED, (self._size - 1) // 3)
        start = chance.below(self._size)
        first, second, third = 1 + chance.below(longest), 1 + chance.below(longest), 1 + chance.below(longest)
        self._length -= self._cut(start, first, second, third)
        self._turn(start, first)
        self._turn(self._wrapped(start + first), second)
        self._turn(self._wrapped(start + first + second), third)
        self._turn(start, first + second + third)
        self._length += self._cut(start, third, second, first)

    def _cut(self, start: i64, first: i64, second: i64, third: i64) -> i64:
        """The cost of the four arcs around three stretches. Their ends are woken."""
        cost = self._cut_before(start) + self._cut_before(start + first) + self._cut_before(start + first + second)
        return cost + self._cut_before(start + first + second + third)

    def _cut_before(self, index: i64) -> i64:
        source, target = self._order[self._wrapped(index - 1)], self._order[self._wrapped(index)]
        self._wake(source)
        self._wake(target)
        return self._cost(source, target)

    def _descend(self) -> None:
        while self._awake_count:
            self._awake_count -= 1
            place = self._awake[self._awake_count]
            self._is_awake[place] = 0
            if not self._improve(place, 1) and self._is_symmetric:
                self._improve(place, -1)

    def _improve(self, a: i64, way: i64) -> bool:
        """The first move that gains by giving `a` a nearer follower. Each arc that is added must leave a gain."""
        a_next = self._beside(a, way)
        self._work += 4
        for index in range(a * self._width, (a + 1) * self._width):
            b_next = self._near[index]
            gain = self._cost(a, a_next) - self._cost(a, b_next)
            if gain <= 0:
                break
            self._work += 6
            if (self._is_symmetric and self._two_opt(a, b_next, way, gain)) or self._or_opt(a, b_next, way, gain):
                self._wake(a)
                self._wake(a_next)
                self._wake(b_next)
                return True
        return False

    def _two_opt(self, a: i64, b: i64, way: i64, gain: i64) -> bool:
        a_next, b_next = self._beside(a, way), self._beside(b, way)
        gain += self._cost(b, b_next) - self._cost(a_next, b_next)
        if gain <= 0:
            return False
        start, count = self._position[a_next if way == 1 else b], self._steps(a, b, way)
        if 2 * count > self._size:
            start, count = self._wrapped(start + count), self._size - count
        self._turn(start, count)
        self._length -= gain
        self._wake(b_next)
        return True

    def _or_opt(self, a: i64, b_next: i64, way: i64, gain: i64) -> bool:
        """From a, a_next..b, b_next..c, c_next to a, b_next..c, a_next..b, c_next."""
        a_next, b = self._beside(a, way), self._beside(b_next, -way)
        first = self._steps(a_next, b_next, way)
        for index in range(b * self._width, (b + 1) * self._width):
            c_next = self._near[index]
            more = gain + self._cost(b, b_next) - self._cost(b, c_next)
            if more <= 0:
                break
            self._work += 4
            c, second = self._beside(c_next, -way), self._steps(a_next, c_next, way) - first
            more += self._cost(c, c_next) - self._cost(c, a_next)
            if second > 0 and more > 0:
                if way == 1:
                    self._swap(self._position[a_next], first, second)
                else:
                    self._swap(self._position[c], second, first)
                self._length -= more
                self._wake(b)
                self._wake(c)
                self._wake(c_next)
                return True
        return False
