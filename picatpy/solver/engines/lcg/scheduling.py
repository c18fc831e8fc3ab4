"""`cumulative`, `serialized` and `diffn`: literals for the order of tasks, and the propagators over them."""

from __future__ import annotations

from itertools import combinations

from picatpy.solver import model as m
from picatpy.solver.engines.lcg.integers import Form, combined, difference
from picatpy.solver.engines.lcg.literals import FALSE, negated
from picatpy.solver.engines.lcg.lowering import Lowering
from picatpy.solver.engines.lcg.propagators import cumulative
from picatpy.solver.engines.lcg.propagators.edge_finding import EdgeFinding
from picatpy.solver.engines.lcg.propagators.precedences import Predecessors
from picatpy.solver.model import Domain, Expr
from picatpy.solver.model.globals.scheduling import Cumulative, Diffn, Task

_MOST_ORDERED = 150  # tasks of one resource that get a literal for each pair; 150 have some 11,000


def post_cumulative(lowering: Lowering, constraint: Cumulative) -> None:
    """Two tasks that cannot run together get a literal for their order. Those over half the limit are a machine."""
    limit = lowering.form(constraint.limit)
    most = lowering.bounds(limit)[1]
    tasks = [task for task in constraint.tasks if min(_most(lowering, task.duration), _most(lowering, task.need)) > 0]
    lowering.starts.update(dict.fromkeys(task.start for task in tasks))
    needs = [(task, _least(lowering, task.need)) for task in tasks if _least(lowering, task.duration) > 0]
    machine = [task for task, need in needs if 2 * need > most]
    is_all_machine = len(machine) == len(tasks) <= _MOST_ORDERED
    for task in tasks:
        is_running = lowering.is_at_least(lowering.single_form(task.duration), 1)
        lowering.at_most(difference(lowering.form(task.need), limit), 0, is_running)
    if len(machine) <= _MOST_ORDERED:
        _post_machine(lowering, machine)
    if not is_all_machine:
        _post_time_table(lowering, [(*map(lowering.form, task),) for task in tasks], limit)
    if len(needs) <= _MOST_ORDERED:
        for (task, need), (other, other_need) in combinations(needs, 2):
            if need + other_need > most:
                _order(lowering, task, other)


def _least(lowering: Lowering, expr: Expr) -> int:
    return lowering.bounds(lowering.form(expr))[0]


def _most(lowering: Lowering, expr: Expr) -> int:
    return lowering.bounds(lowering.form(expr))[1]


def _order(lowering: Lowering, first: Task, second: Task) -> int:
    """A literal that is true if the first task ends before the second starts, and false if the reverse."""
    key = first.start, first.duration, second.start, second.duration
    if key not in lowering.orders:
        literal = lowering.new_literal()
        for early, late, guard in (first, second, literal), (second, first, negated(literal)):
            precedes = m.le(m.add(early.start, early.duration), late.start)
            lowering.post(precedes, guard)
            lowering.literals[precedes, False] = guard
            lowering.orders[early.start, early.duration, late.start, late.duration] = guard
        if key[0] is key[2] and key[1] is key[3]:  # a task that is listed twice overlaps itself
            lowering.clause([])
    return lowering.orders[key]


def _post_machine(lowering: Lowering, tasks: list[Task]) -> None:
    places = range(len(tasks))
    before = [[FALSE if i == j else _order(lowering, tasks[i], tasks[j]) for j in places] for i in places]
    if len(tasks) < 3:
        return
    starts = [lowering.shifted(lowering.form(task.start)) for task in tasks]
    durations = [_least(lowering, task.duration) for task in tasks]
    lowering.new(Domain.span(0, sum(durations)))  # refuses durations that are too long
    forwards = [view for view, _ in starts], [offset for _, offset in starts]
    backwards = (
        [view ^ 1 for view, _ in starts],
        [-offset - length for (_, offset), length in zip(starts, durations, strict=True)],
    )
    for (views, offsets), table in (forwards, before), (backwards, list(zip(*before, strict=True))):
        literals = [literal for row in table for literal in row]
        lowering.solver.add_propagator(Predecessors(lowering.trail, views, offsets, durations, literals))
        lowering.solver.add_propagator(EdgeFinding(lowering.trail, views, offsets, durations, literals))


def _post_time_table(lowering: Lowering, tasks: list[tuple[Form, ...]], limit: Form) -> None:
    """Each task is its start, its duration and its need."""
    own_tasks = []
    for start, duration, need in tasks:
        start = lowering.single(start)
        end = lowering.shifted(combined([(1, start), (1, duration)]))
        own_tasks.append(cumulative.Task(*lowering.shifted(start), *end, lowering.view(duration), lowering.view(need)))
    lowering.solver.add_propagator(cumulative.TimeTable(lowering.trail, own_tasks, lowering.view(limit)))


def post_diffn(lowering: Lowering, constraint: Diffn) -> None:
    """Each two boxes get a literal for each way to be apart. In the plane, each axis is also a resource."""
    lowering.post(constraint.decomposition())
    boxes = [[lowering.form(part) for part in box] for box in constraint.boxes]
    if constraint.dimensions != 2 or any(lowering.bounds(size)[0] < 0 for box in boxes for size in box[2:]):
        return
    for along, across in (0, 1), (1, 0):
        lowest = min(lowering.bounds(box[across])[0] for box in boxes)
        highest = max(lowering.bounds(combined([(1, box[across]), (1, box[across + 2])]))[1] for box in boxes)
        tasks = [(box[along], box[along + 2], box[across + 2]) for box in boxes]
        _post_time_table(lowering, list(tasks), Form({}, highest - lowest))
