"""A decision diagram: each path from its root gives every variable of a block a value, and keeps the rules."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import IntList, packed
from picatpy.solver.errors import TooWideError
from picatpy.solver.search.strategies.blocks.moves.rules import BROKEN, KEPT, START, Rule
from picatpy.solver.search.strategies.chance import Chance

_MOST_NODES: Final = 300_000  # before it is reduced; with more, a path takes too long to find
_MODULUS: Final = (1 << 44) - 17  # of a hash; two states that share one by chance only make a proposal fail
_NONE: Final = -1


@final
class Touch:
    """A rule's term. While the rule is open, its code has a slot in each state."""

    def __init__(self, rule: Rule, term: i64, slot: i64, key: i64) -> None:
        self.rule: Final = rule
        self.term: Final = term
        self.slot: Final = slot
        self.key: Final = key


@final
class Diagram:
    """Node 0 is the end, the last is the root, and each arc leads to a lower node. A *choice* is a variable's value."""

    def __init__(self, sizes: list[int], rules: list[Rule]) -> None:
        self.first_choices: Final = IntList()  # of each variable, and one past the last
        self.first_choices.push(0)
        for size in sizes:
            self.first_choices.push(self.first_choices.items[self.first_choices.size - 1] + size)
        self.first_arcs: Final = IntList()  # of each node, and likewise
        self.targets: Final = IntList()
        self.choices: Final = IntList()
        self.work: i64 = 0
        self._state_size: i64 = 0
        self._reduce(self._unfolded(sizes, self._touches(len(sizes), rules)))

    def _touches(self, count: int, rules: list[Rule]) -> list[list[Touch]]:
        touches: list[list[Touch]] = [[] for _ in range(count)]
        ends, chance = IntList(), Chance(count)  # for each slot, the last place of the rule that has it
        for rule in sorted(rules, key=_first_place):
            slot: i64 = 0
            while slot < ends.size and ends.items[slot] >= rule.places[0]:
                slot += 1
            if slot == ends.size:
                ends.push(0)
            ends.items[slot] = rule.places[-1]
            key = (chance.below(1 << 20) << 20) + chance.below(1 << 20)
            for term, place in enumerate(rule.places):
                touches[place].append(Touch(rule, term, slot, key))
        self._state_size = ends.size + 1
        return touches

    def _unfolded(self, sizes: list[int], touches: list[list[Touch]]) -> list[IntList]:
        """For each variable, and each state before it and value: the number of the state after it, or `_NONE`."""
        layers, states, width, nodes = list[IntList](), IntList(), self._state_size, 0
        for each in [KEPT] * int(width):  # a state is its codes, and then their hash
            states.push(each)
        for place, size in enumerate(sizes):
            arcs, later, numbers, own = IntList(), IntList(), dict[int, int](), vec[Touch](touches[place])
            for start in range(0, states.size, width):
                for value in range(i64(size)):
                    arcs.push(self._follow(states, start, own, value, later, numbers))
            self.work += arcs.size * (width + 4 * len(own) + 20)
            layers.append(arcs)
            states, nodes = later, nodes + len(numbers)
            if nodes > _MOST_NODES:
                raise TooWideError("a block's rules have too many states")
        return layers

    def _follow(
        self, states: IntList, start: i64, touches: vec[Touch], value: i64, later: IntList, numbers: dict[int, int]
    ) -> i64:
        width, new = self._state_size, later.size
        for index in range(start, start + width):
            later.push(states.items[index])
        codes, hashed = later.items, later.items[new + width - 1]
        for touch in touches:
            before = codes[new + touch.slot]
            if before != KEPT or touch.term == 0:
                after = touch.rule.step(touch.term, max(before, START), value)
                if after == BROKEN:
                    later.size = new
                    return _NONE
                codes[new + touch.slot] = after
                hashed = (hashed + (after - before) * touch.key) % _MODULUS
        codes[new + width - 1] = hashed
        number: i64 = numbers.setdefault(hashed, len(numbers))
        if number * width < new:
            later.size = new
        return number

    def _reduce(self, layers: list[IntList]) -> None:
        """From the end: states with no way on are dropped, and those with the same ways become one node."""
        first_arcs, targets, nodes = self.first_arcs, self.targets, packed([0])
        first_arcs.push(0)
        first_arcs.push(0)
        for place in range(len(layers) - 1, -1, -1):
            arcs, first = layers[place], self.first_choices.items[place]
            size, earlier, known = self.first_choices.items[place + 1] - first, IntList(), dict[int, int]()
            for start in range(0, arcs.size, size):
                hashed: i64 = 0
                for value in range(size):
                    state = arcs.items[start + value]
                    target = i64(_NONE) if state == _NONE else nodes[state]
                    hashed = (hashed * (_MOST_NODES + 7) + target + 1) % _MODULUS
                    if target != _NONE:
                        targets.push(target)
                        self.choices.push(first + value)
                begin, new = first_arcs.items[first_arcs.size - 1], first_arcs.size - 1
                node = i64(_NONE) if targets.size == begin else i64(known.setdefault(hashed, new))
                if node == new:
                    first_arcs.push(targets.size)
                else:
                    targets.size = self.choices.size = begin
                earlier.push(node)
            nodes = earlier.items
        if len(nodes) == 0 or nodes[0] == _NONE:
            raise TooWideError("a block's rules leave it no values")

    @property
    def root(self) -> i64:
        return self.first_arcs.size - 2


def _first_place(rule: Rule) -> int:
    return rule.places[0]
