"""The resources of a flat model, each once, however often the model states it."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field

from picatpy.solver.flat.constraints import GlobalConstraint
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.flat.views import parts_of
from picatpy.solver.model import Expr
from picatpy.solver.model.expression import Domains
from picatpy.solver.model.globals.changeovers import Changeovers
from picatpy.solver.model.globals.scheduling import Cumulative, Task


@dataclass
class StatedResource:
    """On a machine, no two tasks can run together, whatever they need. A break is a start and an end."""

    tasks: list[Task]
    limit: int
    is_machine: bool
    setups: list[list[int]] | None = None
    breaks: list[tuple[int, int]] = field(default_factory=list)


def stated_resources(problem: FlatModel) -> list[StatedResource]:
    wholes = [each for each in problem.constraints if isinstance(each, GlobalConstraint) and not each.is_conditional]
    found = [
        StatedResource(each.whole.tasks, 1, True, [list(row) for row in each.whole.setups])
        for each in wholes
        if isinstance(each.whole, Changeovers)
    ]
    stated = [(each.whole, each.is_redundant) for each in wholes if isinstance(each.whole, Cumulative)]
    homes: dict[Hashable, list[int]] = {}  # the machines of each task, and of each start whose task must be done
    for place, machine in enumerate(found):
        _enter(homes, machine, place, problem.domains)
    for whole, is_redundant in sorted(stated, key=lambda each: (each[1], -len(each[0].args))):
        resource = _resource(whole, problem.domains)
        keys = [_start_key(task) if is_redundant else _key(task) for task in resource.tasks]
        common = set.intersection(*[set(homes.get(key, ())) for key in keys]) if keys and resource.is_machine else None
        if common:
            home = found[min(common)]  # a task of its own that can no longer move is no break
            own = {_fixed_span(task, problem.domains) for task in home.tasks} if resource.breaks else set()
            home.breaks += [span for span in resource.breaks if span not in own]
        elif resource.tasks:
            _enter(homes, resource, len(found), problem.domains)
            found.append(resource)
    return found


def _resource(whole: Cumulative, domains: Domains) -> StatedResource:
    limit = whole.limit.bounds(domains)[1]
    tasks = [task for task in whole.tasks if min(task.duration.bounds(domains)[1], task.need.bounds(domains)[1]) > 0]
    if not all(2 * _least_positive(task.need, domains) > limit for task in tasks):
        return StatedResource(tasks, limit, False)
    resource = StatedResource([], limit, True)
    for task in tasks:
        if span := _fixed_span(task, domains):
            resource.breaks.append(span)
        else:
            resource.tasks.append(task)
    return resource


def _fixed_span(task: Task, domains: Domains) -> tuple[int, int] | None:
    (start, last), (length, longest) = task.start.bounds(domains), task.duration.bounds(domains)
    is_fixed = start == last and length == longest and task.need.bounds(domains)[0] > 0
    return (start, start + length) if is_fixed else None


def _least_positive(need: Expr, domains: Domains) -> int:
    variable, scale, offset = parts_of(need)
    return offset if variable is None else domains[variable].image(scale, offset).above(0)


def _enter(homes: dict[Hashable, list[int]], resource: StatedResource, place: int, domains: Domains) -> None:
    for task in resource.tasks if resource.is_machine else []:
        homes.setdefault(_key(task), []).append(place)
        if task.need.bounds(domains)[0] > 0:
            homes.setdefault(_start_key(task), []).append(place)


def _key(task: Task) -> Hashable:
    return tuple([(id(variable), scale, offset) for variable, scale, offset in map(parts_of, task)])


def _start_key(task: Task) -> Hashable:
    return id(parts_of(task.start)[0])
