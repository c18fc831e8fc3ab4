"""Modelling in Python, with the incremental solving of Scarab."""

from __future__ import annotations

import builtins
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from picatpy.sat.assignment import Assignment
from picatpy.sat.statement import Statement, shallow
from picatpy.solver import model as m
from picatpy.solver.engines.collector import collector_off
from picatpy.solver.errors import ModelError
from picatpy.solver.model import Constraint, Domain, Expr, Operand, Term, Values, Var, eq
from picatpy.solver.model.branching import Branching, Heuristic
from picatpy.solver.model.expression import expressions, finished, integer, is_constant, listed
from picatpy.solver.monitor import Monitor, outside_search, within_limits
from picatpy.solver.options import Options
from picatpy.solver.search import Answer, Search
from picatpy.solver.store.endless import check_failure
from picatpy.solver.store.store import Store

if TYPE_CHECKING:
    from picatpy.solver.search.incremental import IncrementalSolver

Branchings: TypeAlias = Branching | Iterable[Branching]
Start: TypeAlias = "Solution | Mapping[Var, int] | None"
OnBetter: TypeAlias = "Callable[[Solution], object] | None"


def _store_of(constraints: list[Constraint], monitor: Monitor) -> Store | None:
    """None if propagation alone refutes them."""
    store = Store()
    with monitor.phase("posting"), collector_off():
        if all(map(store.load, constraints)) and store.settle():
            return store
        check_failure(store)
        return None


class Solution(Assignment):
    """Values for the variables, and what the search knows of them."""

    def __init__(self, values: Values, objective: Any = None, optimal: bool = False) -> None:
        super().__init__(values)
        self.objective = objective
        self.optimal = optimal


