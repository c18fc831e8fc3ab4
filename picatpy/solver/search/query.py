"""One search's part of the program's store: a tree that searches it there, and a problem for the engines."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

from picatpy.solver.engines.collector import collector_off
from picatpy.solver.model import Expr, Var
from picatpy.solver.model.branching import Branching, Heuristic
from picatpy.solver.model.expression import survey
from picatpy.solver.model.problem import Problem
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.search.pace import Pace
from picatpy.solver.store.branching import phases
from picatpy.solver.store.cell import Cell
from picatpy.solver.store.checking import Checker
from picatpy.solver.store.scope import Scope
from picatpy.solver.store.store import Store
from picatpy.solver.store.tree import Tree

Row = tuple[int, ...]  # a solution: a value for each variable, first those that were asked for


class Query:
    """Its problems and `tree` need the store as it was when this was made: suspend any tree first."""

    def __init__(
        self,
        store: Store,
        asked: list[Var],
        others: list[Var],
        heuristic: Heuristic,
        options: Options,
        monitor: Monitor,
    ) -> None:
        self.store, self.asked, self.heuristic, self.options, self.monitor = store, asked, heuristic, options, monitor
        self._named = asked or others
        seeds = [store.cell(variable) for variable in (*asked, *others)]
        self.scope = Scope(store.kernel, [cell for cell in seeds if cell.variable is not None])  # asked ones first
        self.checker = Checker(self.scope)
        self.pace = Pace(self.scope, heuristic, options.time_limit)

    def tree(
        self, branchings: Sequence[Branching], last: Sequence[Cell] = (), check: Callable[[], None] | None = None
    ) -> Tree:
        """A search by these branchings, then over the other asked variables, the hidden ones, and the `last` cells."""
        cells, start = self.scope.cells, self.heuristic.start
        asked_phases, hidden_phases = phases(self.store, cells, len(self.asked), self.heuristic, branchings, last)
        tree = Tree(self.store.kernel, asked_phases, hidden_phases, self.checker, check or self.monitor.check)
        if self.heuristic.leads and self.heuristic.run_length is not None:
            tree.restart_after(self.heuristic.run_length)
        if start:
            tree.hints.update({cell: start[cell.variable] for cell in cells if cell.variable in start})
        return tree

    @cached_property
    def problem(self) -> Problem:
        return self.snapshot()

    def snapshot(self, objective: Expr | None = None) -> Problem:
        """What the store holds now, presolved."""
        from picatpy.solver.presolve import presolve

        problem = Problem(self.scope.domains(), [(post.constraint, post.origin) for post in self.scope.posts])
        problem.objective, problem.asked, problem.prefers_lp = objective, self.asked, self.heuristic.prefers_lp
        problem.branchings = self.heuristic.branchings
        problem.decisions = [x for branching in self.heuristic.branchings for x in branching.variables] or self._named
        with self.monitor.phase("encoding"), collector_off():
            return presolve(problem)

    def apart_from(self, cost: Expr) -> list[Var]:
        """The open variables that no chain of constraints links to the cost."""
        pending = [self.store.cell(variable) for variable in survey(cost)[0]]
        linked, seen = set(pending), set()
        while pending:
            cell = pending.pop()
            for post in cell.posts if cell.size > 1 else ():
                if post not in seen:
                    seen.add(post)
                    pending += [other for other in post.cells if other not in linked]
                    linked.update(post.cells)
        return [cell.variable for cell in self.scope.cells if cell.size > 1 and cell not in linked]
