"""Large-neighbourhood search by propagation. It needs no clauses, so it also serves a model that is slow to encode."""

from __future__ import annotations

from collections.abc import Generator

from picatpy.sat.model import Values, Var
from picatpy.sat.propagate.tree import FOUND, PAUSED, Tree
from picatpy.sat.search.heuristic import Branching
from picatpy.sat.search.pace import TURN, seconds_of, work_of
from picatpy.sat.search.strategies.base import PropagationStrategy
from picatpy.sat.search.strategies.neighbourhoods import Neighbourhoods

_BACKTRACKS = 100  # for one neighbourhood: many small tries find more than a few long ones
_LOOK = 0.001  # seconds between looks at their count
_PER_HELD = 1e-6  # the seconds that Python takes over each variable


class Repairing(PropagationStrategy):
    """A variable that is not freed is held at its value; or at no more, and then the earliest goes first."""

    method = "neighbourhood search by propagation"

    def steps(self) -> Generator[None]:
        workshop, board, monitor = self.workshop, self.board, self.workshop.monitor
        while board.best is None:
            yield
        root, decisions = workshop.root, workshop.decisions
        if not (decisions and root.catch_up()):
            return
        trees = {"value": root.question.tree([Branching(decisions, "dom_w_deg")])}
        if workshop.has_integer_decisions:
            trees["ceiling"] = root.question.tree([Branching(decisions, "min")])
        neighbourhoods = Neighbourhoods(workshop.problem, decisions, list(trees), workshop.seed)
        pause_at = monitor.effort + TURN
        while root.catch_up():
            effort, mark = monitor.effort, root.store.mark()
            neighbourhood, free = neighbourhoods.choose(board.best)
            if not self._hold(neighbourhood.hold, free, board.best):
                board.settle()
                return
            verdict = self._search(trees[neighbourhood.hold], neighbourhood.hold == "value", board.best)
            root.vacate()
            root.store.undo(mark)
            neighbourhood.note(verdict, monitor.effort - effort)
            if verdict or monitor.effort > pause_at:
                yield
                pause_at = monitor.effort + TURN

    def _hold(self, hold: str, free: set[Var], best: Values) -> bool:
        """One that cannot be held in a better solution is left free. False if there is no better solution at all."""
        root, decisions = self.workshop.root, self.workshop.decisions
        store, kernel, work = root.store, root.store.kernel, root.store.kernel.work
        if root.cost is None or not (root.cost.at_most(self.board.upper - 1) and kernel.propagate()):
            return False
        for variable in decisions:
            cell = store.cell(variable)
            if cell.size > 1 and variable not in free:
                mark = kernel.mark()
                is_held = cell.assign(best[variable]) if hold == "value" else cell.at_most(best[variable])
                if not (is_held and kernel.propagate()):
                    kernel.undo(mark)
        self.workshop.monitor.effort += seconds_of(kernel.work - work) + _PER_HELD * len(decisions)
        return True

    def _search(self, tree: Tree, follows_best: bool, best: Values) -> bool | None:
        workshop = self.workshop
        tree.forget()
        if follows_best:
            tree.hints.update({workshop.root.store.cell(x): best[x] for x in workshop.decisions})
        limit = tree.backtracks + _BACKTRACKS
        while tree.backtracks < limit:
            outcome = workshop.root.run(tree, work_of(_LOOK))
            if outcome == FOUND:
                workshop.offer(workshop.root.question.checker.solution())
            if outcome != PAUSED:
                return outcome == FOUND
        return None
