"""Depth-first search, which can be paused, taken off the store, and put back."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final, final

from picatpy.solver.store.cell import Cell
from picatpy.solver.store.checking import Checker
from picatpy.solver.store.kernel import Kernel
from picatpy.solver.store.selectors import Decision, Given, InOrder, ValueSelector, VariableSelector

FOUND: Final = 0
PAUSED: Final = 1
EXHAUSTED: Final = 2

_NODE_WORK: Final = 12
_VAST: Final = 1 << 24  # values; a hint that lies outside so many gives way to the nearer bound
_STEPPED: Final = 64  # in a larger interval, the values that are done with are removed first, so that bounds can leap


@final
class Phase:
    """A cell that has been picked is kept until it is fixed, unless the phase `repicks` after each decision."""

    def __init__(
        self, cells: list[Cell], variables: VariableSelector, values: ValueSelector, repicks: bool = False
    ) -> None:
        self.repicks: Final = repicks
        self.cells: Final = cells
        self.variables: Final = variables
        self.values: Final = values
        self.stop = 0  # where its cells end among those of all phases


@final
class Tree:
    """Fixes the cells of each phase in turn. Solutions differ in those of `asked`; `hidden` only complete them.

    `check` is an interpreted function that may raise to stop the search, which cannot then go on.
    """

    def __init__(
        self,
        kernel: Kernel,
        asked: list[Phase],
        hidden: list[Phase],
        checker: Checker | None,
        check: Callable[[], object],
    ) -> None:
        self.kernel: Final = kernel
        self.root = kernel.mark()
        self.path: Final[list[Decision]] = []
        self.nodes = 0
        self.backtracks = 0
        self.restarts = 0
        self._run_length: Callable[[int], float] | None = None
        self._restart_at = 0.0
        self.hints: Final[dict[Cell, int]] = {}  # a value to try first
        self.cost: Cell | None = None
        self.ceiling = 0  # on the cost
        self._checker: Final = checker
        self._check: Final = check
        self._cells: Final[list[Cell]] = []
        self._phases: Final[list[Phase]] = []  # of each cell
        for phase in asked + hidden:
            self._cells.extend(phase.cells)
            self._phases.extend([phase] * len(phase.cells))
            phase.stop = len(self._cells)
        self._asked_count: Final = sum([len(phase.cells) for phase in asked])
        self._is_on_store = False
        self._is_at_dead_end = False  # the last decision's branch is done with

    def restart_after(self, run_length: Callable[[int], float]) -> None:
        """Start again after so many backtracks in each run, given its number from 1."""
        self._run_length, self._restart_at = run_length, self.backtracks + run_length(1)

    def _start_run(self, run_length: Callable[[int], float]) -> None:
        self.restarts += 1
        self._restart_at = self.backtracks + run_length(self.restarts + 1)

    def run(self, work: int) -> int:
        """Search for about so much work. At FOUND every cell is fixed, and the checker has passed the solution."""
        kernel = self.kernel
        outer, kernel.poll = kernel.poll, self._check
        try:
            return self._search(kernel.work + work)
        finally:
            kernel.poll = outer

    def collect(self, work: int, cells: list[Cell], rows: list[tuple[int, ...]], most: int) -> int:
        """Like `run`, but note the cells' values in each solution and go on."""
        kernel = self.kernel
        outcome = FOUND
        while outcome == FOUND and len(rows) < most:
            before = kernel.work
            outcome = self.run(work)
            work -= kernel.work - before
            if outcome == FOUND:
                rows.append(tuple([cell.lo for cell in cells]))
                self.drop_hidden()
        return outcome

    def _search(self, stop: int) -> int:
        kernel, path = self.kernel, self.path
        if not self._is_on_store:
            self._replay()
            stop = max(stop, kernel.work + 1)
        while kernel.work < stop:
            kernel.charge(_NODE_WORK)
            if self._is_at_dead_end:
                if not path:
                    self.suspend()
                    return EXHAUSTED
                if self._run_length is not None and self.backtracks >= self._restart_at:
                    self._start_run(self._run_length)
                    self.restart()
                    self._replay()
                else:
                    self._is_at_dead_end = not self._retry(path[-1])
                continue
            decision = self._decide()
            if decision is None:
                self._is_at_dead_end = True
                if self.cost is None:  # another run would find this solution again
                    self._run_length = None
                kernel.work += 2 * len(self._cells)
                if self._checker is not None:
                    self._checker.check()
                return FOUND
            path.append(decision)
            decision.mark = kernel.mark()
            self._is_at_dead_end = not self._enter(decision)
        return PAUSED

    def _decide(self) -> Decision | None:
        cells = self._cells
        position = 0
        cell: Cell | None = None
        if self.path:
            last = self.path[-1]
            position = last.position
            if last.cell.size > 1 and not self._phases[position].repicks:
                cell = last.cell
        if cell is None:
            while position < len(cells) and cells[position].size == 1:
                position += 1
            if position == len(cells):
                return None
            phase = self._phases[position]
            cell = phase.variables.pick(cells, position, phase.stop)
        values = self._phases[position].values
        if self.hints and cell in self.hints:
            hint = self.hints[cell]
            if cell.size > _VAST:
                hint = min(max(hint, cell.lo), cell.hi)
            if cell.contains(hint):
                values = Given(hint)
        decision = Decision(cell, values, position)
        values.first(decision)
        return decision

    def _enter(self, decision: Decision) -> bool:
        cell = decision.cell
        if not cell.within(decision.lo, decision.hi):
            return False
        if decision.lo < decision.hi and not cell.exclude(decision.done_lo, decision.done_hi):
            return False
        if decision.postponed is not None and not cell.remove(decision.postponed):
            return False
        self.nodes += 1
        if self._settle():
            return True
        self._phases[decision.position].variables.failed(cell)
        return False

    def _settle(self) -> bool:
        return (self.cost is None or self.cost.at_most(self.ceiling)) and self.kernel.propagate()

    def _retry(self, decision: Decision) -> bool:
        self.kernel.undo(decision.mark)
        decision.close_branch()
        cell = decision.cell
        has_more = True
        if cell.size > _STEPPED and cell.sparse is None and isinstance(decision.values, InOrder):
            has_more = cell.exclude(decision.done_lo, decision.done_hi) and self._settle()
        if not (has_more and decision.values.next(decision)):
            self.path.pop()
            return False
        self.backtracks += 1
        return self._enter(decision)

    def drop_hidden(self) -> None:
        """After a solution: free the hidden cells again, and look for no other way to fix them."""
        path = self.path
        while path and path[-1].position >= self._asked_count:
            self.kernel.undo(path.pop().mark)

    def suspend(self) -> None:
        """Leave the store as it was before the search. The next run makes the same decisions again."""
        self.kernel.undo(self.root)
        self._is_on_store = False

    def restart(self) -> None:
        self.suspend()
        self.forget()

    def forget(self) -> None:
        """Drop the decisions of a search that is not on the store."""
        self.path.clear()
        self._is_at_dead_end = False

    def _replay(self) -> None:
        self.kernel.undo(self.root)
        self._is_on_store = True
        depth = 0
        is_consistent = self._settle()
        while is_consistent and depth < len(self.path):
            decision = self.path[depth]
            decision.mark = self.kernel.mark()
            is_consistent = self._enter(decision)
            depth += 1
        if not is_consistent:
            del self.path[depth:]
            self._is_at_dead_end = True

    def skip_past(self, values: list[int], is_upward: bool) -> None:
        """In a search in dictionary order: go on from the solution that has these values for the asked cells."""
        self.restart()
        for position, value in enumerate(values):
            cell = self._cells[position]
            decision = Decision(cell, self._phases[position].values, position)
            decision.branch(value, value)
            decision.done_lo, decision.done_hi = (cell.lo, value - 1) if is_upward else (value + 1, cell.hi)
            self.path.append(decision)
        self._is_at_dead_end = True

    def frontier(self) -> tuple[list[Decision], bool]:
        """The decisions on asked cells, and whether the branch that they lead to is done with too."""
        decisions = [decision for decision in self.path if decision.position < self._asked_count]
        return decisions, self._is_at_dead_end and len(decisions) == len(self.path)
