"""Tasks that share resources, and boxes that share space."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations
from math import comb
from typing import TYPE_CHECKING, NamedTuple

from picatpy.sat import model as m
from picatpy.sat.errors import ModelError
from picatpy.sat.globals.base import Decomposed, Global, means, records, rectangular, same_length
from picatpy.sat.model import Constraint, Domain, Expr, Term
from picatpy.sat.model.expression import expression, expressions
from picatpy.sat.propagate.scheduling import Activity, Box, NoOverlap, TimeTable

if TYPE_CHECKING:
    from picatpy.sat.encode.cnf import Unless
    from picatpy.sat.flatten.compiler import Compiler
    from picatpy.sat.propagate.lowering import Lowering

_CLAUSES_PER_TASK_AND_TIME = 12  # its gate, and its part of the sum
_TIMES_PER_TASK = 20  # on a longer horizon the task decomposition is the smaller
_MOST_TIMES = 100_000  # beyond this the option gives way, lest it exhaust the memory


class Task(NamedTuple):
    start: Expr
    duration: Expr
    need: Expr


def _fits(starts: Sequence[int], durations: Sequence[int], resources: Sequence[int], limit: int) -> bool:
    tasks = list(zip(starts, durations, resources, strict=True))
    loads = [sum([need for start, length, need in tasks if start <= time < start + length]) for time in starts]
    return min([limit, *resources]) >= 0 and max(loads, default=0) <= limit


def _apart(start: Term, length: Term, other_start: Term, other_length: Term) -> list[Constraint]:
    return [m.le(m.add(start, length), other_start), m.le(m.add(other_start, other_length), start)]


def _reach(compiler: Compiler, expr: Expr) -> Domain:
    return compiler.view(expr).domain


class Cumulative(Global):
    """It is always posted beside constraints that keep its needs and its limit from being negative."""

    __slots__ = ("limit", "tasks")

    def __init__(self, tasks: list[Task], limit: Expr) -> None:
        self.tasks, self.limit = tasks, limit
        self.args = (*[part for task in tasks for part in task], limit)

    def holds(self, values: list[int]) -> bool:
        return _fits(values[:-1:3], values[1::3], values[2::3], values[-1])

    def attach(self, lowering: Lowering) -> None:
        """Time-tabling. Tasks that each need over half the limit are also kept apart two by two, which sees more."""
        tasks, limit = [Activity(*lowering.cells(task)) for task in self.tasks], lowering.cell(self.limit)
        lowering.require(limit.at_least(0) and all(task.need.at_least(0) for task in tasks))
        lowering.attach(TimeTable(tasks, limit))
        large = [Box([t.start], [t.duration]) for t in tasks if t.duration.lo > 0 and 2 * t.need.lo > limit.hi]
        lowering.attach(*[NoOverlap(box, large) for box in large])

    def encode(self, compiler: Compiler, unless: Unless) -> None:
        cnf = compiler.cnf
        tasks = [task for task in self.tasks if _reach(compiler, task.duration).hi > 0 < _reach(compiler, task.need).hi]
        if not tasks:
            return
        for task in tasks:
            compiler.post(m.disjunction([m.le(task.duration, 0), m.le(task.need, self.limit)]), unless)
        starts = [_reach(compiler, task.start) for task in tasks]
        usual = sorted(start.size for start in starts)[len(starts) // 2]
        first, last = min(start.lo for start in starts), max(start.hi for start in starts)
        if cnf.options.cumulative != "auto" or not cnf.techniques.unary_sums:
            by_time = cnf.options.cumulative == "time" and last - first <= _MOST_TIMES
        elif self._separate_clashes(compiler, tasks, usual, unless):
            return
        else:
            affordable = (last - first) * len(tasks) * _CLAUSES_PER_TASK_AND_TIME <= cnf.budget.clauses
            by_time = (affordable and last - first <= _TIMES_PER_TASK * len(tasks)) or cnf.budget.refuse()
        cnf.chosen["time decompositions" if by_time else "task decompositions"] += 1
        if by_time:
            self._by_time(compiler, tasks, range(first, last + 1), unless)
        else:
            cnf.budget.expect(usual, 2 * len(tasks) ** 2 * usual)
            self._by_task(compiler, tasks, unless)

    def _separate_clashes(self, compiler: Compiler, tasks: list[Task], usual_size: int, unless: Unless) -> bool:
        """Keep apart each two tasks that need too much together. If every two do, that says it all."""
        needs, limit = [_reach(compiler, task.need).lo for task in tasks], _reach(compiler, self.limit).hi
        clashes = [(tasks[i], tasks[j]) for i, j in combinations(range(len(tasks)), 2) if needs[i] + needs[j] > limit]
        compiler.cnf.budget.expect(usual_size, 2 * len(clashes) * usual_size)
        for a, b in clashes:
            idle = [m.le(task.duration, 0) for task in (a, b) if _reach(compiler, task.duration).lo <= 0]
            compiler.post(m.disjunction([*idle, *_apart(a.start, a.duration, b.start, b.duration)]), unless)
        return len(clashes) == comb(len(tasks), 2)

    def _by_task(self, compiler: Compiler, tasks: list[Task], unless: Unless) -> None:
        """The load rises only when a task starts, so it is enough to look then."""
        for task in tasks:
            loads = [
                m.times(m.le(other.start, task.start) & m.lt(task.start, other.start + other.duration), other.need)
                for other in tasks
                if other is not task
            ]
            fits = m.le(m.total([task.need, *loads]), self.limit)
            compiler.post(m.disjunction([m.le(task.duration, 0), fits]), unless)

    def _by_time(self, compiler: Compiler, tasks: list[Task], times: range, unless: Unless) -> None:
        spans = [(compiler.view(task.start), compiler.view(m.total(task[:2]))) for task in tasks]
        needs, limit = [compiler.form(task.need) for task in tasks], compiler.form(self.limit)
        for time in times:
            loads = [(limit, -1)]
            for (start, end), task, need in zip(spans, tasks, needs, strict=True):
                running = compiler.boolean(compiler.cnf.conjunction([start.at_most(time), -end.at_most(time)]))
                if need.terms:
                    loads.append((compiler.form(m.cond(compiler.stand_in(running), task.need, 0)), 1))
                else:
                    loads.append((running, need.constant))
            compiler.post_at_most_zero(loads, unless)


def _are_apart(boxes: Sequence[Sequence[int]]) -> bool:
    return all(
        any(a[k] + a[k + len(a) // 2] <= b[k] or b[k] + b[k + len(a) // 2] <= a[k] for k in range(len(a) // 2))
        for a, b in combinations(boxes, 2)
    )


class Diffn(Decomposed):
    __slots__ = ("boxes", "dimensions")

    def __init__(self, boxes: list[tuple[Expr, ...]]) -> None:
        self.boxes, self.dimensions = boxes, len(boxes[0]) // 2
        self.args = tuple([part for box in boxes for part in box])

    def holds(self, values: list[int]) -> bool:
        width = 2 * self.dimensions
        return _are_apart([values[start : start + width] for start in range(0, len(values), width)])

    def attach(self, lowering: Lowering) -> None:
        half = self.dimensions
        boxes = [Box(lowering.cells(box[:half]), lowering.cells(box[half:])) for box in self.boxes]
        lowering.attach(*[NoOverlap(box, boxes) for box in boxes])

    def decomposition(self) -> Constraint:
        step = self.dimensions
        return m.conjunction(
            m.disjunction(side for k in range(step) for side in _apart(*a[k::step], *b[k::step]))
            for a, b in combinations(self.boxes, 2)
        )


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
    return m.conjunction([m.disjunction(_apart(*pair)) for pair in records(pairs, 4, "a pair of tasks")])


@means(_are_apart)
def diffn(boxes: Iterable[Iterable[Term]]) -> Constraint:
    """No two boxes overlap. A box lists its position in each dimension, and then its size in each."""
    rows = rectangular(boxes, "each box")
    dimensions, odd = divmod(len(rows[0]) if rows else 0, 2)
    if odd:
        raise ModelError(f"a box has a position and a size for each dimension, so not {len(rows[0])} elements")
    return Diffn([expressions(row) for row in rows]) if dimensions else m.condition(len(rows) < 2)
