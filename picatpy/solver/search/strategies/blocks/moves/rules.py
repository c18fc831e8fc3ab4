"""A block's constraints, read one variable at a time. A variable goes by its place, and a value by its index."""

from __future__ import annotations

from math import gcd
from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import IntList

# A *code* is what a rule must remember of the variables so far.
BROKEN: Final = -1
KEPT: Final = 0  # whatever the other variables are
START: Final = 1


class Rule:
    def __init__(self, places: list[int]) -> None:
        self.places = places

    def renumber(self, new_places: list[int]) -> bool:
        """Whether it can be read in the order of those."""
        raise NotImplementedError

    def step(self, term: i64, code: i64, value: i64) -> i64:
        """The code after that term. After the last, it is `KEPT` or `BROKEN`."""
        raise NotImplementedError


@final
class Total(Rule):
    """Each value has a weight, and those add up to a number from `lo` to `hi`. A clause is one such."""

    def __init__(self, places: list[int], weights: list[list[int]], lo: int, hi: int) -> None:
        """They are kept with no common factor, and with 0 as each variable's least."""
        super().__init__(places)
        base = step = 0
        for own in weights:
            least = min(own)
            base += least
            for weight in own:
                step = step if step == 1 else gcd(step, weight - least)
        step = max(step, 1)
        self.weights = weights if base == 0 and step == 1 and min(map(min, weights)) == 0 else _scaled(weights, step)
        self.most: Final = sum([max(own) for own in self.weights])
        self.lo: Final = max(-((base - lo) // step), 0)
        self.hi: Final = min((hi - base) // step, self.most)
        self._most_after: Final = IntList()

    def renumber(self, new_places: list[int]) -> bool:
        terms = sorted([(new_places[place], index) for index, place in enumerate(self.places)])
        self.places, self.weights = [place for place, _ in terms], [self.weights[index] for _, index in terms]
        left = self.most
        for own in self.weights:
            left -= max(own)
            self._most_after.push(left)
        return True

    def step(self, term: i64, code: i64, value: i64) -> i64:
        least = code - START + i64(self.weights[term][value])
        most = least + self._most_after.items[term]
        if least > self.hi or most < self.lo:
            return BROKEN
        if least >= self.lo and most <= self.hi:
            return KEPT
        return least + START


def _scaled(weights: list[list[int]], step: int) -> list[list[int]]:
    scaled: list[list[int]] = []
    for own in weights:
        least = min(own)
        scaled.append([(weight - least) // step for weight in own])
    return scaled


@final
class Automaton(Rule):
    def __init__(self, places: list[int], moves: list[list[list[int]]]) -> None:
        """For each term and each code from `START` on, the code after each value."""
        super().__init__(places)
        self._moves: Final = moves

    def renumber(self, new_places: list[int]) -> bool:
        self.places = [new_places[place] for place in self.places]
        return self.places == sorted(set(self.places))

    def step(self, term: i64, code: i64, value: i64) -> i64:
        return self._moves[term][code - START][value]
