"""One search's part of the store, in the forms that propagation and SAT each need."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING

from picatpy.sat.model import Constraint, Var
from picatpy.sat.options import Options
from picatpy.sat.propagate.cell import Cell
from picatpy.sat.propagate.checking import Checker
from picatpy.sat.propagate.scope import Scope
from picatpy.sat.propagate.store import Store
from picatpy.sat.propagate.tree import Phase, Tree
from picatpy.sat.search.monitor import Monitor
from picatpy.sat.search.pace import Pace
from picatpy.sat.search.strategy import VALUE_SELECTORS, VARIABLE_SELECTORS, Branching, Strategy

if TYPE_CHECKING:
    from picatpy.sat.search.problem import Problem


class Question:
    """`problem`, `narrowed` and `tree` need the store as it was when this was made: suspend any tree first."""

    def __init__(
        self,
        store: Store,
        asked: list[Var],
        others: Iterable[Var],
        strategy: Strategy,
        options: Options,
        monitor: Monitor,
    ) -> None:
        self.store, self.asked, self.strategy, self.options, self.monitor = store, asked, strategy, options, monitor
        seeds = [store.cell(variable) for variable in (*asked, *others)]
        self.scope = Scope(store.kernel, [cell for cell in seeds if cell.variable is not None])  # asked ones first
        self.checker = Checker(self.scope)
        self.leads = bool(strategy.branchings)
        self.pace = Pace(self.scope, self.leads, options.time_limit)

    def tree(self, branchings: Sequence[Branching], last: Sequence[Cell] = ()) -> Tree:
        """A search by these branchings, then over the other asked variables, the hidden ones, and the `last` cells."""
        asked = set(self.scope.cells[: len(self.asked)])
        left = dict.fromkeys(cell for cell in self.scope.cells if cell.size > 1)
        asked_phases, hidden_phases = [], []
        for branching in branchings:
            cells = [cell for cell in dict.fromkeys(map(self.store.cell, branching.variables)) if cell in left]
            asked_phases.append(self._phase([c for c in cells if c in asked], branching.select, branching.values))
            hidden_phases.append(self._phase([c for c in cells if c not in asked], branching.select, branching.values))
            for cell in cells:
                del left[cell]
        postponed = set(last)
        asked_phases.append(self._phase([cell for cell in left if cell in asked], "first", "up"))
        hidden = [cell for cell in left if cell not in asked and cell not in postponed]
        hidden_phases.append(self._phase([*hidden, *last], "first", "split"))
        tree = Tree(self.store.kernel, asked_phases, hidden_phases, self.checker, self.monitor.check)
        start = self.strategy.start
        if start:
            tree.hints.update({cell: start[cell.variable] for cell in self.scope.cells if cell.variable in start})
        return tree

    def _phase(self, cells: list[Cell], select: str, values: str) -> Phase:
        random = self.strategy.random
        return Phase(cells, VARIABLE_SELECTORS[select](random), VALUE_SELECTORS[values](random))

    @cached_property
    def problem(self) -> Problem:
        from picatpy.sat.search.problem import Problem

        problem = Problem(self.scope.domains(), self.asked)
        problem.posted = [post.constraint for post in self.scope.posts]
        problem.take_residue(problem.posted)
        return problem

    def narrowed(self, bound: Constraint) -> Problem | None:
        """The problem as propagation leaves it under one more constraint, or None if that fails."""
        problem, mark = copy(self.problem), self.store.mark()
        try:
            if not self.store.post(bound):
                return None
            problem.domains = self.scope.domains()
        finally:
            self.store.undo(mark)
        problem.take_residue(problem.constraints)
        return problem.extended([bound])
