"""Branch and bound on an integer program of any numbers. It runs in HiGHS's process.

HiGHS solves only the LPs. Each bound and each "infeasible" is worked out again in integers, and each solution is tried
in integers, so a wrong LP costs time and no more.
"""

from __future__ import annotations

import time
from collections.abc import Sequence
from math import floor
from typing import NamedTuple

from picatpy.solver.engines.mip.duality import DualBound
from picatpy.solver.engines.mip.highs import Relaxation
from picatpy.solver.engines.mip.job import Shrunk
from picatpy.solver.engines.mip.messages import Abandoned, Pause, Reply, Status, Turn
from picatpy.solver.engines.mip.program import FALSE, LinearProgram

# What counted effort takes, in seconds.
_PER_NODE = 200e-6
_PER_COEFFICIENT = 1e-6
_WHOLE = 1e-6  # a column that is nearer than this to a whole number is not chosen for its fraction


class _Node(NamedTuple):
    lows: list[float]
    highs: list[float]
    bound: int
    step: tuple[int, int, float, float] | None = (
        None  # from its parent: a column, 0 or 1 for up, how far, the LP's cost
    )


class ExactSearch:
    """Its bounds are integers, and include the cost's constant."""

    def __init__(self, program: LinearProgram, turn: Turn, pause: Pause) -> None:
        self._program, self._turn, self._pause = program, turn, pause
        self._shrunk = Shrunk(program, {}, is_relaxed=True)
        self._lp = Relaxation(self._shrunk.job)
        least, most = map(int, program.bounds(program.cost))
        self._most_cost = most if turn.most_cost is None else min(most, turn.most_cost)
        self._open = [_Node(program.lows, program.highs, least)]
        self._best: list[int] | None = None
        self._gains: list[dict[int, float]] = [{}, {}]  # pseudo-costs: the LP's rise for a step down, and up
        self._counted, self._began = 0.0, time.monotonic()

    def finish(self) -> Reply:
        while self._open:
            best = self._best
            self._open[-1:] = self._children(self._open[-1])
            self._counted += _PER_NODE + _PER_COEFFICIENT * len(self._shrunk.job.factors)
            if self._open and (best is not self._best or self._effort() >= self._turn.seconds):
                self._take_next_turn(None if best is self._best else self._best)
        if self._best is None:
            return Reply(Status.INFEASIBLE, effort=self._effort())
        return Reply(Status.OPTIMAL, self._best, self._most_cost + 1, effort=self._effort())

    def _effort(self) -> float:
        return self._counted if self._turn.is_counted else time.monotonic() - self._began

    def _take_next_turn(self, columns: list[int] | None) -> None:
        bound = min(self._most_cost + 1, *[node.bound for node in self._open])
        if (turn := self._pause(Reply(Status.PAUSED, columns, bound, effort=self._effort()))) is None:
            raise Abandoned
        self._turn, self._counted, self._began = turn, 0.0, time.monotonic()
        if turn.most_cost is not None:
            self._most_cost = min(self._most_cost, turn.most_cost)

    def _children(self, node: _Node) -> list[_Node]:
        if node.bound > self._most_cost:
            return []
        program = self._program.copied()
        program.lows, program.highs = lows, highs = list(node.lows), list(node.highs)
        if not _propagate(program):
            return []
        reply = self._shrunk.restored(self._lp.within(lows, highs).solve())
        if reply.status is Status.INFEASIBLE and DualBound(program, FALSE, reply.multipliers).least > 0:
            return []
        self._learn(node, reply)
        dual = DualBound(program, program.cost, reply.multipliers if reply.status is Status.OPTIMAL else ())
        columns = reply.columns or [(lo + hi) // 2 for lo, hi in zip(lows, highs, strict=True)]
        self._try([int(min(max(round(x), lo), hi)) for x, lo, hi in zip(columns, lows, highs, strict=False)])
        if dual.least > self._most_cost:
            return []
        for column in range(len(lows)):
            lows[column], highs[column] = dual.column_range(column, self._most_cost)
        return self._split(_Node(lows, highs, max(node.bound, dual.least)), columns, reply.bound)

    def _try(self, values: list[int]) -> None:
        def total(terms: dict[int, float]) -> float:
            return sum([factor * values[column] for column, factor in terms.items()])

        cost = int(self._program.cost.constant + total(self._program.cost.terms))
        if cost <= self._most_cost and all(lo <= total(terms) <= hi for terms, lo, hi in self._program.rows):
            self._best, self._most_cost = values, cost - 1

    def _learn(self, node: _Node, reply: Reply) -> None:
        if node.step is not None and reply.bound is not None:
            column, is_up, distance, before = node.step
            gain = max(reply.bound - before, 0) / distance
            self._gains[is_up][column] = (self._gains[is_up].get(column, gain) + gain) / 2

    def _split(self, node: _Node, columns: Sequence[float], lp_cost: float | None) -> list[_Node]:
        """The most promising child is last. Without a fraction to go by, the widest range is halved."""
        lows, highs = node.lows, node.highs
        opened = [column for column in range(len(lows)) if lows[column] < highs[column]]
        if not opened:
            self._try(list(map(int, lows)))
            return []
        fractions = {j: columns[j] % 1 for j in opened if lows[j] < columns[j] < highs[j]}
        fractions = {j: fraction for j, fraction in fractions.items() if _WHOLE < fraction < 1 - _WHOLE}
        if fractions:
            column = self._most_promising(fractions)
            last = floor(columns[column])
        else:
            column = max(opened, key=lambda j: highs[j] - lows[j])
            last = int(lows[column] + highs[column]) // 2
        down, up = _Node(lows, list(highs), node.bound), _Node(list(lows), highs, node.bound)
        down.highs[column], up.lows[column] = last, last + 1
        if fractions and lp_cost is not None:
            down = down._replace(step=(column, 0, fractions[column], lp_cost))
            up = up._replace(step=(column, 1, 1 - fractions[column], lp_cost))
        return [down, up] if columns[column] > last + 0.5 else [up, down]

    def _most_promising(self, fractions: dict[int, float]) -> int:
        """The product rule. A column that has not been tried is taken to be like the others."""
        down, up = self._gains
        usual_down, usual_up = [sum(gains.values()) / max(len(gains), 1) or 1.0 for gains in self._gains]

        def score(j: int) -> float:
            lower = max(down.get(j, usual_down) * fractions[j], _WHOLE * usual_down)
            return lower * max(up.get(j, usual_up) * (1 - fractions[j]), _WHOLE * usual_up)

        return max(fractions, key=score)


def _propagate(program: LinearProgram) -> bool:
    """Narrow the columns by each row once, which sees what is too fine for the LP. False if a row cannot hold."""
    lows, highs = program.lows, program.highs
    for terms, lo, hi in program.rows:
        least = sum([a * (lows[j] if a > 0 else highs[j]) for j, a in terms.items()])
        widths = [abs(a) * (highs[j] - lows[j]) for j, a in terms.items()]
        most = least + sum(widths)
        if least > hi or most < lo:
            return False
        above, below = min(hi, most) - least, most - max(lo, least)
        if min(above, below) < max(widths, default=0):
            for j, a in terms.items():
                rise, fall = (above, below) if a > 0 else (below, above)
                lows[j], highs[j] = max(lows[j], highs[j] - fall // abs(a)), min(highs[j], lows[j] + rise // abs(a))
                if lows[j] > highs[j]:
                    return False
    return True
