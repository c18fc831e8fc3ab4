"""Propagation on a store of its own. It learns which variables fail most, and starts again with those."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf
from operator import is_

from picatpy.solver.engines.base import TURN, Engine, Result, Setup
from picatpy.solver.engines.formulas.problem import formulas_of
from picatpy.solver.model import Constraint, Domain, Values, Var
from picatpy.solver.model.branching import Branching, Heuristic
from picatpy.solver.model.logic import AtMost, Member
from picatpy.solver.monitor import within_limits
from picatpy.solver.store.branching import phases
from picatpy.solver.store.cell import Cell
from picatpy.solver.store.globals import PROPAGATORS
from picatpy.solver.store.store import Store
from picatpy.solver.store.tree import EXHAUSTED, PAUSED, Tree
from picatpy.solver.store.work import run_counted, seconds_of

_FIRST_RUN = 30  # backtracks
_GROWTH = 1.15  # of the runs, which must grow for the search to be complete
_NEIGHBOURHOOD_BACKTRACKS = 100  # many small tries find more than a few long ones
_LOOK = 0.001  # seconds between looks at the count of backtracks


class CpEngine(Engine):
    """The heuristic is dom/wdeg, and the preferred values are tried first."""

    name = "propagation with restarts"
    loading_per_mention = 10e-6

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        problem, self.store = formulas_of(self.problem, PROPAGATORS), Store(starts_for_good=True)
        self._variables = list(problem.domains)
        self.is_consistent = all(self.store.cell(x).restrict(domain) for x, domain in problem.domains.items())
        self.is_consistent = self.is_consistent and all(map(self.store.enforce, within_limits(problem.constraints)))
        self.cost: Cell | None = None
        if self.is_consistent and problem.objective is not None:
            self.cost = self.store.measure(problem.objective)
            self.is_consistent = self.cost is not None
        self._root = self.store.mark()  # what is required is below it, and what is assumed is above
        self._trees: dict[str, Tree] = {}
        self._active: Tree | None = None  # the one that is on the store
        self._assumed: Sequence[Constraint] = ()  # under which the main tree has searched
        self._hints: dict[Cell, int] = {}
        self._least_cost: int | None = None  # at the root, as of the last restart
        self._run_length, self._run_ends = float(_FIRST_RUN), 0.0

    def tree(self, asked: list[Var], *branchings: Branching) -> Tree:
        """A search of the store as it is now, whose solutions differ in the asked variables."""
        cells = [self.store.cell(x) for x in dict.fromkeys([*asked, *self._variables])]
        asked_phases, hidden_phases = phases(self.store, cells, len(asked), Heuristic(), branchings)
        return Tree(self.store.kernel, asked_phases, hidden_phases, None, self.monitor.check)

    def propagate(self) -> Result:
        self._return_to_root()
        if not self.is_consistent:
            return Result(core=())
        domains = {x: self.store.domain(x) for x in self.problem.domains}
        return Result(bound=0 if self.cost is None else self.cost.lo, domains=domains)

    def require(self, constraint: Constraint) -> None:
        self._return_to_root()
        self.is_consistent = self.is_consistent and self._impose(constraint)
        self._root = self.store.mark()

    def declare(self, variables: list[Var]) -> None:
        self._return_to_root()
        super().declare(variables)
        self._variables += variables
        for variable in variables:
            self.store.cell(variable)
            self._trees.clear()
        self._root = self.store.mark()

    def prefer(self, solution: Values) -> None:
        self._return_to_root()
        self._hints = {self.store.cell(x): solution[x] for x in self.problem.open_decisions()}
        self._restart()

    def solve(self, assumptions: Sequence[Constraint], conflicts: int | None = None) -> Result:
        is_same_question = len(assumptions) == len(self._assumed) and all(map(is_, assumptions, self._assumed))
        if not is_same_question or "main" not in self._trees:
            self._assumed = list(assumptions)
            self._restart()
        tree, pause_at, learnt = self._trees["main"], self.monitor.effort + TURN, dict[Var, Domain]()
        limit = inf if conflicts is None else tree.backtracks + conflicts
        while True:
            is_possible = self._active is tree or self._activate(tree, assumptions)
            outcome = run_counted(tree, _LOOK, self.monitor) if is_possible else EXHAUSTED
            if outcome != PAUSED:
                result = self._result(outcome, assumptions)
                self._restart()
                return result
            if tree.backtracks >= self._run_ends:
                if not assumptions:
                    learnt |= self._exclude_refuted(tree)
                self._run_length *= _GROWTH
                self.monitor.restarts += 1
                self._restart()
            if self.monitor.effort >= pause_at or tree.backtracks >= limit:
                return Result(bound=self._least_cost, domains=learnt)

    def search_around(self, holds: Sequence[Constraint]) -> Result:
        """A hold that propagation refutes is dropped. Under upper bounds, as in a schedule, the earliest is first."""
        self._return_to_root()
        if not self.is_consistent:
            return Result(core=())
        is_schedule = bool(holds) and type(holds[0]) is AtMost
        tree, kernel = self._fresh_tree("earliest" if is_schedule else "neighbourhood"), self.store.kernel
        work = kernel.work
        for hold in holds:
            mark = kernel.mark()
            if not self._impose(hold):
                kernel.undo(mark)
        self.monitor.effort += seconds_of(kernel.work - work)
        self._active, tree.root = tree, kernel.mark()
        limit, outcome = tree.backtracks + _NEIGHBOURHOOD_BACKTRACKS, PAUSED
        while outcome == PAUSED and tree.backtracks < limit:
            outcome = run_counted(tree, _LOOK, self.monitor)
        return Result() if outcome == PAUSED else self._result(outcome, holds)

    def _result(self, outcome: int, assumptions: Sequence[Constraint]) -> Result:
        if outcome == EXHAUSTED:
            return Result(core=assumptions)
        return Result(Values({x: self.store.cell(x).lo for x in self.reported}), bound=self._least_cost)

    def _return_to_root(self) -> None:
        if self._active is not None:
            self._active.suspend()
            self._active = None
        self.store.undo(self._root)

    def _restart(self) -> None:
        self._return_to_root()
        self._least_cost = None if self.cost is None else self.cost.lo
        self._run_ends = self._fresh_tree("main").backtracks + self._run_length

    def _fresh_tree(self, purpose: str) -> Tree:
        """The store must be at the root."""
        if purpose not in self._trees:
            select = "min" if purpose == "earliest" else "dom_w_deg"
            self._trees[purpose] = self.tree([], Branching(self.problem.open_decisions(), select))
        tree = self._trees[purpose]
        tree.forget()
        if purpose != "earliest":
            tree.hints.update(self._hints)
        return tree

    def _activate(self, tree: Tree, assumptions: Sequence[Constraint]) -> bool:
        """Put a tree back on the store. False if propagation refutes the assumptions."""
        self._return_to_root()
        if not (self.is_consistent and all(map(self._impose, assumptions))):
            return False
        self._active, tree.root = tree, self.store.mark()
        return True

    def _impose(self, constraint: Constraint) -> bool:
        """A bound or a domain needs no propagator."""
        if type(constraint) is AtMost and self.cost is not None and constraint.expr is self.problem.objective:
            is_left = self.cost.at_most(constraint.bound)
        elif type(constraint) is AtMost and type(constraint.expr) is Var:
            is_left = self.store.cell(constraint.expr).at_most(constraint.bound)
        elif type(constraint) is Member and type(constraint.expr) is Var and constraint.inside:
            is_left = self.store.cell(constraint.expr).restrict(constraint.domain)
        else:
            return self.store.enforce(constraint)
        return is_left and self.store.kernel.propagate()

    def _exclude_refuted(self, tree: Tree) -> dict[Var, Domain]:
        """The values that the first decision is done with are in no solution."""
        if not tree.path or tree.path[0].done_lo > tree.path[0].done_hi:
            return {}
        first = tree.path[0]
        variable: Var = first.cell.variable
        rest = variable.domain.without(first.done_lo, first.done_hi)
        self.require(Member(variable, rest))
        return {variable: rest} if variable in self.problem.domains else {}
