"""Easy problems answered by propagation and backtracking alone, before anything is encoded."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from picatpy.sat.model import ALWAYS, Constraint, Domain, Expr, Values, Var, lt
from picatpy.sat.search.monitor import Monitor
from picatpy.sat.search.problem import Problem
from picatpy.sat.store import Store

_LARGEST_BATCH = 256
_STEP_WORK = 5


def _allowance(problem: Problem) -> int:
    """The propagation that takes about as long as it would take just to encode the problem."""
    return 3000 + 5 * (sum(map(len, problem.scopes)) + _STEP_WORK * len(problem.domains))


def dive(store: Store, problem: Problem, urgency: Callable[[Var], Any], down: bool) -> Values | None:
    """A greedy try for a solution: the variable that `urgency` puts first takes its lowest value, or its highest."""
    mark, stop = store.mark(), store.work + 2 * _allowance(problem)
    opened = list(problem.domains)
    try:
        while opened := [x for x in opened if x.domain.lo < x.domain.hi]:
            store.work += len(opened) // 8 + _STEP_WORK
            x = min(opened, key=urgency)
            value, before = x.domain.hi if down else x.domain.lo, store.mark()
            if not store.narrow(x, Domain.span(value, value)):
                store.undo(before)
                if not store.narrow(x, x.domain.without(value)):
                    return None
            if store.work > stop:
                return None
        return Values({x: x.domain.lo for x in problem.domains})
    finally:
        store.undo(mark)


def first_fail(store: Store, problem: Problem) -> Values | None:
    """The other end from where `Labeling` starts, taking the variable with the fewest values first."""
    return dive(store, problem, lambda x: x.domain.size, down=True)


def earliest_first(store: Store, problem: Problem, late: set[Var]) -> Values | None:
    """On a scheduling problem this starts each task as early as it can. The `late` variables wait until the end."""
    return dive(store, problem, lambda x: (x in late, x.domain.lo), down=False)


class Labeling:
    """Solutions in lexicographic order, for as long as they come more cheaply than the SAT solver would give them."""

    def __init__(self, store: Store, problem: Problem, down: bool, patience: int, monitor: Monitor) -> None:
        self._store, self._problem, self._down, self._monitor = store, problem, down, monitor
        asked = set(problem.asked)
        hidden = [x for x, domain in problem.domains.items() if x not in asked and domain.lo < domain.hi]
        self._order = problem.asked + hidden
        self._distinct = len(asked)  # two solutions must differ among so many variables
        self._credit = patience * _allowance(problem)
        self._reward = self._credit // 10
        self.last: list[int] | None = None  # those variables' values in the latest solution
        self.finished = False

    def solutions(self) -> Iterator[Values]:
        count = 1
        while self._credit > 0 and not self.finished:
            yield from self._batch(count, ALWAYS)
            count = min(4 * count, _LARGEST_BATCH)

    def improvements(self, objective: Expr) -> list[Values]:
        """Branch and bound. If it finishes, the last solution is the first in order among the optimal ones."""
        self._distinct, self._reward = len(self._order), 0
        found = self._batch(1, ALWAYS)
        while self._credit > 0 and not self.finished:
            found += self._batch(1, lt(objective, objective.value(found[-1])))
        return found

    def _batch(self, count: int, bound: Constraint) -> list[Values]:
        """The store belongs to the caller between batches."""
        mark = self._store.mark()
        try:
            self.finished = not self._store.post(bound)
            return [] if self.finished else self._search(count)
        finally:
            self._store.undo(mark)

    def _search(self, count: int) -> list[Values]:
        """Take up the search after the latest solution."""
        store, order, asked = self._store, self._order, self._distinct
        choices: list[tuple[int, int, int]] = []  # a variable's position, its value, and the mark before that

        def choose(position: int, value: int) -> bool:
            choices.append((position, value, store.mark()))
            return store.narrow(order[position], order[position].domain.clip(value, value))

        before = store.work
        all(choose(position, value) for position, value in enumerate(self.last or ()))
        found: list[Values] = []
        consistent, position = self.last is None, 0
        while self._credit > 0 and len(found) < count:
            self._monitor.check()
            if not consistent:
                if not choices:
                    self.finished = True
                    break
                position, value, mark = choices.pop()
                store.undo(mark)
                domain = order[position].domain
                untried = domain.clip(domain.lo, value - 1) if self._down else domain.clip(value + 1, domain.hi)
                consistent = store.narrow(order[position], untried)
            else:
                while position < len(order) and order[position].domain.lo == order[position].domain.hi:
                    position += 1
                if position < len(order):
                    domain = order[position].domain
                    consistent = choose(position, domain.hi if self._down else domain.lo)
                else:
                    found.append(Values({x: x.domain.lo for x in self._problem.domains}))
                    self.last = [x.domain.lo for x in order[:asked]]
                    self._credit += self._reward
                    while choices and choices[-1][0] >= asked:
                        choices.pop()
                    consistent = False
            self._credit -= store.work - before + _STEP_WORK
            before = store.work
        return found
