"""The best solution. Propagation has a try alone, and then the other strategies join it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from picatpy.sat.errors import InternalError, TimeLimitError
from picatpy.sat.model import Domain, Expr, Values, Var
from picatpy.sat.model.expression import survey
from picatpy.sat.propagate.cell import Cell
from picatpy.sat.search.board import Board
from picatpy.sat.search.heuristic import Branching
from picatpy.sat.search.pace import BEFORE_CLUSTER, FOLLOWER_SHARE, seconds_of
from picatpy.sat.search.question import Question
from picatpy.sat.search.strategies.guided import Guided

if TYPE_CHECKING:
    from picatpy.sat.search.contest import Contest
    from picatpy.sat.search.cubes.handover import Siege
    from picatpy.sat.search.workshop import Workshop

_GUIDE_SHARE = 0.1  # of a model's own search where it does not lead


class Optimization:
    """Minimises `cost`, which `cell` follows. `improved` hears of each better solution or lower bound.

    If `is_watched`, the store is as it was at the start whenever it hears of a solution.
    """

    def __init__(
        self,
        question: Question,
        cost: Expr,
        cell: Cell,
        order: str | None,
        improved: Callable[[Values | None, int], None],
        is_watched: bool,
    ) -> None:
        self._question, self._pace, self._cost, self._cell = question, question.pace, cost, cell
        self._order, self._improved, self._is_watched = order, improved, is_watched
        # What the program is told. A heuristic that leads keeps its own sequence for a while, whatever the others find.
        self._told = Board(cell.lo, cell.hi + 1)
        self._shared = Board(cell.lo, cell.hi + 1)
        self._guided: Guided | None = None
        self._apart: list[Var] = []  # from the cost, so that any solution's values will do for them
        self._lower = cell.lo  # as last reported
        self._workshop: Workshop | None = None
        self._is_on_cluster = False
        self._last_gain = self._shared.upper, question.monitor.elapsed  # the best cost, and since when
        self.best: Values | None = None
        self.is_heuristics_own = True  # no other strategy's solution was reported

    def run(self) -> None:
        contest: Contest | Siege | None = None
        try:
            if self._question.options.lets_propagation_search:
                self._try_alone()
            if not self._told.is_settled:
                contest = self._contest()
            while contest is not None and not self._told.is_settled:
                if self._is_due_for_cluster():
                    contest.close()
                    contest = self._siege()
                contest.step()
                self._share(self._keeps_sequence())
        except TimeLimitError:
            self._question.monitor.time_limit = None
            self._share(keeps_sequence=False)
            raise
        finally:
            if contest is not None:
                contest.close()

    def _try_alone(self) -> None:
        """Where the order is free, the second try is the model's own, or else earliest start, for a schedule."""
        question = self._question
        variables = [cell.variable for cell in question.scope.cells]
        counted = survey(self._cost)[0]
        last = [self._cell, *map(question.store.cell, counted)]
        tries: list[Sequence[Branching]] = []
        if not question.leads:
            tries.append([Branching(question.asked or variables, values=self._order or "up")])
        if question.heuristic.branchings:
            tries.append(question.heuristic.branchings)
        elif self._order is None:
            late = set(counted)
            tries.append([Branching([x for x in variables if x not in late], "min"), Branching(counted, "min")])
        for branchings in tries:
            self._leave_store()
            guided = self._guided = Guided(self._told, question, question.tree(branchings, last), self._cost)
            guided.tree.cost = self._cell
            while not self._told.is_settled:
                work = self._pace.head_start - guided.spent
                is_diving = self.best is None and self._pace.may_dive_on(guided.tree.backtracks, guided.spent)
                if work <= 0 and not is_diving:
                    break
                guided.search(work if work > 0 else self._pace.turn)
                self._share(keeps_sequence=True)

    def _contest(self) -> Contest:
        from picatpy.sat.search.contest import Contest
        from picatpy.sat.search.workshop import Workshop

        question, guided, pace = self._question, self._guided, self._pace
        self._leave_store()
        self._apart = question.apart_from(self._cost)
        self._fix_what_is_apart()
        problem = question.problem_to_minimize(self._cost, self._cell, self._shared)
        workshop = self._workshop = Workshop(problem, self._shared, question.options, question.monitor, is_worker=False)
        leads, has_guide = guided is not None and question.leads, bool(guided and question.heuristic.branchings)
        contest = Contest(workshop, takes_turns=leads, can_do_without_sat=has_guide)
        if leads and question.options.cores > 1:
            contest.start_elsewhere(seconds_of(pace.patience - pace.head_start))
        else:
            contest.start(pace.encoding)
        if guided is not None:
            share = _GUIDE_SHARE if has_guide else FOLLOWER_SHARE
            contest.scheduler.add(guided, 1.0 if leads else share)
        return contest

    def _is_due_for_cluster(self) -> bool:
        """The strategies here are better at finding solutions, so they go on for as long as they do."""
        if self._question.options.cluster is None or self._is_on_cluster:
            return False
        upper, now = self._shared.upper, self._question.monitor.elapsed
        if upper < self._last_gain[0]:
            self._last_gain = upper, now
        return now - self._last_gain[1] >= BEFORE_CLUSTER

    def _siege(self) -> Siege:
        from picatpy.sat.search.cubes.handover import Siege

        assert self._workshop is not None
        self._leave_store()
        self._guided, self._is_on_cluster = None, True
        return Siege(self._workshop)

    def _keeps_sequence(self) -> bool:
        """In dictionary order the final answer is the same whoever finds it, so only reports could tell."""
        is_patient = self._guided is not None and self._question.leads and self._guided.spent < self._pace.patience
        return is_patient and (self._order is None or self._is_watched)

    def _share(self, keeps_sequence: bool) -> None:
        told, shared = self._told, self._shared
        if told.upper < shared.lower:
            raise InternalError(f"a solution costs {told.upper}, which is below a bound that was proved")
        if told.best is not None:
            shared.offer(told.best, told.upper)
        shared.raise_lower(told.lower)
        if shared.best is not None and shared.upper < told.upper and not keeps_sequence:
            told.offer(shared.best, shared.upper)
            self.is_heuristics_own = False
        told.raise_lower(shared.lower)
        if told.best is not self.best:
            self.best, self._lower = told.best, told.lower
            if self._is_watched:
                self._leave_store()
            self._improved(told.best, told.lower)
            self._fix_what_is_apart()
        elif told.lower > self._lower:
            self._lower = told.lower
            self._improved(None, told.lower)

    def _fix_what_is_apart(self) -> None:
        """Only this process may, and only once: two sets of values could contradict each other."""
        best = self._shared.best
        while best is not None and self._apart:
            variable = self._apart.pop()
            self._shared.narrow(variable, Domain.span(best[variable], best[variable]))

    def _leave_store(self) -> None:
        if self._guided is not None:
            self._guided.tree.suspend()
