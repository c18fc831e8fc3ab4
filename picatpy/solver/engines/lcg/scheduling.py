"""`cumulative` and `diffn`: time-tabling and energy, and a machine for the tasks that cannot run together."""

from __future__ import annotations

from itertools import combinations

from picatpy.solver.engines.lcg import machines
from picatpy.solver.engines.lcg.changeovers import post_changeovers
from picatpy.solver.engines.lcg.integers import Form, combined, difference, too_wide
from picatpy.solver.engines.lcg.literals import LARGEST_SUM
from picatpy.solver.engines.lcg.loader import GlobalPoster, Loader
from picatpy.solver.engines.lcg.propagators import cumulative
from picatpy.solver.engines.lcg.turns import Turn
from picatpy.solver.model.globals.changeovers import Changeovers
from picatpy.solver.model.globals.scheduling import Cumulative, Diffn, Task


def post_cumulative(loader: Loader, constraint: Cumulative) -> None:
    """Two tasks that cannot run together get a literal for their order. Those over half the limit are a machine."""
    limit = loader.form(constraint.limit)
    most = loader.bounds(limit)[1]
    for task in constraint.tasks:
        is_running = loader.is_at_least(loader.form(task.duration), 1)
        loader.at_most(difference(loader.form(task.need), limit), 0, is_running)
    tasks = [task for task in constraint.tasks if machines.may_run(loader, task)]
    loader.starts.update(dict.fromkeys(task.start for task in tasks))
    turns = [machines.turn_of(loader, task) for task in tasks]
    needs = [machines.positive_values(loader, task.need).lo for task in tasks]
    users = list(zip(turns, needs, strict=True))
    machine = [turn for turn, need in users if 2 * need > most]
    machines.post_machine(loader, machine)
    if len(machine) == len(tasks):
        return
    _post_time_table(loader, [_parts(loader, task, turn) for task, turn in zip(tasks, turns, strict=True)], limit)
    machines.post_energy(loader, turns, needs, most)
    if len(tasks) > machines.most_ordered(loader):
        machines.make_room_for_a_dive(loader, len(tasks))
        return
    for (turn, need), (other, other_need) in combinations(users, 2):
        if need + other_need > most:
            machines.order(loader, turn, other)


def _parts(loader: Loader, task: Task, turn: Turn) -> tuple[Form, ...]:
    """A switch on the duration moves to the need, where time-tabling can turn it off."""
    start, duration, need = map(loader.form, task)
    if duration.terms and not (turn.duration.terms or need.terms):
        return start, turn.duration, combined([(need.constant, loader.boolean(turn.present))])
    return start, duration, need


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


SCHEDULING_POSTERS: dict[type, GlobalPoster] = {
    Changeovers: post_changeovers,
    Cumulative: post_cumulative,
    Diffn: post_diffn,
}
