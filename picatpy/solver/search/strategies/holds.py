"""What a large-neighbourhood search keeps of the best solution."""

from __future__ import annotations

from bisect import bisect_right, insort
from operator import itemgetter

from picatpy.solver import model as m
from picatpy.solver.engines.base import Engine
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.flat.views import variables_of
from picatpy.solver.model import Constraint, Domain, Values, Var
from picatpy.solver.model.globals.scheduling import Cumulative, Task
from picatpy.solver.model.logic import AtMost, Member
from picatpy.solver.model.outline import outline_of

_MOST_PRECEDENCES = 20_000  # each is a constraint that an engine keeps for good


class Holds:
    """A way to keep the variables that are not freed."""

    def __init__(self, decisions: list[Var]) -> None:
        self.decisions = decisions
        self._best: Values | None = None
        self._all: list[tuple[Constraint, Var]] = []

    def kept(self, engine: Engine, best: Values, free: set[Var]) -> list[Constraint]:
        if best is not self._best:
            self._best, self._all = best, [(self.hold(x, best[x]), x) for x in self.decisions]
        return [hold for hold, variable in self._all if variable not in free]

    def hold(self, variable: Var, value: int) -> Constraint:
        return Member(variable, Domain((value, value + 1)))


class Ceilings(Holds):
    """None may rise. That suits a schedule, where a better solution moves nearly every task a little earlier."""

    def hold(self, variable: Var, value: int) -> Constraint:
        return AtMost(variable, value)


class Orderings(Holds):
    """The comparisons of two variables that the engine has literals for, and that hold in the best solution."""

    _engine: Engine | None = None

    def kept(self, engine: Engine, best: Values, free: set[Var]) -> list[Constraint]:
        if engine is not self._engine:
            self._engine, self._orderings, self._best = engine, engine.orderings(), None
        if best is not self._best:
            self._best = best
            self._true = [
                (hold, x, y)
                for hold, x, gap, y in self._orderings
                if x in best and y in best and best[x] + gap <= best[y]
            ]
        return [comparison for comparison, x, y in self._true if x not in free and y not in free]


class Precedences(Holds):
    """A partial order schedule: a task stays after those from which it takes over a resource, and is free to move.

    A task that stays keeps its duration and its need, and so its machine. The decisions that are no part of a task
    keep their values.
    """

    def __init__(self, decisions: list[Var], problem: FlatModel) -> None:
        self._resources = [(each.tasks, each.limit) for each in problem.wholes() if isinstance(each, Cumulative)]
        tasks = [task for own, _ in self._resources for task in own]
        self._variables = {task.start: outline_of(task.start).variables for task in tasks}
        self.starts = list(dict.fromkeys(x for variables in self._variables.values() for x in variables))
        # Each variable of a duration or a need, and the variables of its task's start.
        self.modes = {x: self._variables[task.start] for task in tasks for x in variables_of(task[1:])}
        is_start = set(self.starts)
        self.modes = {x: starts for x, starts in self.modes.items() if starts and x not in is_start}
        super().__init__([x for x in decisions if x not in is_start and x not in self.modes])
        self._mode_holds = Holds(list(self.modes))
        self._engine: Engine | None = None
        self._known: dict[tuple[Task, Task], Constraint] = {}
        self._made = 0

    def kept(self, engine: Engine, best: Values, free: set[Var]) -> list[Constraint]:
        if engine is not self._engine:
            self._engine, self._known, self._made = engine, {}, 0
        free_modes = {x for x, starts in self.modes.items() if x in free or not free.isdisjoint(starts)}
        holds = super().kept(engine, best, free) + self._mode_holds.kept(engine, best, free_modes)
        for tasks, limit in self._resources:
            staying = [task for task in tasks if free.isdisjoint(self._variables[task.start])]
            holds += [self._in_turn(engine, *pair, best) for pair in _handovers(staying, limit.value(best), best)]
        return holds

    def _in_turn(self, engine: Engine, first: Task, second: Task, best: Values) -> Constraint:
        if (first, second) in self._known:
            return self._known[first, second]
        hold = engine.order_of(first, second)
        if hold is None:
            if self._made == _MOST_PRECEDENCES:
                return AtMost(second.start, second.start.value(best))
            self._made += 1
            hold = m.le(m.add(first.start, first.duration), second.start)
        self._known[first, second] = hold
        return hold


def _handovers(tasks: list[Task], limit: int, best: Values) -> list[tuple[Task, Task]]:
    """Pairs of which the second takes some of the resource from the first: from those that ended last."""
    pairs: list[tuple[Task, Task]] = []
    holders: list[tuple[int, int, Task | None]] = []  # when so much becomes spare, and who has it until then
    timed = [(task.start.value(best), task.duration.value(best), task.need.value(best), task) for task in tasks]
    for start, duration, need, task in sorted([each for each in timed if min(each[1:3]) > 0], key=itemgetter(0)):
        holders = holders or [(start, limit, None)]
        wanted, place = need, bisect_right(holders, start, key=itemgetter(0))
        while wanted and place:
            place -= 1
            end, amount, holder = holders.pop(place)
            if holder is not None:
                pairs.append((holder, task))
            if amount > wanted:
                holders.insert(place, (end, amount - wanted, holder))
            wanted = max(wanted - amount, 0)
        insort(holders, (start + duration, need, task), key=itemgetter(0))
    return pairs
