"""Tasks that share resources, and boxes that share space."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate, combinations
from math import prod
from typing import NamedTuple

from picatpy.solver import model as m
from picatpy.solver.errors import ModelError
from picatpy.solver.model import Constraint, Expr, Term
from picatpy.solver.model.expression import Domains, expression, expressions
from picatpy.solver.model.globals.base import Global, means, records, rectangular, same_length
from picatpy.solver.monitor import check_limits, within_limits


class Task(NamedTuple):
    start: Expr
    duration: Expr
    need: Expr


def _fits(starts: Sequence[int], durations: Sequence[int], resources: Sequence[int], limit: int) -> bool:
    tasks = list(zip(starts, durations, resources, strict=True))
    loads = [sum([need for start, length, need in tasks if start <= time < start + length]) for time in starts]
    return min([limit, *resources]) >= 0 and max(loads, default=0) <= limit


def one_before_other(start: Term, length: Term, other_start: Term, other_length: Term) -> list[Constraint]:
    return [m.le(m.add(start, length), other_start), m.le(m.add(other_start, other_length), start)]


class Cumulative(Global):
    """It is always posted beside constraints that keep its needs and its limit from being negative."""

    __slots__ = ()
    is_negatable = False

    def __init__(self, tasks: list[Task], limit: Expr) -> None:
        super().__init__((*[part for task in tasks for part in task], limit))

    @property
    def tasks(self) -> list[Task]:
        return list(map(Task, self.args[:-1:3], self.args[1::3], self.args[2::3]))

    @property
    def limit(self) -> Expr:
        return self.args[-1]

    def holds(self, values: list[int]) -> bool:
        starts, durations, needs, limit = values[:-1:3], values[1::3], values[2::3], values[-1]
        changes = Counter[int]()  # of the load, at each time
        for start, duration, need in zip(starts, durations, needs, strict=True):
            if duration > 0:
                changes[start] += need
                changes[start + duration] -= need
        loads = accumulate(changes[time] for time in sorted(changes))
        return min([limit, *needs]) >= 0 and max(loads, default=0) <= limit

    def decomposition(self) -> Constraint:
        """The load rises only when a task starts, so it is enough to look then."""
        tasks, rules = self.tasks, []
        for task in tasks:
            loads = [
                m.times(m.le(other.start, task.start) & m.lt(task.start, other.start + other.duration), other.need)
                for other in within_limits(tasks)
                if other is not task
            ]
            rules.append(m.disjunction([m.le(task.duration, 0), m.le(m.total([task.need, *loads]), self.limit)]))
        return m.conjunction(rules)


def _is_apart(a: Sequence[int], b: Sequence[int]) -> bool:
    step = len(a) // 2
    return any(a[k] + a[step + k] <= b[k] or b[k] + b[step + k] <= a[k] for k in range(step))


class Diffn(Global):
    __slots__ = ("dimensions",)

    def __init__(self, boxes: list[tuple[Expr, ...]]) -> None:
        super().__init__(tuple([part for box in boxes for part in box]))
        self.dimensions = len(boxes[0]) // 2

    @property
    def boxes(self) -> list[tuple[Expr, ...]]:
        width = 2 * self.dimensions
        return [self.args[start : start + width] for start in range(0, len(self.args), width)]

    def holds(self, values: list[int]) -> bool:
        """A sweep along one dimension compares each box with those that reach past its start."""
        step = self.dimensions
        boxes = [values[start : start + 2 * step] for start in range(0, len(values), 2 * step)]
        along = max(range(step), key=lambda k: len({box[k] for box in boxes}))
        reaching: list[list[int]] = []
        for box in sorted(boxes, key=lambda box: box[along]):
            check_limits()
            reaching = [other for other in reaching if other[along] + other[step + along] > box[along]]
            if not all(_is_apart(box, other) for other in reaching):
                return False
            reaching.append(box)
        return True

    def decomposition(self) -> Constraint:
        step = self.dimensions
        return m.conjunction(
            m.disjunction(side for k in range(step) for side in one_before_other(*a[k::step], *b[k::step]))
            for a, b in within_limits(combinations(self.boxes, 2))
        )

    def implied(self, domains: Domains) -> list[Constraint]:
        """In each dimension, some box reaches as far as their volume needs. Clauses are slow to count that."""
        boxes, step = self.boxes, self.dimensions
        least_sides = [[side.bounds(domains)[0] for side in box[step:]] for box in boxes]
        if min(map(min, least_sides)) <= 0:
            return []
        volume = sum(map(prod, least_sides))
        lows = [min(box[k].bounds(domains)[0] for box in boxes) for k in range(step)]
        reaches = [[m.linear([(1, box[k]), (1, box[step + k])], -lows[k]) for box in boxes] for k in range(step)]
        extents = [max(reach.bounds(domains)[1] for reach in each) for each in reaches]
        return [
            m.disjunction([m.ge(m.times(prod(extents) // extent, reach), volume) for reach in each])
            for each, extent in zip(reaches, extents, strict=True)
        ]


@means(_fits)
def cumulative(starts: Iterable[Term], durations: Iterable[Term], resources: Iterable[Term], limit: Term) -> Constraint:
    """At no time do the running tasks need more than the limit. Neither a need nor the limit is negative."""
    columns = expressions(starts), expressions(durations), expressions(resources)
    same_length("cumulative", *columns)
    tasks = [Task(*parts) for parts in zip(*columns, strict=True)]
    return m.conjunction([*[m.ge(amount, 0) for amount in (*columns[2], limit)], Cumulative(tasks, expression(limit))])


@means(lambda starts, durations: _fits(starts, durations, [1] * len(starts), 1))
def serialized(starts: Iterable[Term], durations: Iterable[Term]) -> Constraint:
    """No two of the tasks run at the same time."""
    begins, lengths = expressions(starts), expressions(durations)
    same_length("serialized", begins, lengths)
    return cumulative(begins, lengths, [1] * len(begins), 1)


@means(lambda pairs: all(s + d <= t or t + e <= s for s, d, t, e in pairs))
def disjunctive_tasks(pairs: Iterable[tuple[Term, Term, Term, Term]]) -> Constraint:
    """For each (start, duration, other start, other duration), one of the two ends before the other starts."""
    return m.conjunction([m.disjunction(one_before_other(*pair)) for pair in records(pairs, 4, "a pair of tasks")])


@means(lambda boxes: all(_is_apart(a, b) for a, b in combinations(boxes, 2)))
def diffn(boxes: Iterable[Iterable[Term]]) -> Constraint:
    """No two boxes overlap. A box lists its position in each dimension, and then its size in each."""
    rows = rectangular(boxes, "each box")
    dimensions, odd = divmod(len(rows[0]) if rows else 0, 2)
    if odd:
        raise ModelError(f"a box has a position and a size for each dimension, so not {len(rows[0])} elements")
    return Diffn([expressions(row) for row in rows]) if dimensions else m.condition(len(rows) < 2)
