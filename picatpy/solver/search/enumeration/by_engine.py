"""Solutions from a lasting engine, while the tree is stalled."""

from __future__ import annotations

from collections.abc import Generator
from functools import partial

from picatpy.solver.flat.model import FlatModel
from picatpy.solver.model import Values, Var
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.processes.workers import Mailbox, Worker, start_worker
from picatpy.solver.search.enumeration import frontier, ordering
from picatpy.solver.search.enumeration.by_tree import Listing, TreeListing
from picatpy.solver.search.incremental import IncrementalSolver
from picatpy.solver.search.sharing.scheduler import Subsolver

_POLLING = 0.02  # seconds between looks at a worker


class EngineListing(Subsolver):
    """While a tree that leads is patient, the engine works on another core if there is one, and its answer waits."""

    def __init__(self, listing: Listing, by_tree: TreeListing | None) -> None:
        self._listing, self._query, self._by_tree = listing, listing.query, by_tree
        self._is_patient = by_tree is not None and self._query.heuristic.leads
        self._held: Values | None = None  # its solution, while the heuristic's order still has a chance
        self._may_use_worker = self._query.options.cores > 1
        self._worker: Worker | None = None
        self._variables: list[Var] = []  # of the worker's problem
        self._solver: IncrementalSolver | None = None
        self._steps: Generator[Values | None] | None = None
        self._is_behind = False  # the tree has passed solutions that the solver knows nothing of
        if by_tree is not None:
            self._is_behind = by_tree.has_passed_answers or self._query.heuristic.leads
            by_tree.on_solution = self._fall_behind

    def is_ready(self) -> bool:
        return self._by_tree is None or self._by_tree.is_stalled

    def take_turn(self) -> bool:
        by_tree, query = self._by_tree, self._query
        self._is_patient &= by_tree is not None and by_tree.since_solution < query.pace.patience
        solution, self._held = self._held, None
        if solution is None and by_tree is not None and self._is_patient and self._may_use_worker:
            solution = self._from_worker(by_tree)
        elif solution is None:
            solution = self._from_solver()
        if solution is None or (by_tree is not None and frontier.has_passed(by_tree.tree, solution)):
            return True
        if by_tree is not None and self._is_patient and self._listing.order is None:
            self._held, by_tree.credit = solution, query.pace.turn
        else:
            self._give(solution)
        return True

    def _give(self, solution: Values) -> None:
        listing, by_tree = self._listing, self._by_tree
        asked = [solution[variable] for variable in self._query.asked]
        self._is_patient, listing.found = False, [listing.row(solution)]
        if by_tree is not None:
            by_tree.tree.suspend()
        if by_tree is None or listing.order is None:
            listing.from_engine.add(tuple(asked))
        else:
            by_tree.tree.skip_past(asked, listing.order == "up")
            by_tree.has_passed_answers = True

    def _from_solver(self) -> Values | None:
        """One turn of the engine in this process."""
        query, by_tree = self._query, self._by_tree
        self._stop_worker()
        wants_more = self._is_behind or bool(self._listing.from_engine)
        if wants_more and self._solver is not None and not self._solver.problem.has_all_answers:
            self.close()
        if self._steps is None or self._solver is None:
            if by_tree is not None:
                by_tree.tree.suspend()
            may_keep_core = by_tree is None or not query.heuristic.leads
            # Most callers want one answer. If presolve has dropped any and more are wanted, it is done again.
            may_drop = not wants_more and self._listing.order is None and self._listing.batch == 1
            problem = query.presolved(query.asked, may_drop=True) if may_drop else query.problem
            self._solver = IncrementalSolver(problem, query.options, query.monitor, may_keep_core)
            for row in self._listing.from_engine:
                self._solver.forbid(row)
            self._steps = ordering.solutions(self._solver, self._listing.order)
        if self._is_behind and by_tree is not None:
            self._is_behind = False
            for constraint in frontier.remaining(by_tree.tree):
                self._solver.require(constraint)
        try:
            solution = next(self._steps)
        except StopIteration:
            self._listing.is_complete = True
            return None
        query.monitor.effort += query.pace.sat_answer
        return None if solution is None else self._solver.problem.verified(solution)

    def _from_worker(self, by_tree: TreeListing) -> Values | None:
        """The next solution, if it has come. If the worker is lost, the search goes on in this process."""
        query = self._query
        if self._worker is None:
            by_tree.tree.suspend()
            problem = query.problem.extended(frontier.remaining(by_tree.tree)).for_worker()
            job = partial(_find_first, problem, query.options.replace(threads=1), self._listing.order)
            self._worker, self._variables = start_worker(job, query.options.start_method), problem.reported
        by_tree.credit = max(_POLLING, query.pace.least_turn)
        messages = None if self._worker is None else self._worker.receive()
        if messages is None:
            self._may_use_worker = False
        for row, finder in messages or ():
            self._stop_worker()
            query.monitor.solver, self._listing.is_complete = f"{finder} in a worker", row is None
            if row is not None:
                return query.problem.verified(Values(zip(self._variables, row, strict=True)))
        return None

    def _fall_behind(self) -> None:
        self._is_behind = True
        self._stop_worker()
        if self._solver is not None:
            self._solver.rest()

    def _stop_worker(self) -> None:
        if self._worker is not None:
            self._worker.stop()
            self._worker = None

    def close(self) -> None:
        self._stop_worker()
        if self._steps is not None and self._solver is not None:
            self._steps.close()
            self._solver.close()
            self._steps = self._solver = None


def _find_first(problem: FlatModel, options: Options, order: str | None, inbox: Mailbox, outbox: Mailbox) -> None:
    solver = IncrementalSolver(problem, options, Monitor(), is_worker=True)
    solution = next((step for step in ordering.solutions(solver, order) if step is not None), None)
    row = None if solution is None else [solution[variable] for variable in problem.reported]
    outbox.send((row, solver.monitor.solver))
