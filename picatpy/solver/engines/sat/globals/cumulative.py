"""cumulative: the task and the time decomposition (section 4.4, slides)."""

from __future__ import annotations

from itertools import combinations
from math import comb

from picatpy.solver import model as m
from picatpy.solver.engines.sat.encode.cnf import Unless
from picatpy.solver.engines.sat.flatten.compiler import Compiler
from picatpy.solver.model import Domain, Expr
from picatpy.solver.model.globals.scheduling import Cumulative, Task, one_before_other

_CLAUSES_PER_TASK_AND_TIME = 12  # its gate, and its part of the sum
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
        cnf.budget.expect(usual, 2 * len(tasks) ** 2 * usual)
        compiler.post(Cumulative(tasks, constraint.limit).decomposition(), unless)


def _separate_clashes(compiler: Compiler, tasks: list[Task], capacity: Expr, usual_size: int, unless: Unless) -> bool:
    """Keep apart each two tasks that need too much together. If every two do, that says it all."""
    needs, limit = [_reach(compiler, task.need).lo for task in tasks], _reach(compiler, capacity).hi
    clashes = [(tasks[i], tasks[j]) for i, j in combinations(range(len(tasks)), 2) if needs[i] + needs[j] > limit]
    compiler.cnf.budget.expect(usual_size, 2 * len(clashes) * usual_size)
    for a, b in clashes:
        idle = [m.le(task.duration, 0) for task in (a, b) if _reach(compiler, task.duration).lo <= 0]
        compiler.post(m.disjunction([*idle, *one_before_other(a.start, a.duration, b.start, b.duration)]), unless)
    return len(clashes) == comb(len(tasks), 2)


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
