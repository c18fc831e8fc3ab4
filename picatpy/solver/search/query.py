"""One search's part of the program's store: a tree that searches it there, and a problem for the engines."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from picatpy.solver.engines.collector import collector_off
from picatpy.solver.model import Constraint, Expr, Var
from picatpy.solver.model.branching import Branching, Heuristic
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.search.pace import Pace
from picatpy.solver.store.branching import phases
from picatpy.solver.store.cell import Cell
from picatpy.solver.store.checking import Checker
from picatpy.solver.store.scope import Scope
from picatpy.solver.store.store import Store
from picatpy.solver.store.tree import Tree

if TYPE_CHECKING:
    from picatpy.solver.flat.model import FlatModel

Row = tuple[int, ...]  # a solution: a value for each variable, first those that were asked for

_STRETCHES = 16  # into which a seed cuts the variables: enough that no two seeds give the same order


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
        self.pace = Pace(self.scope, heuristic, options.time_limit or options.work_limit)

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

    def varied(self, variables: list[Var]) -> list[Var]:
        """In the seed's order. Stretches stay together, since neighbours in a model mostly belong together."""
        if not self.options.seed:
            return variables
        from random import Random

        random, length = Random(self.options.seed), len(variables) // _STRETCHES + 1
        turn = random.randrange(len(variables) or 1)
        turned = variables[turn:] + variables[:turn]
        stretches = [turned[at : at + length][:: random.choice((1, -1))] for at in range(0, len(turned), length)]
        random.shuffle(stretches)
        return [variable for stretch in stretches for variable in stretch]

    @cached_property
    def problem(self) -> FlatModel:
        """It has a solution for each assignment of the asked variables that the store has."""
        return self.presolved(self.asked)

    def presolved(
        self, asked: list[Var], cost: Expr | None = None, limits: Sequence[Constraint] = (), may_drop: bool = False
    ) -> FlatModel:
        """What the store holds now, within the limits. If it `may_drop` answers, it keeps at least one of the best."""
        from picatpy.solver.presolve.passes import presolve

        wants_variety = self.options.seed != 0 and cost is None  # each seed would get the one answer that is kept
        with self.monitor.phase("presolve"), collector_off():
            problem = self.flattened(asked, cost, limits)
            self._log_size("Model", problem)
            self.monitor.rules = presolve(problem, may_drop and not wants_variety)
            for rule, count in self.monitor.rules.items():
                self.monitor.log("Rule", f"{rule}: {count:,}")
            self._log_size("Presolve", problem)
        if self.options.seed:  # engines number their variables, and break ties, in these orders
            problem.decisions = self.varied(problem.decisions)
            problem.domains = {x: problem.domains[x] for x in self.varied(list(problem.domains))}
        return problem

    def _log_size(self, tag: str, problem: FlatModel) -> None:
        self.monitor.log(tag, f"{len(problem.domains):,} variables, {len(problem.constraints):,} constraints")

    def flattened(self, asked: list[Var], cost: Expr | None = None, more: Sequence[Constraint] = ()) -> FlatModel:
        from picatpy.solver.flat.model import flatten

        posts: list[tuple[Constraint, object]] = [(post.constraint, post.origin) for post in self.scope.posts]
        problem = flatten(self.scope.domains(), posts + [(constraint, None) for constraint in more], cost)
        heuristic, domains = self.heuristic, problem.domains
        problem.asked, problem.prefers_lp, problem.branchings = asked, heuristic.prefers_lp, heuristic.branchings
        decisions = [x for branching in heuristic.branchings for x in branching.variables] or self._named
        problem.decisions = [x for x in dict.fromkeys(decisions) if x in domains]
        return problem
