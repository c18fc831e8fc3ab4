"""The selectors of MiniZinc's search annotations, where they differ from Picat's. Ties go to the leftmost."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final, final

from picatpy.solver.model.branching import Random
from picatpy.solver.model.domain import Domain
from picatpy.solver.store.cell import Cell
from picatpy.solver.store.selectors import Decision, OneThenRest, ValueSelector, VariableSelector

_MOST_DEGREE: Final = 1 << 30


def _negated_size(cell: Cell) -> int:
    return -cell.size


def _least_value(cell: Cell) -> int:
    return cell.lo


def _negated_greatest_value(cell: Cell) -> int:
    return -cell.hi


def _negated_degree(cell: Cell) -> int:
    return -cell.degree()


def _size_then_degree(cell: Cell) -> int:
    return cell.size * _MOST_DEGREE - cell.degree()


def _negated_regret(cell: Cell) -> int:
    return cell.lo - cell.above(cell.lo)


MEASURES: Final[dict[str, Callable[[Cell], int]]] = {
    "anti_first_fail": _negated_size,
    "smallest": _least_value,
    "largest": _negated_greatest_value,
    "occurrence": _negated_degree,
    "most_constrained": _size_then_degree,
    "max_regret": _negated_regret,
}


@final
class Least(VariableSelector):
    def __init__(self, measure: Callable[[Cell], int]) -> None:
        self.measure: Final = measure

    def pick(self, cells: list[Cell], start: int, stop: int) -> Cell:
        best = cells[start]
        least = self.measure(best)
        for position in range(start + 1, stop):
            cell = cells[position]
            if cell.size > 1 and (own := self.measure(cell)) < least:
                best, least = cell, own
        best.kernel.work += 3 * (stop - start)
        return best


def nth_value(domain: Domain, index: int) -> int:
    for lo, hi in domain.spans():
        if index <= hi - lo:
            break
        index -= hi - lo + 1
    return lo + index


def named_value(domain: Domain, name: str, random: Random) -> int:
    """The one that `indomain_` or `outdomain_` is followed by."""
    if name == "max":
        return domain.hi
    if name == "median":
        return nth_value(domain, (domain.size - 1) // 2)
    if name == "random":
        return nth_value(domain, random(domain.size))
    if name == "middle" and domain.lo < domain.hi:
        total = domain.lo + domain.hi
        below, above = domain.below((total >> 1) + 1), domain.above(total >> 1)
        return below if total - 2 * below <= 2 * above - total else above
    return domain.lo


@final
class NamedValue(OneThenRest):
    def __init__(self, name: str, random: Random) -> None:
        self.name: Final = name
        self.random: Final = random

    def first(self, decision: Decision) -> bool:
        value = named_value(decision.cell.domain(), self.name, self.random)
        return decision.branch(value, value)


@final
class NamedValueLast(ValueSelector):
    def __init__(self, name: str, random: Random) -> None:
        self.name: Final = name
        self.random: Final = random

    def first(self, decision: Decision) -> bool:
        cell = decision.cell
        decision.postponed = named_value(cell.domain(), self.name, self.random)
        return decision.branch(cell.lo, cell.hi)

    def next(self, decision: Decision) -> bool:
        value, decision.postponed = decision.postponed, None
        return value is not None and decision.branch(value, value)


@final
class FirstInterval(OneThenRest):
    """The values up to the first hole, or else the lower half."""

    def first(self, decision: Decision) -> bool:
        cell = decision.cell
        return decision.branch(cell.lo, (cell.lo + cell.hi) >> 1 if cell.is_interval() else cell.domain().spans()[0][1])


@final
class RandomHalf(OneThenRest):
    def __init__(self, random: Random) -> None:
        self.random: Final = random

    def first(self, decision: Decision) -> bool:
        cell = decision.cell
        middle = (cell.lo + cell.hi) >> 1
        return decision.branch(cell.lo, middle) if self.random(2) else decision.branch(middle + 1, cell.hi)


@final
class MemberOfSet(VariableSelector):
    """Picks a set by the members that are still open, and then the Boolean of one of those."""

    def __init__(self, sets: list[dict[int, Cell]], choice: str, value_name: str, random: Random) -> None:
        self.sets: Final = sets
        self.choice: Final = choice
        self.value_name: Final = value_name
        self.random: Final = random

    def pick(self, cells: list[Cell], start: int, stop: int) -> Cell:
        own = set(cells[start:stop])
        opened = [
            {member: cell for member, cell in each.items() if cell.size > 1 and cell in own} for each in self.sets
        ]
        opened = [each for each in opened if each]
        cells[start].kernel.work += 10 * len(own)
        measures = [self._measure(each) for each in opened]
        chosen = opened[measures.index(min(measures))]
        return chosen[named_value(Domain.of(chosen), self.value_name, self.random)]

    def _measure(self, members: dict[int, Cell]) -> int:
        choice = self.choice
        if choice in ("occurrence", "most_constrained"):
            degree = sum([cell.degree() for cell in members.values()])
            return -degree if choice == "occurrence" else len(members) * _MOST_DEGREE - degree
        if choice in ("first_fail", "dom_w_deg", "anti_first_fail"):
            return -len(members) if choice == "anti_first_fail" else len(members)
        if choice in ("smallest", "largest"):
            return min(members) if choice == "smallest" else -max(members)
        return self.random(_MOST_DEGREE) if choice == "random_order" else 0
