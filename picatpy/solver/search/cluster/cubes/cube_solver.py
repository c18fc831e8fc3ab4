"""A worker's part: a depth-first search and one lasting engine take turns on each cube.

The engine is only ever told the model and the client's bounds. Cubes are assumptions and no solution is blocked, so
a task that is run again, here or elsewhere, misses nothing.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from math import exp
from time import monotonic

from picatpy.solver.engines.base import TURN, Setup
from picatpy.solver.engines.cp.engine import CpEngine
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.model import Constraint, Domain, Values
from picatpy.solver.model.branching import Branching
from picatpy.solver.model.logic import AtMost, Member
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.search.cluster.cubes.cube import Cube, Notice, Report, Task, unsearched
from picatpy.solver.search.cluster.cubes.splitting import Splitter
from picatpy.solver.search.lasting import LastingEngine
from picatpy.solver.search.plan import for_cubes
from picatpy.solver.search.query import Row
from picatpy.solver.search.sharing.scheduler import Scheduler, Subsolver
from picatpy.solver.store.tree import EXHAUSTED, FOUND, Tree
from picatpy.solver.store.work import run_counted

_CONFLICTS = 2000  # in a turn of the engine: about a tenth of a second
_EVEN = 0.5
_LEAST_SHARE = 0.1  # of the time, for whichever of the two closes fewer cubes, so that it can show a change
_MEMORY = 2.0  # seconds of closed cubes that it takes to shift most of the share
_SHORTEST = 0.5  # seconds that a task lasts even if others wait for it; a shorter one is mostly Dask's overhead
_MOST_ROWS = 20_000  # in one report, which keeps it to a few megabytes


class _Turns(Subsolver):
    def __init__(self, turn: Callable[[], None]) -> None:
        self._turn = turn

    def take_turn(self) -> bool:
        self._turn()
        return True


class CubeSolver:
    """`listen` gives the client's latest notice, and raises an exception if the search is over."""

    def __init__(self, problem: FlatModel, options: Options, order: str | None, listen: Callable[[], Notice]) -> None:
        self._setup, self._choices = (
            Setup(problem, options, Monitor(progress=lambda _: listen())),
            for_cubes(problem, options),
        )
        self._problem, self._listen, self._has_tree = problem, listen, options.allows("cp")
        self._variables = problem.reported
        self._places = {variable: place for place, variable in enumerate(self._variables)}
        self._is_listing = problem.objective is None
        self.propagation = CpEngine(self._setup)
        self._splitter = Splitter(
            self.propagation, self._variables, len(problem.asked) if self._is_listing else 0, order
        )
        branched = problem.asked if self._is_listing else problem.open_decisions()
        self._branching = Branching(branched, "ff") if order is None else Branching(branched, values=order)

        self._scheduler = Scheduler(self._setup.monitor, may_drop=self._has_tree, by_clock=not self._is_listing)
        self._tree_share = _EVEN
        if self._has_tree:
            self._scheduler.add(_Turns(self._search_tree), _EVEN)
        if self._choices:
            self._scheduler.add(_Turns(self._ask_engine), _EVEN)
        self._engine: LastingEngine | None = None
        self._required: int | None = None  # the bound that the engine has for good
        self._member, self._below = cache(self._new_member), cache(self._new_bound)  # so each is loaded once

        self._rows: list[Row] = []
        self._began = 0.0  # the task
        self._cube, self._cube_began, self._has_listed = Cube({}), 0.0, False
        self._tree: Tree | None = None
        self._left: list[Cube] | None = None  # of the cube, once a turn has settled that

    def __call__(self, task: Task) -> Report:
        start = self._began = monotonic()
        self._rows, self._splitter.upper = [], None
        pending = task.cubes[::-1] if self.propagation.is_consistent else []
        closed = 0
        while pending and not self._is_due(task):
            left = self._conquer(pending.pop(), task)
            closed += not left
            pending += reversed(left)
        left = pending[::-1]
        if not (task.is_urgent and self._rows):
            left = self._splitter.split(left, task.parts)
        return Report(self._rows if self._is_listing else self._rows[-1:], left, closed, monotonic() - start)

    def _lower_upper(self, upper: int | None) -> None:
        if upper is not None and (self._splitter.upper is None or upper < self._splitter.upper):
            self._splitter.upper = upper

    def _is_due(self, task: Task) -> bool:
        spent, notice = monotonic() - self._began, self._listen()
        self._lower_upper(notice.upper)
        is_awaited = notice.has_idle_workers or (task.is_urgent and bool(self._rows))
        return spent >= task.budget or len(self._rows) >= _MOST_ROWS or (is_awaited and spent >= _SHORTEST)

    def _conquer(self, cube: Cube, task: Task) -> list[Cube]:
        """What is left of the cube, after a solution that divides it or when the task is due."""
        if not self._splitter.enter(cube):
            return []
        self._cube, self._cube_began, self._has_listed, self._left = cube, monotonic(), False, None
        self._tree = self.propagation.tree(self._branching.variables, self._branching) if self._has_tree else None
        while True:
            self._scheduler.step()
            if self._left is not None:
                return self._left
            if self._is_due(task):
                return self._unsearched()

    def _unsearched(self) -> list[Cube]:
        """Where the engine does most of the work, look-ahead cuts better than the tree's border does."""
        leads = self._tree_share > _EVEN or len(self._scheduler.slots) == 1
        if self._tree is not None and (self._has_listed or leads):
            return unsearched(self._tree, self._cube, self._places, self._problem.domains)
        return [self._cube]

    def _finish(self, left: list[Cube], tree_share: float) -> None:
        """The shares move towards whichever has dealt with the cube."""
        self._left, weight = left, 1 - exp((self._cube_began - monotonic()) / _MEMORY)
        self._tree_share += weight * (tree_share - self._tree_share)
        for slot, share in zip(self._scheduler.slots, (self._tree_share, 1 - self._tree_share), strict=False):
            slot.share = share

    def _search_tree(self) -> None:
        """A turn that lists solutions is not counted against its share."""
        tree, splitter, monitor = self._tree, self._splitter, self._setup.monitor
        assert tree is not None
        if self._is_listing:
            effort, count = monitor.effort, len(self._rows)
            outcome = run_counted(tree, TURN, monitor, (splitter.cells, self._rows, _MOST_ROWS))
            if len(self._rows) > count:
                monitor.effort, self._has_listed = effort, True
        else:
            if splitter.upper is not None:
                tree.cost, tree.ceiling = self.propagation.cost, splitter.upper - 1
            outcome = run_counted(tree, TURN, monitor)
            if outcome == FOUND:
                self._improve(tuple([cell.lo for cell in splitter.cells]))
        if outcome == EXHAUSTED:
            self._finish([], 1 - _LEAST_SHARE)

    def _improve(self, row: Row) -> None:
        assert self._problem.objective is not None
        self._rows.append(row)
        self._lower_upper(self._problem.objective.value(Values(zip(self._variables, row, strict=True))))

    def _ask_engine(self) -> None:
        if self._has_listed:  # it must not find those solutions again
            self._left = self._unsearched()
            return
        engine, told, upper = self._engine or self._load(), self._listen().upper, self._splitter.upper
        if told is not None and told != self._required:
            self._required = told
            engine.require(self._below(told))
        assumed = [self._member(place, domain) for place, domain in self._cube.limits.items()]
        if upper is not None and upper != told:  # this task's own solution might yet be lost on the way
            assumed.append(self._below(upper))
        result = engine.ask(assumed, _CONFLICTS)
        if result.core is not None:
            self._finish([], _LEAST_SHARE)
        elif result.solution is not None and not self._is_listing:
            self._improve(tuple([result.solution[variable] for variable in self._variables]))
        elif result.solution is not None:
            row = tuple([result.solution[variable] for variable in self._variables])
            is_next, left = self._splitter.around(self._cube, row)
            if is_next:
                self._rows.append(row)
            self._finish(left, _LEAST_SHARE)

    def _load(self) -> LastingEngine:
        """The time that it takes is no part of a task's budget."""
        began = monotonic()
        try:
            self._engine = LastingEngine(self._setup, self._choices)
        finally:
            self._began += monotonic() - began
        return self._engine

    def _new_member(self, place: int, domain: Domain) -> Constraint:
        return Member(self._variables[place], domain)

    def _new_bound(self, upper: int) -> Constraint:
        assert self._problem.objective is not None
        return AtMost(self._problem.objective, upper - 1)
