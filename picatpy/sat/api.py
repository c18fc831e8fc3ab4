"""Modelling in Python, with the incremental solving of Scarab."""

from __future__ import annotations

import builtins
from collections.abc import Callable, Iterable, Iterator, Mapping
from math import inf
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from picatpy.solver import model as m
from picatpy.solver.engines.collector import collector_off
from picatpy.solver.errors import ModelError
from picatpy.solver.model import BOOLEAN, Constraint, Domain, Expr, Operand, Term, Values, Var, eq
from picatpy.solver.model.branching import Branching, Heuristic
from picatpy.solver.model.depth import make_shallow
from picatpy.solver.model.expression import expressions, finished, integer, is_constant, listed, survey
from picatpy.solver.model.guards import protected, value_of
from picatpy.solver.model.logic import as_domain, condition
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


_Node = TypeVar("_Node", bound=Expr)


def _shallow(node: _Node) -> _Node:
    make_shallow(node)
    return node


def _store_of(constraints: list[Constraint], monitor: Monitor) -> Store | None:
    """None if propagation alone refutes them."""
    store = Store()
    with monitor.phase("posting"), collector_off():
        if all(map(store.load, constraints)) and store.settle():
            return store
        check_failure(store)
        return None


class Solution:
    """`solution[x]` is the value of a variable or an expression, or the values of a list of them."""

    def __init__(self, values: Values, objective: Any = None, optimal: bool = False) -> None:
        self._values = values
        self.objective = objective
        self.optimal = optimal

    def __getitem__(self, term: Any) -> Any:
        if isinstance(term, list | tuple):
            return [self[part] for part in term]
        node, real_nodes = _shallow(finished(term)), list[Any]()
        variables = survey(node, real_nodes)[0]
        reals = [x for x in real_nodes if type(x) is m.reals.RealVar]
        known = [x in self._values or is_constant(x) or x.definition for x in variables]
        if not (all(known) and all(x in self._values for x in reals)):
            raise ModelError(f"{node!r} has a variable that was not in the model when it was solved")
        value = value_of(node, self._values)
        return m.reals.tidied(value) if node.is_real else int(value)

    def __repr__(self) -> str:
        return f"Solution({', '.join(f'{x!r}={value}' for x, value in self._values.items() if x.owner)})"


class Model:
    """Variables and constraints. The keywords are the solver's options: `encoding`, `threads`, `time_limit`..."""

    def __init__(self, **options: object) -> None:
        self._options = Options(**options)
        self._monitor = Monitor()
        self._variables: dict[Var, None] = {}
        self._reals: dict[Expr, None] = {}
        self._has_real_constraint = False
        self._has_endless = False  # a variable with no bounds, which only a whole search can give its ranges
        self._posts: list[tuple[Constraint, object]] = []
        self._committed: builtins.int | None = None  # how many posts there were at the last commit
        self._solver: IncrementalSolver | None = None
        self._encoded = 0  # how many posts the solver holds for good
        self._was_solved = False

    def int(self, lo: builtins.int | Iterable[builtins.int], hi: builtins.int | None = None, *, name: str = "") -> Var:
        """A new variable from lo to hi, both included, or over the given values."""
        if hi is not None:
            domain = Domain.span(integer(lo, "an integer bound"), integer(hi, "an integer bound"))
        elif isinstance(lo, Iterable):
            domain = as_domain(lo)
        else:
            raise ModelError("a variable needs both its bounds, or a list of its values")
        if not domain:
            raise ModelError("a variable needs at least one value")
        variable = Var(domain, name or f"x{len(self._variables) + 1}")
        self._variables[variable] = None
        return variable

    def bool(self, *, name: str = "") -> Var:
        """A new variable that is 0 or 1. It can stand for a constraint as well as for a number."""
        return self.int(BOOLEAN, name=name)

    def real(self, lo: float = -inf, hi: float = inf, *, name: str = "") -> Expr:
        """A new real variable from lo to hi. It can stand wherever the model stays linear."""
        lo, hi = lo if lo == -inf else m.reals.number(lo), hi if hi == inf else m.reals.number(hi)
        if lo > hi:
            raise ModelError("a variable needs at least one value")
        variable = m.reals.RealVar(lo, hi, name or f"r{len(self._reals) + 1}")
        self._reals[variable] = None
        return variable

    def add(self, *constraints: Term | Iterable[Term], label: object = None) -> None:
        """Add constraints, or lists of them. `explain` gives the label in their place."""
        terms = [term for each in constraints for term in (listed(each) if isinstance(each, Iterable) else [each])]
        self._posts += [(self._checked(term), term if label is None else label) for term in terms]

    def _checked(self, term: Term) -> Constraint:
        constraint, reals = protected(_shallow(condition(term))), list[Expr]()
        variables, requirements = survey(constraint, reals)
        self._has_real_constraint |= bool(reals)
        self._has_endless |= any(variable.domain is m.ENDLESS for variable in variables)
        self._variables.update((variable, None) for variable in variables if not is_constant(variable))
        return m.And([*requirements, constraint]) if requirements else constraint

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

    @property
    def _is_mixed(self) -> builtins.bool:
        return self._has_real_constraint or builtins.bool(self._reals)

    def _assumptions(self, assume: Term | Iterable[Term]) -> list[Constraint]:
        return [self._checked(term) for term in (listed(assume) if isinstance(assume, Iterable) else [assume])]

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
        nodes = [x for x in self._variables if x.owner] if terms is None else [*map(_shallow, expressions(terms))]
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
        objective = _shallow(finished(objective))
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
