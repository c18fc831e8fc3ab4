"""Solutions from a depth-first search on the program's own store."""

from __future__ import annotations

from collections.abc import Callable

from picatpy.solver.model import Values
from picatpy.solver.model.branching import Branching
from picatpy.solver.search.query import Query, Row
from picatpy.solver.search.sharing.scheduler import Subsolver
from picatpy.solver.store.tree import EXHAUSTED
from picatpy.solver.store.work import run_counted

_FOLLOWER_TURN = 0.003  # seconds; at its share, that comes about once for each turn of the engine


class Listing:
    """What the two subsolvers share. A row has the values of the scope's first `width` cells."""

    def __init__(self, query: Query, order: str | None, width: int, batch: int) -> None:
        self.query, self.order, self.cells = query, order, query.scope.cells[:width]
        self.found: list[Row] = []  # they have yet to be handed on, and are at most `batch`
        self.batch = batch
        self.from_engine: set[Row] = set()  # answers that the tree will come to, and must skip
        self.is_complete = False

    def row(self, solution: Values) -> Row:
        return tuple([solution[cell.variable] for cell in self.cells])


class TreeListing(Subsolver):
    """It searches alone while it has credit. Each solution earns some: where it leads, its whole head start."""

    def __init__(self, listing: Listing) -> None:
        self._listing, self._query, self._pace = listing, listing.query, listing.query.pace
        heuristic, pace = self._query.heuristic, self._pace
        self._variables = self._query.asked if listing.order else self._query.varied(self._query.asked)
        self.tree = self._query.tree(heuristic.branchings or [Branching(self._variables, values=listing.order or "up")])
        self._may_change_tree = not (heuristic.branchings or listing.order or heuristic.start)
        self._reward = pace.head_start if heuristic.leads else pace.sat_answer
        self._turn = pace.turn if heuristic.leads else max(_FOLLOWER_TURN, pace.least_turn)
        self.credit, self._least_credit = pace.head_start, min(pace.least_turn, pace.head_start)
        self._spent = 0.0
        self.since_solution = 0.0  # its effort since then
        self.has_passed_answers = False
        self.on_solution: Callable[[], None] | None = None

    @property
    def is_stalled(self) -> bool:
        return self.credit < self._least_credit

    def take_turn(self) -> bool:
        listing, monitor, pace = self._listing, self._query.monitor, self._pace
        effort, credit = monitor.effort, self.credit
        rows: list[Row] = []
        seconds = self._turn if credit < self._least_credit else credit
        listing.is_complete = (
            run_counted(self.tree, seconds, monitor, (listing.cells, rows, listing.batch)) == EXHAUSTED
        )
        spent = monitor.effort - effort
        credit = (credit - spent if credit > spent else 0) + self._reward * len(rows)
        self.credit = credit if credit < pace.head_start else pace.head_start
        self._spent += spent
        if rows or listing.is_complete:
            monitor.solver = "propagation"
        if rows:
            self._give(rows)
        else:
            self.since_solution += spent
        if credit < self._least_credit:
            self._try_more()
        return True

    def _try_more(self) -> None:
        if self._pace.may_dive_on(self.tree.backtracks, self._spent):
            self.credit = self._pace.head_start
        elif self._may_change_tree:
            self.tree.suspend()  # the order is free, so try first-fail from the other end
            self.tree = self._query.tree([Branching(self._variables, "ff", "down")])
            self.credit, self._may_change_tree = self._pace.head_start, False

    def _give(self, rows: list[Row]) -> None:
        listing = self._listing
        self.since_solution, self._may_change_tree, self.has_passed_answers = 0.0, False, True
        if listing.from_engine:
            rows = [row for row in rows if row[: len(self._query.asked)] not in listing.from_engine]
        listing.found = rows
        if self.on_solution is not None:
            self.on_solution()
