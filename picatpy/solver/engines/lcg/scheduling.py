"""`cumulative`, `serialized` and `diffn`: literals for the order of tasks, and the propagators over them."""

from __future__ import annotations

from itertools import combinations

from picatpy.solver.engines.lcg.integers import Form, combined, difference, too_wide
from picatpy.solver.engines.lcg.literals import FALSE, LARGEST_SUM, negated
from picatpy.solver.engines.lcg.loader import GlobalPoster, Loader
from picatpy.solver.engines.lcg.propagators import cumulative
from picatpy.solver.engines.lcg.propagators.edge_finding import EdgeFinding
from picatpy.solver.engines.lcg.propagators.precedences import Predecessors
from picatpy.solver.model import Domain, Expr, Var
from picatpy.solver.model.globals.scheduling import Cumulative, Diffn, Task

_MOST_ORDERED = 150  # tasks of one resource that get a literal for each pair; 150 have some 11,000


def post_cumulative(loader: Loader, constraint: Cumulative) -> None:
    """Two tasks that cannot run together get a literal for their order. Those over half the limit are a machine."""
    limit = loader.form(constraint.limit)
    most = loader.bounds(limit)[1]
    tasks = [task for task in constraint.tasks if min(_most(loader, task.duration), _most(loader, task.need)) > 0]
    loader.starts.update(dict.fromkeys(task.start for task in tasks))
    needs = [(task, _least(loader, task.need)) for task in tasks if _least(loader, task.duration) > 0]
    machine = [task for task, need in needs if 2 * need > most]
    is_all_machine = len(machine) == len(tasks) <= _MOST_ORDERED
    for task in tasks:
        is_running = loader.is_at_least(loader.form(task.duration), 1)
        loader.at_most(difference(loader.form(task.need), limit), 0, is_running)
    if len(machine) <= _MOST_ORDERED:
        _post_machine(loader, machine)
    if not is_all_machine:
        _post_time_table(loader, [(*map(loader.form, task),) for task in tasks], limit)
    if len(needs) <= _MOST_ORDERED:
        for (task, need), (other, other_need) in combinations(needs, 2):
            if need + other_need > most:
                _order(loader, task, other)


def _least(loader: Loader, expr: Expr) -> int:
    return loader.bounds(loader.form(expr))[0]


def _most(loader: Loader, expr: Expr) -> int:
    return loader.bounds(loader.form(expr))[1]


def _order(loader: Loader, first: Task, second: Task) -> int:
    """A literal that is true if the first task ends before the second starts, and false if the reverse."""
    key = first.start, first.duration, second.start, second.duration
    if key not in loader.orders:
        given = _given_order(loader, first, second)
        literal = loader.new_literal() if given is None else given
        for early, late, guard in (first, second, literal), (second, first, negated(literal)):
            if given is None:
                forms = [loader.form(view) for view in (early.start, early.duration, late.start)]
                loader.at_most(combined(zip((1, 1, -1), forms, strict=True)), 0, guard)
            loader.orders[early.start, early.duration, late.start, late.duration] = guard
        if key[0] is key[2] and key[1] is key[3]:  # a task that is listed twice overlaps itself
            loader.clause([])
    return loader.orders[key]


def _given_order(loader: Loader, first: Task, second: Task) -> int | None:
    """The problem may have such a literal already."""
    if not (type(first.start) is Var and type(second.start) is Var):
        return None
    forwards = loader.problem.task_orders.get(first.start, {}).get(second.start)
    if forwards is None:
        return None
    backwards = loader.problem.task_orders[second.start][first.start]
    is_enough = forwards.gap >= _most(loader, first.duration) and backwards.gap >= _most(loader, second.duration)
    return loader.literal(forwards.literal) if is_enough else None


def _post_machine(loader: Loader, tasks: list[Task]) -> None:
    places = range(len(tasks))
    before = [[FALSE if i == j else _order(loader, tasks[i], tasks[j]) for j in places] for i in places]
    if len(tasks) < 3:
        return
    starts = [loader.shifted(loader.form(task.start)) for task in tasks]
    durations = [_least(loader, task.duration) for task in tasks]
    loader.new(Domain.span(0, sum(durations)))  # refuses durations that are too long
    forwards = [view for view, _ in starts], [offset for _, offset in starts]
    backwards = (
        [view ^ 1 for view, _ in starts],
        [-offset - length for (_, offset), length in zip(starts, durations, strict=True)],
    )
    for (views, offsets), table in (forwards, before), (backwards, list(zip(*before, strict=True))):
        literals = [literal for row in table for literal in row]
        loader.solver.add_propagator(Predecessors(loader.trail, views, offsets, durations, literals))
        loader.solver.add_propagator(EdgeFinding(loader.trail, views, offsets, durations, literals))


def _post_time_table(loader: Loader, tasks: list[tuple[Form, ...]], limit: Form) -> None:
    """Each task is its start, its duration and its need."""
    if sum([loader.bounds(need)[1] for _, _, need in tasks]) > LARGEST_SUM:
        raise too_wide()
    own_tasks = []
    for start, duration, need in tasks:
        end = loader.shifted(combined([(1, start), (1, duration)]))
        own_tasks.append(cumulative.Task(*loader.shifted(start), *end, loader.view(duration), loader.view(need)))
    loader.solver.add_propagator(cumulative.TimeTable(loader.trail, own_tasks, loader.view(limit)))


def post_diffn(loader: Loader, constraint: Diffn) -> None:
    """Each two boxes get a literal for each way to be apart. In the plane, each axis is also a resource."""
    loader.walker.post(constraint.decomposition())
    boxes = [[loader.form(part) for part in box] for box in constraint.boxes]
    if constraint.dimensions != 2 or any(loader.bounds(size)[0] < 0 for box in boxes for size in box[2:]):
        return
    for along, across in (0, 1), (1, 0):
        lowest = min(loader.bounds(box[across])[0] for box in boxes)
        highest = max(loader.bounds(combined([(1, box[across]), (1, box[across + 2])]))[1] for box in boxes)
        tasks = [(box[along], box[along + 2], box[across + 2]) for box in boxes]
        _post_time_table(loader, list(tasks), Form({}, highest - lowest))


SCHEDULING_POSTERS: dict[type, GlobalPoster] = {Cumulative: post_cumulative, Diffn: post_diffn}
