"""cumulative: the task and the time decomposition (section 4.4, slides)."""

from __future__ import annotations

from bisect import bisect_right
from itertools import combinations
from math import comb

from picatpy.solver import model as m
from picatpy.solver.engines.sat.encode.cnf import Unless
from picatpy.solver.engines.sat.flatten.compiler import Compiler
from picatpy.solver.errors import TooWideError
from picatpy.solver.model import Domain, Expr
from picatpy.solver.model.globals.scheduling import Cumulative, Task, one_before_other
from picatpy.solver.monitor import within_limits

_CLAUSES_PER_TASK_AND_TIME = 12  # its gate, and its part of the sum
_CLAUSES_PER_PAIR_AND_BIT = 6  # to compare two starts both ways, at the least
_TIMES_PER_TASK = 20  # on a longer horizon the task decomposition is the smaller
_MOST_TIMES = 100_000  # beyond this the option gives way, lest it exhaust the memory


def encode(compiler: Compiler, constraint: Cumulative, unless: Unless) -> None:
    cnf = compiler.cnf
    tasks = [
        task for task in constraint.tasks if _reach(compiler, task.duration).hi > 0 < _reach(compiler, task.need).hi
    ]
    if not tasks:
        return
    for task in tasks:
        compiler.post(m.disjunction([m.le(task.duration, 0), m.le(task.need, constraint.limit)]), unless)
    starts = [_reach(compiler, task.start) for task in tasks]
    usual = sorted(start.size for start in starts)[len(starts) // 2]
    first, last = min(start.lo for start in starts), max(start.hi for start in starts)
    if cnf.options.cumulative != "auto" or not cnf.techniques.unary_sums:
        by_time = cnf.options.cumulative == "time" and last - first <= _MOST_TIMES
    elif _separate_clashes(compiler, tasks, constraint.limit, usual, unless):
        return
    else:
        affordable = (last - first) * len(tasks) * _CLAUSES_PER_TASK_AND_TIME <= cnf.budget.clauses
        by_time = (affordable and last - first <= _TIMES_PER_TASK * len(tasks)) or cnf.budget.refuse()
    cnf.chosen["time decompositions" if by_time else "task decompositions"] += 1
    if by_time:
        _by_time(compiler, tasks, constraint.limit, range(first, last + 1), unless)
    else:
        _refuse_beyond_limit(compiler, 2 * comb(len(tasks), 2), usual)
        cnf.budget.expect(usual, 2 * len(tasks) ** 2 * usual)
        compiler.post(Cumulative(tasks, constraint.limit).decomposition(), unless)


def _separate_clashes(compiler: Compiler, tasks: list[Task], capacity: Expr, usual_size: int, unless: Unless) -> bool:
    """Keep apart each two tasks that need too much together, if they run. If every two do, that says it all."""
    needs, limit = [_least_positive(_reach(compiler, task.need)) for task in tasks], _reach(compiler, capacity).hi
    ranked = sorted(needs)
    count = sum(place - bisect_right(ranked, limit - need, hi=place) for place, need in enumerate(ranked))
    _refuse_beyond_limit(compiler, count, usual_size)
    compiler.cnf.budget.expect(usual_size, 2 * count * usual_size)
    idle = [[m.le(part, 0) for part in task[1:] if _reach(compiler, part).lo <= 0] for task in tasks]
    for i, j in within_limits(combinations(range(len(tasks)), 2)) if count else ():
        if needs[i] + needs[j] > limit:
            compiler.post(m.disjunction([*idle[i], *idle[j], *one_before_other(*tasks[i][:2], *tasks[j][:2])]), unless)
    return count == comb(len(tasks), 2)


def _least_positive(values: Domain) -> int:
    return values.clip(1, values.hi).lo


def _refuse_beyond_limit(compiler: Compiler, pairs: int, usual_size: int) -> None:
    """Before the pairs of tasks are made, which would take minutes and gigabytes."""
    limit = compiler.cnf.options.max_clauses
    if pairs * _CLAUSES_PER_PAIR_AND_BIT * (usual_size - 1).bit_length() > limit:
        raise TooWideError(f"a resource's tasks need more than {limit:,} clauses (the max_clauses option)")


def _by_time(compiler: Compiler, tasks: list[Task], capacity: Expr, times: range, unless: Unless) -> None:
    spans = [(compiler.view(task.start), compiler.view(m.total(task[:2]))) for task in tasks]
    needs, limit = [compiler.form(task.need) for task in tasks], compiler.form(capacity)
    for time in times:
        loads = [(limit, -1)]
        for (start, end), task, need in zip(spans, tasks, needs, strict=True):
            running = compiler.boolean(compiler.cnf.conjunction([start.at_most(time), -end.at_most(time)]))
            if need.terms:
                loads.append((compiler.form(m.cond(compiler.stand_in(running), task.need, 0)), 1))
            else:
                loads.append((running, need.constant))
        compiler.post_at_most_zero(loads, unless)


def _reach(compiler: Compiler, expr: Expr) -> Domain:
    return compiler.view(expr).domain
