"""One block, and its cheapest values for given costs."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import packed
from picatpy.solver.errors import TooWideError
from picatpy.solver.search.strategies.blocks.moves.beam import Beam
from picatpy.solver.search.strategies.blocks.moves.budgets import Budgets
from picatpy.solver.search.strategies.blocks.moves.diagram import Diagram
from picatpy.solver.search.strategies.blocks.moves.order import is_local, new_places
from picatpy.solver.search.strategies.blocks.moves.rules import Automaton, Rule, Total

_FEW_CODES: Final = 12  # a sum with more has too many states for the diagram
_ENDLESS: Final = 1e300
_SLIGHT: Final = 1e-6


@final
class Block:
    """`places` has the new place of each variable, and `path` the choice at each of those."""

    def __init__(self, sizes: list[int], rules: list[Rule]) -> None:
        rules = [rule for rule in rules if not (isinstance(rule, Total) and rule.lo == 0 and rule.hi == rule.most)]
        scopes = [rule.places for rule in rules if isinstance(rule, Total) and _codes(rule) <= 2]
        self.places: Final = new_places(
            len(sizes), scopes, [rule.places for rule in rules if isinstance(rule, Automaton)]
        )
        if not all(rule.renumber(self.places) for rule in rules):
            raise TooWideError("a block's automata read its variables in different orders")
        totals = [rule for rule in rules if isinstance(rule, Total) and _is_budget(rule, len(sizes))]
        local = [rule for rule in rules if not (isinstance(rule, Total) and _is_budget(rule, len(sizes)))]
        self.diagram: Final = Diagram([size for _, size in sorted(zip(self.places, sizes, strict=True))], local)
        self._budgets: Final = Budgets(self.diagram, totals)
        self.costs: Final = vec[float]([0.0] * sum(sizes))  # for each choice
        self._priced: Final = vec[float]([0.0] * sum(sizes))
        self._to_go: Final = vec[float]([0.0] * int(self.diagram.root + 1))
        self.path: Final = packed([0] * len(sizes))
        self._relaxed_path: Final = packed([0] * len(sizes))
        self.has_path = False
        self.work: i64 = self.diagram.work

    def improve(self, beam: Beam, rounds: i64, width: i64) -> None:
        """So many rounds of subgradient ascent set the budgets' prices, and then the beam looks for a cheaper path."""
        cost, dearest = 0.0, _SLIGHT
        for choice in self.path:
            cost += self.costs[choice]
        for each in self.costs:
            dearest = max(dearest, abs(each))
        most = cost - _SLIGHT if self.has_path else _ENDLESS
        best, is_at_best, pace = -_ENDLESS, False, 1.0
        for rounds_left in range(rounds - 1, -1, -1):
            bound = self._bound()
            is_at_best = bound > best
            if is_at_best:
                best = bound
                for budget in self._budgets.all:
                    budget.best_price = budget.price
            else:
                pace /= 2
            if bound >= most or rounds_left == 0 or not self._ascend(pace * (min(most, best + dearest) - bound)):
                break
        for budget in self._budgets.all:
            budget.price = budget.best_price
        if best < most:
            limits = best if is_at_best else self._bound(), most
            if beam.search(
                self.diagram, self._budgets, self.costs, self._priced, self._to_go, limits, width, self.path
            ):
                self.has_path = True

    def _bound(self) -> float:
        """The least cost of any path, where a budget is paid for in place of being kept."""
        diagram, priced, to_go, credit = self.diagram, self._priced, self._to_go, 0.0
        firsts, targets, choices = diagram.first_arcs.items, diagram.targets.items, diagram.choices.items
        for choice in range(len(priced)):
            priced[choice] = self.costs[choice]
        for budget in self._budgets.all:
            credit += budget.price * float(budget.limit)
            for choice in range(len(priced) if budget.price > 0 else i64(0)):
                priced[choice] += budget.price * float(budget.weights[choice])
        arc: i64 = 0
        for node in range(1, len(to_go)):
            least, end = _ENDLESS, firsts[node + 1]
            while arc < end:
                least, arc = min(least, priced[choices[arc]] + to_go[targets[arc]]), arc + 1
            to_go[node] = least
        self.work += 2 * arc + 4 * len(priced)
        return to_go[diagram.root] - credit

    def _ascend(self, gain: float) -> bool:
        """Polyak's step towards a bound that is so much higher. False if the prices are already the best."""
        self._follow_cheapest()
        squares = 0.0
        for budget in self._budgets.all:
            spent = budget.spent_by(self._relaxed_path)
            budget.excess = (
                float(spent - budget.limit) / budget.unit if spent > budget.limit or budget.price > 0 else 0.0
            )
            squares += budget.excess * budget.excess
        for budget in self._budgets.all:
            budget.price = max(budget.price + gain * budget.excess / (squares + _SLIGHT) / budget.unit, 0.0)
        self.work += len(self.path) * (4 + len(self._budgets.all))
        return squares > 0

    def _follow_cheapest(self) -> None:
        diagram, node = self.diagram, self.diagram.root
        firsts, targets, choices = diagram.first_arcs.items, diagram.targets.items, diagram.choices.items
        for place in range(len(self.path)):
            arc = firsts[node]
            while (
                arc + 1 < firsts[node + 1]
                and self._priced[choices[arc]] + self._to_go[targets[arc]] > self._to_go[node]
            ):
                arc += 1
            self._relaxed_path[place], node = choices[arc], targets[arc]


def _codes(total: Total) -> int:
    """About how many it can have while it is open. A clause has one."""
    if total.hi == total.most:
        return min(total.lo, total.most - total.lo + 1)
    return min(total.hi + 1, total.most - total.hi) if total.lo == 0 else total.hi + 1


def _is_budget(total: Total, count: int) -> bool:
    return _codes(total) > _FEW_CODES or (_codes(total) > 1 and not is_local(total.places, count))
