"""Every solution once, from propagation and SAT together.

Propagation never gives what SAT has given, and SAT's answer is dropped if propagation has passed it. In dictionary
order each of the two lists all that is left in that order, so whichever is ahead gives the next solution.
"""

from __future__ import annotations

from collections.abc import Generator
from contextlib import closing
from typing import TYPE_CHECKING

from picatpy.sat.errors import SizeLimitError
from picatpy.sat.model import Values
from picatpy.sat.propagate.tree import EXHAUSTED, Tree
from picatpy.sat.search import frontier
from picatpy.sat.search.heuristic import Branching
from picatpy.sat.search.pace import BEFORE_CLUSTER
from picatpy.sat.search.question import Question, Row

if TYPE_CHECKING:
    from picatpy.sat.search.deciding import Decider
    from picatpy.sat.search.engine import Verdict
    from picatpy.sat.search.scouts import Scout


class Listing:
    """A row has the values of the scope's first `width` cells. They come in lists of at most `batch`."""

    def __init__(self, question: Question, order: str | None, width: int, batch: int) -> None:
        self._question, self._pace, self._order, self._batch = question, question.pace, order, batch
        self._cells = question.scope.cells[:width]
        self._tree: Tree | None = None
        if question.options.lets_propagation_search:
            self._tree = question.tree(
                question.heuristic.branchings or [Branching(question.asked, values=order or "up")]
            )
        self._may_change_tree = not (question.heuristic.branchings or order or question.heuristic.start)
        self._credit = self._pace.head_start  # the work that propagation may do before SAT's next turn
        self._spent = 0  # the work that it has done
        self._stalled = 0  # its work since its last solution
        self._is_patient = question.leads  # SAT has given no answer yet, and is kept from slowing propagation
        self._from_sat: set[Row] = set()
        self._held: Values | None = None  # SAT's solution, while the heuristic's order still has a chance
        self._scout: Scout | None = None
        self._session: Decider | None = None
        self._steps: Generator[Values | None] | None = None
        self._is_sat_behind = False  # propagation has given solutions that the session knows nothing of
        self._is_too_large_for_sat = False
        self._has_tree_moved_past_answers = False
        self.is_complete = False

    def rows(self, with_sat: bool = True) -> Generator[list[Row]]:
        """After a list of one row the store may be left at that solution. It must be there, or further, to go on."""
        monitor = self._question.monitor
        has_cluster = with_sat and self._question.options.cluster is not None
        handover = monitor.elapsed + BEFORE_CLUSTER if has_cluster else None
        try:
            while not self.is_complete:
                if handover is not None and monitor.elapsed >= handover:
                    yield from self._from_cluster()
                    return
                if self._tree is not None and self._credit >= min(self._pace.least_turn, self._pace.head_start):
                    rows = self._propagate(self._tree)
                elif self._tree is not None and self._pace.may_dive_on(self._tree.backtracks, self._spent):
                    self._credit, rows = self._pace.head_start, []
                elif self._tree is not None and self._may_change_tree:
                    rows = self._change_tree(self._tree)
                elif with_sat:
                    rows = self._ask_sat()
                else:
                    return
                if rows:
                    yield rows
        finally:
            self._stop_sat()

    def _stop_sat(self) -> None:
        self._recall_scout()
        if self._steps is not None and self._session is not None:
            self._steps.close()
            self._session.close()
            self._steps = self._session = None

    def _from_cluster(self) -> Generator[list[Row]]:
        from picatpy.sat.search.cubes import handover

        self._stop_sat()
        if self._tree is not None:
            self._tree.suspend()
        searched = self._tree if self._has_tree_moved_past_answers else None
        with closing(handover.solutions(self._question, self._order, searched, self._from_sat)) as batches:
            for found in batches:
                rows = [row[: len(self._cells)] for row in found]
                for start in range(0, len(rows), self._batch):
                    yield rows[start : start + self._batch]
        self.is_complete = True

    def _propagate(self, tree: Tree) -> list[Row]:
        pace, monitor, work, backtracks = self._pace, self._question.monitor, tree.kernel.work, tree.backtracks
        rows: list[Row] = []
        try:
            self.is_complete = tree.collect(self._credit, pace.reward, self._cells, rows, self._batch) == EXHAUSTED
        finally:
            monitor.backtracks += tree.backtracks - backtracks
        spent = tree.kernel.work - work
        self._credit = min(self._credit - spent + pace.reward * len(rows), pace.head_start)
        self._stalled += spent
        self._spent += spent
        if rows or self.is_complete:
            monitor.solver = "propagation"
        if not rows:
            return rows
        self._stalled, self._may_change_tree, self._is_sat_behind = 0, False, True
        self._has_tree_moved_past_answers = True
        self._recall_scout()
        if self._session is not None:
            self._session.rest()
        if self._from_sat:
            return [row for row in rows if row[: len(self._question.asked)] not in self._from_sat]
        return rows

    def _change_tree(self, tree: Tree) -> list[Row]:
        """Where the order is free and the plain one has found nothing, try first-fail from the other end."""
        tree.suspend()
        self._tree = self._question.tree([Branching(self._question.asked, "ff", "down")])
        self._credit, self._may_change_tree = self._pace.head_start, False
        return []

    def _ask_sat(self) -> list[Row]:
        tree, pace = self._tree, self._pace
        self._is_patient &= tree is not None and self._stalled < pace.patience
        verdict: Verdict = self._held
        if verdict is None:
            verdict = self._scouted() if self._is_patient and self._question.options.cores > 1 else self._take_turn()
        self._held, self.is_complete = None, verdict is False
        if not isinstance(verdict, Values) or (tree is not None and frontier.has_passed(tree, verdict)):
            return []
        if self._is_patient and self._order is None:
            self._held, self._credit = verdict, max(pace.per_slice, pace.least_turn)
            return []
        return self._give(verdict)

    def _give(self, solution: Values) -> list[Row]:
        asked = [solution[variable] for variable in self._question.asked]
        self._is_patient = False
        if self._tree is not None:
            self._tree.suspend()
        if self._tree is None or self._order is None:
            self._from_sat.add(tuple(asked))
        else:
            self._tree.skip_past(asked, self._order == "up")
            self._has_tree_moved_past_answers = True
        return [tuple([solution[cell.variable] for cell in self._cells])]

    def _scouted(self) -> Verdict:
        assert self._tree is not None
        question = self._question
        if self._scout is None:
            from picatpy.sat.search.scouts import Scout

            self._tree.suspend()
            problem = question.problem.extended(frontier.remaining(self._tree))
            self._scout = Scout(problem, question.options, self._order)
        self._credit = max(self._pace.polling, self._pace.least_turn)
        verdict = self._scout.poll()
        if verdict is None:
            return None
        question.monitor.solver = "SAT on another core"
        self._recall_scout()
        return question.problem.verified(verdict) if isinstance(verdict, Values) else verdict

    def _recall_scout(self) -> None:
        if self._scout is not None:
            self._scout.stop()
            self._scout = None

    def _take_turn(self) -> Verdict:
        """One slice of the SAT solver in this process, or one solution."""
        self._recall_scout()
        step: Verdict = None
        try:
            if not self._is_too_large_for_sat:
                step = next(self._sat_steps(), False)
        except SizeLimitError:
            if self._tree is None or not self._question.heuristic.branchings:
                raise
            self._is_too_large_for_sat = True
        self._credit += self._pace.per_slice if step is None else self._pace.per_answer
        return step

    def _sat_steps(self) -> Generator[Values | None]:
        question, tree = self._question, self._tree
        if self._steps is None or self._session is None:
            from picatpy.sat.search import enumeration
            from picatpy.sat.search.deciding import Decider

            if tree is not None:
                tree.suspend()
            takes_turns = tree is not None and question.leads
            self._session = Decider(question.problem, question.options, question.monitor, takes_turns)
            for row in self._from_sat:
                self._session.forbid(row)
            self._steps = enumeration.solutions(self._session, self._order)
            self._is_sat_behind |= question.leads
        if self._is_sat_behind and tree is not None:
            self._is_sat_behind = False
            for constraint in frontier.remaining(tree):
                self._session.require(constraint)
        return self._steps
