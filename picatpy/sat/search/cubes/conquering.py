"""A worker's part: propagation and one lasting SAT solver take turns on each cube.

The solver is only ever told the model and the client's bounds. Cubes are assumptions and no solution is blocked, so
a task that is run again, here or elsewhere, misses nothing.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from math import exp
from time import monotonic

from picatpy.sat.errors import SizeLimitError
from picatpy.sat.flatten.problem import Problem
from picatpy.sat.model import Constraint, Domain, Values
from picatpy.sat.model.logic import AtMost, Member
from picatpy.sat.options import Options
from picatpy.sat.propagate.tree import EXHAUSTED, FOUND, Tree
from picatpy.sat.search.board import Board
from picatpy.sat.search.cubes.cube import Cube, Notice, Report, Task, unsearched
from picatpy.sat.search.cubes.splitting import Splitter
from picatpy.sat.search.heuristic import Branching, Heuristic
from picatpy.sat.search.monitor import Monitor
from picatpy.sat.search.pace import TURN, work_of
from picatpy.sat.search.question import Question, Row
from picatpy.sat.search.root import Root
from picatpy.sat.search.session import SatSession

_SOLVER = "cadical195"  # of those that can be paused, the best at long proofs
_CONFLICTS = 2000  # in a turn of the SAT solver: about a tenth of a second
_EVEN = 0.5
_LEAST_SHARE = 0.1  # of the time, for whichever of the two closes fewer cubes, so that it can show a change
_MEMORY = 2.0  # seconds of closed cubes that it takes to shift most of the share
_SHORTEST = 0.5  # seconds that a task lasts even if others wait for it; a shorter one is mostly Dask's overhead
_MOST_ROWS = 20_000  # in one report, which keeps it to a few megabytes


class Conqueror:
    """`listen` gives the client's latest notice, and raises an exception if the search is over."""

    def __init__(self, problem: Problem, options: Options, order: str | None, listen: Callable[[], Notice]) -> None:
        self._problem, self._options, self._order, self._listen = problem, options, order, listen
        self._monitor = Monitor(progress=lambda _: listen())
        self._variables = list(problem.domains)
        self._places = {variable: place for place, variable in enumerate(self._variables)}
        self._board = Board()
        self._root = root = Root(problem, self._board, options, self._monitor)
        self._is_listing = problem.objective is None
        self._splitter = Splitter(root, self._variables, len(problem.asked) if self._is_listing else 0, order)
        branched = problem.asked
        if not self._is_listing:
            branched = [x for x in dict.fromkeys(problem.decisions) if x in self._places and x.domain.size > 1]
        self._branching = Branching(branched, "ff") if order is None else Branching(branched, values=order)
        self._question = Question(root.store, branched, self._variables, Heuristic(), options, self._monitor)

        self._session: SatSession | None = None
        self._required: int | None = None  # the bound that the session has for good
        self._member, self._below = cache(self._new_member), cache(self._new_bound)  # so each is encoded once
        self._has_sat = True
        self._tree_share = _EVEN
        self._tree_lead = 0.0  # how far propagation is ahead of its share

        self._rows: list[Row] = []
        self._began = 0.0

    def __call__(self, task: Task) -> Report:
        start = self._began = monotonic()
        self._rows, self._splitter.upper = [], None
        pending = [] if self._board.is_settled else task.cubes[::-1]
        closed = 0
        while pending and not self._is_due(task):
            left = self._conquer(pending.pop(), task)
            closed += not left
            pending += reversed(left)
        left = pending[::-1]
        if not (task.is_urgent and self._rows):
            left = self._splitter.split(left, task.parts)
        return Report(self._rows if self._is_listing else self._rows[-1:], left, closed, monotonic() - start)

    def _hear(self) -> Notice:
        notice = self._listen()
        if notice.upper is not None:
            self._lower_upper(notice.upper)
        return notice

    def _lower_upper(self, upper: int) -> None:
        if self._splitter.upper is None or upper < self._splitter.upper:
            self._splitter.upper = upper

    def _is_due(self, task: Task) -> bool:
        spent = monotonic() - self._began
        is_awaited = self._hear().has_idle_workers or (task.is_urgent and bool(self._rows))
        return spent >= task.budget or len(self._rows) >= _MOST_ROWS or (is_awaited and spent >= _SHORTEST)

    def _conquer(self, cube: Cube, task: Task) -> list[Cube]:
        """What is left of the cube, after a solution that divides it or when the task is due."""
        if not self._splitter.enter(cube):
            return []
        tree = self._question.tree([self._branching]) if self._options.lets_propagation_search else None
        began, rows = monotonic(), len(self._rows)
        while True:
            if tree is not None and (self._tree_lead <= 0 or not self._has_sat):
                if self._propagate(tree):
                    self._favour(1 - _LEAST_SHARE, began)
                    return []
            elif self._has_listed_since(rows):  # SAT must not find those solutions again
                break
            elif (left := self._ask_sat(cube)) is not None:
                self._favour(_LEAST_SHARE, began)
                return left
            if self._is_due(task):
                break
        # Where SAT does most of the work, look-ahead cuts better than the tree's border does.
        if tree is not None and (self._has_listed_since(rows) or self._tree_share > _EVEN or not self._has_sat):
            return unsearched(tree, cube, self._places, self._problem.domains)
        return [cube]

    def _has_listed_since(self, rows: int) -> bool:
        return self._is_listing and len(self._rows) > rows

    def _favour(self, tree_share: float, began: float) -> None:
        weight = 1 - exp((began - monotonic()) / _MEMORY)
        self._tree_share += weight * (tree_share - self._tree_share)

    def _propagate(self, tree: Tree) -> bool:
        """One turn; whether it has closed the cube. A turn that lists solutions does not count against its share."""
        began, rows, splitter = monotonic(), len(self._rows), self._splitter
        if self._is_listing:
            outcome = tree.collect(work_of(TURN), 0, splitter.cells, self._rows, _MOST_ROWS)
        else:
            if splitter.upper is not None:
                tree.cost, tree.ceiling = self._root.cost, splitter.upper - 1
            outcome = tree.run(work_of(TURN))
            if outcome == FOUND:
                self._improve(tuple([cell.lo for cell in splitter.cells]))
        if not self._has_listed_since(rows):
            self._tree_lead += (monotonic() - began) / self._tree_share
        return outcome == EXHAUSTED

    def _improve(self, row: Row) -> None:
        assert self._problem.objective is not None
        self._rows.append(row)
        self._lower_upper(self._problem.objective.value(Values(zip(self._variables, row, strict=True))))

    def _ask_sat(self, cube: Cube) -> list[Cube] | None:
        """One turn; what is left of the cube, or None if that is all of it."""
        session = self._session or self._encode()
        if session is None:
            return None
        began, told, upper = monotonic(), self._listen().upper, self._splitter.upper
        if told is not None and told != self._required:
            self._required = told
            session.require(self._below(told))
        assumed = [self._member(place, domain) for place, domain in cube.limits.items()]
        if upper is not None and upper != told:  # this task's own solution might yet be lost on the way
            assumed.append(self._below(upper))
        verdict = session.attempt(session.engine.literals(assumed), _CONFLICTS)
        self._tree_lead -= (monotonic() - began) / (1 - self._tree_share)
        if not isinstance(verdict, Values):
            return None if verdict is None else []
        row = tuple([verdict[variable] for variable in self._variables])
        if not self._is_listing:
            self._improve(row)
            return None
        is_next, left = self._splitter.around(cube, row)
        if is_next:
            self._rows.append(row)
        return left

    def _encode(self) -> SatSession | None:
        """The time that it takes is no part of a task's budget."""
        began, options = monotonic(), self._options
        if options.solver == "auto" and options.cardinality != "native":
            options = options.replace(solver=_SOLVER)
        try:
            self._session = SatSession(self._problem, options, self._monitor, rich=True)
        except SizeLimitError:
            if not self._options.lets_propagation_search:
                raise
            self._has_sat = False
        self._began += monotonic() - began
        return self._session

    def _new_member(self, place: int, domain: Domain) -> Constraint:
        return Member(self._variables[place], domain)

    def _new_bound(self, upper: int) -> Constraint:
        assert self._problem.objective is not None
        return AtMost(self._problem.objective, upper - 1)
