"""The method of multipliers. Each soft constraint has a price, and each block in turn takes its cheapest values.

While a price is supple, blocks trade their places freely, and it comes near the LP's. As it stiffens, it becomes what
the constraint really costs, and they settle.
"""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import packed
from picatpy.solver.search.strategies.blocks.moves.beam import WIDEST, Beam
from picatpy.solver.search.strategies.blocks.moves.block import Block
from picatpy.solver.search.strategies.chance import Chance

# A run stiffens the prices from the first of these to the second, and then lets the blocks settle at the true costs.
_SUPPLEST: Final = 0.01
_STIFFEST: Final = 1.0
_FIRST_SWEEPS: Final = 10.0  # over all the blocks; each run has twice as many as the last
_SETTLING_SWEEPS: Final = 3
_PACE: Final = 0.5  # of a price towards what one more unit is worth; with more it overshoots
_NOISE: Final = 0.3  # of the cheapest thing that has a cost, so that ties fall differently each time
# The budgets' prices change little from one sweep to the next, and with good ones a narrow beam will do.
_ROUNDS: Final = 3
_WIDTH: Final = 16
_FIRST_ROUNDS: Final = 20
_MOST_TRIES: Final = 8  # at a block's first values, each with more noise and a wider beam


@final
class Wish:
    """A sum should be from `lo` to `hi`. Each unit that it is under or over costs so much."""

    def __init__(self, lo: float, hi: float, under: float, over: float, unit: float) -> None:
        self.lo: Final = lo
        self.hi: Final = hi
        self.under: Final = under
        self.over: Final = over
        self._slope: Final = max(under, over) / unit  # of its price, at a stiffness of 1
        self.total = self.price = 0.0

    def penalty(self, total: float) -> float:
        return self.under * max(self.lo - total, 0.0) + self.over * max(total - self.hi, 0.0)

    def worth(self, total: float, stiffness: float) -> float:
        """Of one more unit."""
        worth = self.price + stiffness * self._slope * (self.lo - total)
        if worth > 0:
            return min(worth, self.under)
        return max(min(self.price + stiffness * self._slope * (self.hi - total), 0.0), -self.over)


@final
class Share:
    """What a choice adds to a wish."""

    def __init__(self, choice: i64, wish: Wish, amount: float) -> None:
        self.choice: Final = choice
        self.wish: Final = wish
        self.amount: Final = amount


@final
class Trader:
    """A block, with its own costs and its shares."""

    def __init__(self, block: Block, costs: list[float], shares: list[Share]) -> None:
        self.block: Final = block
        self._costs: Final = vec[float](costs)
        self._shares: Final = vec[Share](shares)
        self._is_chosen: Final = vec[bool]([False] * len(costs))
        self.best_path = packed([])

    def count(self, sign: float) -> float:
        """Add its path to the wishes, or take it off. It gives what that adds to the cost."""
        added = 0.0
        if self.block.has_path:
            for choice in self.block.path:
                self._is_chosen[choice] = True
                added += sign * self._costs[choice]
            for share in self._shares:
                if self._is_chosen[share.choice]:
                    wish = share.wish
                    added += wish.penalty(wish.total + sign * share.amount) - wish.penalty(wish.total)
                    wish.total += sign * share.amount
            for choice in self.block.path:
                self._is_chosen[choice] = False
        return added

    def set_costs(self, stiffness: float, noise: float, chance: Chance) -> None:
        """With a stiffness of 0, they are the true ones."""
        costs = self.block.costs
        for choice in range(len(costs)):
            costs[choice] = self._costs[choice] + noise * chance.fraction()
        for share in self._shares:
            wish = share.wish
            if stiffness > 0:
                costs[share.choice] -= share.amount * wish.worth(wish.total + share.amount / 2, stiffness)
            else:
                costs[share.choice] += wish.penalty(wish.total + share.amount) - wish.penalty(wish.total)
        self.block.work += 10 * len(costs) + 15 * len(self._shares)


@final
class Market:
    def __init__(self, wishes: list[Wish], least_cost: float, seed: int) -> None:
        """The least cost is that of the cheapest thing that has one."""
        self._wishes: Final = vec[Wish](wishes)
        self._traders = vec[Trader]()
        self._noise: Final = _NOISE * least_cost
        self._chance: Final = Chance(seed)
        self._beam: Final = Beam()
        self._cost = sum([wish.penalty(0.0) for wish in wishes])
        self._turn: i64 = 0  # in this sweep over the blocks
        self._sweep: i64 = 0  # in this run
        self._sweeps = _FIRST_SWEEPS
        self.best_cost = 1e300

    def add(self, trader: Trader) -> bool:
        """Whether it has found values for the block."""
        self._traders, block = append(self._traders, trader), trader.block
        for tries in range(_MOST_TRIES):
            trader.set_costs(0.0, self._noise * 4**tries, self._chance)
            block.improve(self._beam, _FIRST_ROUNDS, min(_WIDTH << 2 * tries, WIDEST))
            if block.has_path:
                self._cost += trader.count(1.0)
                return True
        return False

    def search(self, work: i64) -> i64:
        """It gives the work that it has done."""
        done, beam, traders = -self._beam.work, self._beam, self._traders
        while done + beam.work < work:
            other = self._turn + self._chance.below(len(traders) - self._turn)
            trader = traders[other]
            traders[other], traders[self._turn] = traders[self._turn], trader
            done -= trader.block.work
            self._cost += trader.count(-1.0)
            trader.set_costs(self._stiffness(), self._noise, self._chance)
            trader.block.improve(beam, _ROUNDS, _WIDTH)
            self._cost += trader.count(1.0)
            done, self._turn = done + trader.block.work, self._turn + 1
            if self._cost < self.best_cost - 0.5:
                self.best_cost = self._cost
                for each in traders:
                    each.best_path = each.block.path[:]
            if self._turn == len(traders):
                self._end_sweep()
        return done + beam.work

    def _stiffness(self) -> float:
        progress = float(self._sweep) / self._sweeps
        return _SUPPLEST * (_STIFFEST / _SUPPLEST) ** progress if progress < 1 else 0.0

    def _end_sweep(self) -> None:
        if (stiffness := self._stiffness()) > 0:
            for wish in self._wishes:
                wish.price += _PACE * (wish.worth(wish.total, stiffness) - wish.price)
        self._turn, self._sweep = 0, self._sweep + 1
        if float(self._sweep) >= self._sweeps + _SETTLING_SWEEPS:
            self._sweep, self._sweeps = 0, 2 * self._sweeps
