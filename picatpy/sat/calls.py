"""One call on a model: its options, its monitor and its assumptions, and the searches that it starts."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from picatpy.sat.solution import Solution
from picatpy.sat.statement import Statement
from picatpy.solver.engines.collector import collector_off
from picatpy.solver.errors import ModelError
from picatpy.solver.model import Constraint, Expr, Var
from picatpy.solver.model.branching import Branching, Heuristic
from picatpy.solver.model.expression import integer, is_constant, listed, survey
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.search import Search
from picatpy.solver.search.replanning.starts import Start
from picatpy.solver.store.endless import check_failure
from picatpy.solver.store.store import Store

Branchings: TypeAlias = Branching | Iterable[Branching]
Plan: TypeAlias = Solution | Mapping[Var, int] | None


def store_of(constraints: list[Constraint], monitor: Monitor) -> Store | None:
    """None if propagation alone refutes them."""
    store = Store(starts_for_good=True)
    with monitor.phase("posting"), collector_off():
        if all(map(store.load, constraints)) and store.settle():
            return store
        check_failure(store)
        return None


class Call:
    """It keeps the model as it is now, whatever a callback adds to it."""

    def __init__(
        self, model: Statement, options: Options, assumed: list[Constraint], goals: Sequence[Expr] = ()
    ) -> None:
        self.options, self.assumed, self.goals = options, assumed, goals
        self.constraints = [constraint for constraint, _ in model._posts]
        self.variables, self._reals = dict(model._variables), dict(model._reals)
        self.is_mixed = model._is_mixed or any(goal.has_reals for goal in goals)
        self.monitor = Monitor()
        self.monitor.keep_to(options)

    def search(self, asked: list[Var], heuristic: Heuristic, more: Iterable[Constraint] = ()) -> Search | None:
        """A search on a store of its own, or None if posting fails."""
        constraints = [*self.constraints, *self.assumed, *more]
        with_reals = dict.fromkeys([each for each in constraints if each.has_reals] if self.is_mixed else ())
        store = store_of([each for each in constraints if each not in with_reals], self.monitor)
        if store is None:
            self.monitor.solver = "propagation"
            return None
        if not self.is_mixed:
            return Search(store, asked, self.options, self.monitor, self.variables, heuristic)
        from picatpy.solver.search.mixed import MixedSearch

        others = [*self.variables, *self._reals, *self.goals]
        return MixedSearch(store, asked, self.options, self.monitor, with_reals, others, heuristic)

    def heuristic(self, strategy: Branchings, start: Plan = None) -> Heuristic:
        branchings = [strategy] if isinstance(strategy, Branching) else listed(strategy)
        for branching in branchings:
            if not isinstance(branching, Branching):
                raise ModelError(f"a strategy is a Branching or a list of them, not {branching!r}")
        values = None if start is None else self._start(start)
        if not self.options.seed:
            return Heuristic(branchings, values)
        from random import Random

        return Heuristic(branchings, values, Random(self.options.seed).randrange)

    def _start(self, start: object) -> Start:
        """The values of reals follow from those of the integers, and are left out."""
        given = {x: value for x, value in start._values.items() if x.owner} if isinstance(start, Solution) else start
        if not isinstance(given, Mapping):
            raise ModelError(f"a start is a Solution or a dict from variables to integers, not {start!r}")
        in_goals = {x for goal in self.goals for x in survey(goal, [])[0] if not is_constant(x)}
        for variable in given:
            if variable in self.variables or variable in self._reals or variable in in_goals:
                continue
            if isinstance(variable, Expr) and not variable.args:
                raise ModelError(f"the start has a value for {variable!r}, which is a variable of another model")
            raise ModelError(f"a start gives values to variables, not to {variable!r}")
        return Start({x: integer(value, "an integer in the start") for x, value in given.items() if not x.is_real})
