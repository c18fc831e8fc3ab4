"""Between a flat model's variables and the market of its blocks."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf

from picatpy.solver.errors import TooWideError
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.model import Var
from picatpy.solver.search.strategies.blocks.moves import market
from picatpy.solver.search.strategies.blocks.moves.block import Block
from picatpy.solver.search.strategies.blocks.moves.market import Market, Share, Trader, Wish
from picatpy.solver.search.strategies.blocks.reading import Part, read
from picatpy.solver.search.strategies.blocks.statement import Statement

_SECOND = 10_000_000 if market.__file__.endswith(".py") else 500_000_000  # the market's work that takes about so long
_PER_CONSTRAINT = 15e-6  # seconds, to state one
_HARD = 3  # a side with no slack costs so many times the dearest that has one


class Planner:
    """It raises `TooWideError` for a model that does not suit it."""

    def __init__(self, problem: FlatModel, seed: int) -> None:
        self._problem, self._reading = problem, read(problem)
        in_order = dict.fromkeys([*problem.reported, *problem.domains])  # a seed shuffles only the second
        self._ranks = {variable: rank for rank, variable in enumerate(in_order)}
        softs, costs = self._reading.softs, self._reading.costs
        prices = [
            *map(abs, costs.values()),
            *[each for soft in softs for each in (soft.under, soft.over) if 0 < each < inf],
        ]
        self._wishes: dict[Var, list[tuple[Wish, int]]] = {}
        wishes = []
        for terms, lo, hi, under, over in softs:
            under, over = [min(each, _HARD * max(prices)) for each in (under, over)]
            wishes.append(Wish(lo, hi, under, over, max(map(abs, terms.values()), default=1)))
            for variable, factor in terms.items():
                self._wishes.setdefault(variable, []).append((wishes[-1], factor))
        self._market = Market(wishes, min(prices), seed)
        self._traders: list[tuple[Trader, list[dict[Var, int]]]] = []  # each with the meaning of its choices
        self._taken = inf

    def load(self) -> Iterator[float]:
        """Block by block. It yields the effort of each."""
        for part in self._reading.parts:
            trader = self._trader(part)
            if not self._market.add(trader):
                raise TooWideError("no values were found for a block")
            yield trader.block.work / _SECOND + _PER_CONSTRAINT * len(part.constraints)

    def _trader(self, part: Part) -> Trader:
        statement = Statement(part, self._problem, self._ranks)
        values, sizes = statement.values, [len(statement.values[group[0]]) for group in statement.groups]
        block = Block(sizes, [rule for constraint in part.constraints for rule in statement.rules(constraint)])
        order = sorted(range(len(sizes)), key=block.places.__getitem__)
        choices = [{x: values[x][index] for x in statement.groups[old]} for old in order for index in range(sizes[old])]
        costs, shares = list[float](), list[Share]()
        for number, choice in enumerate(choices):
            costs.append(float(sum([self._reading.costs.get(x, 0) * value for x, value in choice.items() if value])))
            amounts: dict[Wish, int] = {}
            for variable in [x for x, value in choice.items() if value]:
                for wish, factor in self._wishes.get(variable, ()):
                    amounts[wish] = amounts.get(wish, 0) + factor * choice[variable]
            shares += [Share(number, wish, amount) for wish, amount in amounts.items()]
        self._traders.append((Trader(block, costs, shares), choices))
        return self._traders[-1][0]

    def search(self, seconds: float) -> float:
        """It gives its effort."""
        return self._market.search(int(seconds * _SECOND)) / _SECOND

    def take_below(self, cost: int) -> tuple[dict[Var, int], int] | None:
        """The best values and their cost, if that is less, and they have not been taken."""
        best = self._market.best_cost + self._reading.constant
        if best > min(cost, self._taken) - 0.5:
            return None
        self._taken = best
        chosen = [choices[each] for trader, choices in self._traders for each in trader.best_path]
        return {variable: value for choice in chosen for variable, value in choice.items()}, round(best)