class Model(Statement):
    """Variables and constraints. The keywords are the solver's options: `encoding`, `threads`, `time_limit`..."""

    def __init__(self, **options: object) -> None:
        super().__init__()
        self._options = Options(**options)
        self._monitor = Monitor()
        self._committed: builtins.int | None = None  # how many posts there were at the last commit
        self._solver: IncrementalSolver | None = None
        self._encoded = 0  # how many posts the solver holds for good
        self._was_solved = False

    def commit(self) -> None:
        """Keep the constraints so far: `rollback` returns to here."""
        self._committed = len(self._posts)

    def rollback(self) -> None:
        """Drop the constraints that were added since the last commit, or all if there was none."""
        del self._posts[self._committed or 0 :]
        if self._encoded > len(self._posts):
            self._solver = None

    def solve(
        self, assume: Term | Iterable[Term] = (), *, strategy: Branchings = (), start: Start = None
    ) -> Solution | None:
        """A solution, or None if there is none. The assumptions hold for this call alone."""
        assumed, plan = self._assumptions(assume), self._strategy(strategy, start)
        is_first, self._was_solved = not self._was_solved, True
        is_special = self._is_mixed or self._has_endless or self._options.cluster is not None
        starts_afresh = plan.branchings or plan.start or is_special
        if not (starts_afresh or (is_first and self._options.allows("cp"))):
            return self._solve_incrementally(assumed)
        search = self._search(list(self._variables), plan, assumed)
        if search is None:
            return None
        with search.monitor.phase("solving"):
            answer = next(search.answers(), False) if starts_afresh else search.attempt()
        if answer is None:
            return self._solve_incrementally(assumed, search.monitor)
        return Solution(answer.solution) if isinstance(answer, Answer) else None

    def _solve_incrementally(self, assumed: list[Constraint], begun: Monitor | None = None) -> Solution | None:
        lasting = len(self._posts) if self._committed is None else self._committed
        assumed = [constraint for constraint, _ in self._posts[lasting:]] + assumed
        solver, self._solver = self._solver, None  # one that is interrupted is not used again
        monitor = self._monitor = solver.monitor if solver else Monitor()
        monitor.phases, monitor.time_limit = begun.phases if begun else {}, self._options.time_limit
        with monitor.phase("solving"):
            if solver is None:
                solver = self._compile(lasting)
                if solver is None:
                    return None
            solver.declare(self._variables)
            for constraint, _ in within_limits(self._posts[self._encoded : lasting]):
                solver.require(constraint)
            self._encoded = lasting
            found = solver.solve(assumed)
        self._solver = solver
        if found is None:
            return None
        return Solution(solver.problem.verified(found, [constraint for constraint, _ in self._posts] + assumed))

    def _compile(self, count: builtins.int) -> IncrementalSolver | None:
        from picatpy.solver.search.incremental import IncrementalSolver

        store = _store_of([constraint for constraint, _ in self._posts[:count]], self._monitor)
        if store is None:
            return None
        kept = [x for x in self._variables if not is_constant(x)]  # later constraints may have any of them
        problem = Search(store, [], self._options, self._monitor, kept).query().presolved(kept)
        self._encoded = count
        return IncrementalSolver(problem, self._options, self._monitor)

    def _search(
        self, asked: list[Var], strategy: Heuristic, more: Iterable[Constraint] = (), goal: Expr = m.ALWAYS
    ) -> Search | None:
        """A search on a store of its own, or None if posting fails."""
        self._monitor = Monitor()
        self._monitor.time_limit = self._options.time_limit
        constraints = [*[constraint for constraint, _ in self._posts], *more]
        with_reals = dict.fromkeys(
            [each for each in constraints if each.has_reals] if self._has_real_constraint else ()
        )
        store = _store_of([each for each in constraints if each not in with_reals], self._monitor)
        if store is None:
            self._monitor.solver = "propagation"
            return None
        if not (self._is_mixed or goal.has_reals):
            return Search(store, asked, self._options, self._monitor, self._variables, strategy)
        from picatpy.solver.search.mixed import MixedSearch

        others = [*self._variables, *self._reals, goal]
        return MixedSearch(store, asked, self._options, self._monitor, with_reals, others, strategy)

    def _strategy(self, strategy: Branchings, start: Start) -> Heuristic:
        branchings = [strategy] if isinstance(strategy, Branching) else listed(strategy)
        for branching in branchings:
            if not isinstance(branching, Branching):
                raise ModelError(f"a strategy is a Branching or a list of them, not {branching!r}")
        given = start
        if isinstance(start, Solution):
            given = {variable: value for variable, value in start._values.items() if not variable.is_real}
        if given is None:
            return Heuristic(branchings)
        if not isinstance(given, Mapping) or not all(isinstance(variable, Var) for variable in given):
            raise ModelError(f"a start is a Solution or a dict from variables to integers, not {start!r}")
        return Heuristic(branchings, {variable: integer(value, "an integer") for variable, value in given.items()})

    def solutions(self, terms: Iterable[Term] | None = None, *, strategy: Branchings = ()) -> Iterator[Solution]:
        """A solution for each assignment of these variables or expressions, by default of all variables."""
        nodes = [x for x in self._variables if x.owner] if terms is None else [*map(shallow, expressions(terms))]
        asked = [node if isinstance(node, Var) else Var(Domain.span(*node.bounds({}))) for node in nodes]
        definitions = [eq(x, node) for x, node in zip(asked, nodes, strict=True) if x is not node]
        search = self._search(asked, self._strategy(strategy, None), definitions)
        return iter(()) if search is None else (Solution(answer.solution) for answer in search.answers())

    def minimize(
        self, objective: Operand, *, strategy: Branchings = (), start: Start = None, on_better: OnBetter = None
    ) -> Solution | None:
        """The solution with the least objective. If the time limit cuts the search short, it is not `optimal`."""
        return self._optimize(objective, False, self._strategy(strategy, start), on_better)

    def maximize(
        self, objective: Operand, *, strategy: Branchings = (), start: Start = None, on_better: OnBetter = None
    ) -> Solution | None:
        """The solution with the greatest objective. If the time limit cuts the search short, it is not `optimal`."""
        return self._optimize(objective, True, self._strategy(strategy, start), on_better)

    def _optimize(
        self, objective: Operand, maximize: builtins.bool, strategy: Heuristic, on_better: OnBetter
    ) -> Solution | None:
        def report(better: Answer) -> None:
            if on_better is not None:
                with outside_search():
                    on_better(Solution(better.solution, better.objective))

        if on_better is not None and not callable(on_better):
            raise ModelError(f"on_better is a function of one solution, not {on_better!r}")
        objective = shallow(finished(objective))
        search = self._search([], strategy, goal=objective)
        if search is None:
            return None
        answer = search.optimize(objective, maximize, None, None if on_better is None else report)
        return Solution(answer.solution, answer.objective, answer.optimal) if answer else None

    def explain(self, assume: Term | Iterable[Term] = ()) -> list[Any]:
        """Constraints that cannot all hold, though any fewer can; an empty list if there is a solution."""
        from picatpy.solver.search.mus import minimal_conflict

        self._monitor = Monitor()
        assumed = [(constraint, constraint) for constraint in self._assumptions(assume)]
        return minimal_conflict([*self._posts, *assumed], lambda x: x.domain, self._options, self._monitor)

    def statistics(self) -> dict[str, Any]:
        """For the latest search: its sizes, presolve's counts, encodings, solver, and seconds in each phase."""
        monitor = self._monitor
        return {
            "variables": monitor.variables,
            "clauses": monitor.clauses,
            "presolve": dict(monitor.rules),
            "encodings": dict(monitor.encodings),
            "solver": monitor.solver,
            "backtracks": monitor.backtracks,
            "seconds": dict(monitor.phases),
        }
