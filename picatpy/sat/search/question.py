"""One search's part of the store, in the forms that propagation and SAT each need."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from picatpy.sat.errors import InternalError
from picatpy.sat.model import Expr, Var
from picatpy.sat.model.expression import survey
from picatpy.sat.options import Options
from picatpy.sat.propagate.cell import Cell
from picatpy.sat.propagate.checking import Checker
from picatpy.sat.propagate.scope import Scope
from picatpy.sat.propagate.store import Store
from picatpy.sat.propagate.tree import Phase, Tree
from picatpy.sat.search.board import Board
from picatpy.sat.search.heuristic import VALUE_SELECTORS, VARIABLE_SELECTORS, Branching, Heuristic
from picatpy.sat.search.monitor import Monitor
from picatpy.sat.search.pace import Pace

if TYPE_CHECKING:
    from picatpy.sat.flatten.problem import Problem

Row = tuple[int, ...]  # a solution: a value for each variable, first those that were asked for


class Question:
    """Its problems and `tree` need the store as it was when this was made: suspend any tree first."""

    def __init__(
        self,
        store: Store,
        asked: list[Var],
        others: Iterable[Var],
        heuristic: Heuristic,
        options: Options,
        monitor: Monitor,
    ) -> None:
        self.store, self.asked, self.heuristic, self.options, self.monitor = store, asked, heuristic, options, monitor
        others = list(others)
        self._named = asked or others
        seeds = [store.cell(variable) for variable in (*asked, *others)]
        self.scope = Scope(store.kernel, [cell for cell in seeds if cell.variable is not None])  # asked ones first
        self.checker = Checker(self.scope)
        self.leads = heuristic.leads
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
        start = self.heuristic.start
        if start:
            tree.hints.update({cell: start[cell.variable] for cell in self.scope.cells if cell.variable in start})
        return tree

    def _phase(self, cells: list[Cell], select: str, values: str) -> Phase:
        random = self.heuristic.random
        return Phase(cells, VARIABLE_SELECTORS[select](random), VALUE_SELECTORS[values](random))

    @cached_property
    def problem(self) -> Problem:
        return self._snapshot()

    def _snapshot(self) -> Problem:
        from picatpy.sat.flatten.problem import Problem

        problem = Problem(self.scope.domains(), self.asked)
        problem.posted = [post.constraint for post in self.scope.posts]
        problem.take_residue(problem.posted)
        problem.decisions = [x for branching in self.heuristic.branchings for x in branching.variables] or self._named
        return problem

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

    def problem_to_minimize(self, cost: Expr, cell: Cell, board: Board) -> Problem:
        """What propagation leaves within the board's domains and its best cost. The cell follows the cost."""
        store, mark = self.store, self.store.mark()
        try:
            is_consistent = all(store.cell(variable).restrict(domain) for variable, domain in board.domains.items())
            if not (is_consistent and cell.at_most(board.upper) and store.kernel.propagate()):
                raise InternalError("propagation rejects the best solution")
            problem = self._snapshot()
        finally:
            store.undo(mark)
        problem.objective = cost
        return problem
