"""A search whose constraints or objective have reals.

If integers can take the reals' places, it becomes an ordinary search on a store of its own. Otherwise HiGHS solves it.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from contextlib import closing, suppress
from math import inf
from typing import TYPE_CHECKING, Any

from picatpy.solver import model as m
from picatpy.solver.errors import InternalError, OptionError, SatError, TimeLimitError
from picatpy.solver.model import Constraint, Expr, Operand, Term, Values, Var, reals
from picatpy.solver.model.branching import Heuristic
from picatpy.solver.model.expression import expression
from picatpy.solver.model.functions import Function
from picatpy.solver.model.reals import RealVar
from picatpy.solver.model.rewriting import Rewriter
from picatpy.solver.monitor import Monitor, outside_search
from picatpy.solver.options import Options
from picatpy.solver.presolve.reals import integer_definitions, is_row
from picatpy.solver.search.answers import Answer, Search
from picatpy.solver.store.store import Store

if TYPE_CHECKING:
    from picatpy.solver.engines.mip.mixed import MixedSolver
    from picatpy.solver.engines.mip.program import LinearProgram

_SECOND_LOOK = 3.0  # seconds that a hint on a failure may take
_LEAST_GAIN = 1e-9  # of the objective; an answer that is better by less is the same one, tidied


class MixedSearch(Search):
    """An answer has a value for each real, and for each integer that is linked to one."""

    has_reals = True

    def __init__(
        self,
        store: Store,
        terms: Iterable[Term],
        options: Options,
        monitor: Monitor | None,
        constraints: Iterable[Constraint],
        others: Iterable[Expr],
        heuristic: Heuristic | None = None,
    ) -> None:
        """Answers differ in the integer `terms`. The `others` are real variables, or the objective."""
        terms, self._constraints = list(terms), [m.guards.protected(each) for each in constraints]
        self._protected: dict[Expr, Expr] = {}  # each of the others, as engines take it
        for other in others:
            self._protected[other], conditions = m.guards.protected_term(other)
            self._constraints += conditions
        others = self._protected.values()
        integers, variables, requirements = reals.variables_of(Function(*self._constraints, *others))
        self._constraints += requirements
        self._reals = variables
        super().__init__(store, [*terms, *integers], options, monitor, heuristic=heuristic)
        self.terms = self.terms[: len(terms)]
        self._distinct = [x for x in dict.fromkeys(terms) if isinstance(x, Var) and store.cell(x).size > 1]

    def answers(self, order: str | None = None) -> Generator[Answer]:
        mark = self.store.mark()
        with closing(self._answers(order)) as answers:
            for answer in answers:
                yield answer
                self.store.undo(mark)

    def _answers(self, order: str | None) -> Generator[Answer]:
        with self.monitor.phase("encoding"):
            plain = self._as_integers(None)
        if plain is not None:
            search, definitions, _ = plain
            for answer in search.answers(order) if search else ():
                yield self._completed(answer, definitions, None)
            return
        solver = self._solver(None)
        while True:
            with self.monitor.phase("solving"), closing(solver.solutions()) as solutions:
                solution = next((found for found, _ in solutions), None)
            if solution is None:
                return
            yield self.answer(solution)
            if not self._distinct:
                return
            solver.model.add([m.disjunction([m.ne(x, solution[x]) for x in self._distinct])])

    def optimize(
        self,
        objective: Operand,
        maximize: bool = False,
        order: str | None = None,
        on_better: Callable[[Answer], object] | None = None,
    ) -> Answer | None:
        goal = reals.node_of(self._protected.get(objective, objective) if isinstance(objective, Expr) else objective)

        def report(answer: Answer) -> None:
            self.monitor.best, mark = answer.objective, self.store.mark()
            if on_better is not None:
                with outside_search():
                    on_better(answer)
                self.store.undo(mark)

        with self.monitor.phase("encoding"):
            plain = self._as_integers(goal)
        if plain is None:
            return self._optimize_mixed(goal, -1 if maximize else 1, report)
        search, definitions, (scale, whole) = plain
        if search is None:
            return None
        relay = None if on_better is None else lambda each: report(self._completed(each, definitions, goal))
        search.scale = scale
        found = search.optimize(whole, maximize, order, relay)
        if found is None:
            return None
        best = self._completed(found, definitions, goal)
        self.monitor.best = best.objective
        return best

    def _optimize_mixed(self, goal: Expr, sign: int, report: Callable[[Answer], None]) -> Answer | None:
        best: Answer | None = None
        with self.monitor.phase("solving"):
            solver = self._solver(reals.linear([(sign, goal)]))
            try:
                with closing(solver.solutions()) as solutions:
                    for solution, is_best in solutions:
                        gain = inf if best is None else sign * (goal.value(best.solution) - goal.value(solution))
                        if is_best or gain > 0:
                            best = self.answer(solution, goal)
                            best.optimal = is_best
                        if best is not None:
                            least = None if solver.least_cost is None else reals.tidied(sign * solver.least_cost)
                            self.monitor.improve(best.objective, best.objective if is_best else least, "HiGHS")
                        if best is not None and gain > _LEAST_GAIN * abs(best.objective):
                            report(best)
            except TimeLimitError:
                if best is None:
                    raise
            finally:
                self.monitor.is_within_gap = False
        if best is not None and solver.least_cost is not None:
            self.monitor.best = best.objective
            self.monitor.bound = best.objective if best.optimal else reals.tidied(sign * solver.least_cost)
        return best

    def would_solve(self, released: Iterable[RealVar]) -> Callable[[], bool]:
        """A test for later, when the store has changed: is there a solution if these reals have no lower bounds?"""
        scope, lowered = self.query().scope, set(released)
        domains, posts = scope.domains(), [post.constraint for post in scope.posts]
        copies: dict[Expr, Expr] = {x: RealVar(-inf if x in lowered else x.lo, x.hi) for x in self._reals}
        constraints, options = self._constraints, self.options.replace(time_limit=_SECOND_LOOK, cluster=None)

        def has_solution() -> bool:
            store, rewriter = Store(), Rewriter(copies.get)
            with suppress(SatError):
                if all(store.cell(x).restrict(domain) for x, domain in domains.items()) and all(map(store.post, posts)):
                    loosened = [m.condition(rewriter.rewritten(each)) for each in constraints]
                    with closing(MixedSearch(store, [], options, None, loosened, []).answers()) as answers:
                        return next(answers, None) is not None
            return False

        return has_solution

    def linear_program(self, cost: Expr | None) -> LinearProgram:
        return self._mixed_solver(None if cost is None else m.guards.protected_term(cost)[0]).model.exact_program()

    def _solver(self, cost: Expr | None) -> MixedSolver:
        from picatpy.solver.engines.mip.process import start_early

        if self.options.engine not in ("auto", "mip"):
            raise OptionError(
                f"the engine {self.options.engine} has no real numbers: leave the choice open, or name mip"
            )
        start_early(self.options.start_method)
        return self._mixed_solver(cost)

    def _mixed_solver(self, cost: Expr | None) -> MixedSolver:
        from picatpy.solver.engines.mip.mixed import MixedSolver

        problem = self.query().flattened(self.asked)
        return MixedSolver(problem, self._constraints, self._reals, cost, self.options, self.monitor)

    def _as_integers(self, goal: Expr | None) -> tuple[Search | None, dict[Expr, Expr], tuple[int, Expr]] | None:
        """A search without reals, or None in its place if it has no solution; what each real is; the goal, scaled."""
        scope = self.query().scope
        needs_others = not all(is_row(post.constraint) for post in scope.posts)
        found = integer_definitions(self._constraints, self._reals, goal, may_round=needs_others)
        if found is None:
            return None
        definitions, needed = found
        rewriter = Rewriter(definitions.get)
        limits = [m.ge(x, x.lo) for x in self._reals if x.lo > -inf] + [
            m.le(x, x.hi) for x in self._reals if x.hi < inf
        ]
        constraints = [m.condition(rewriter.rewritten(each)) for each in (*needed, *limits)]
        scaled = reals.without_fractions([expression(0) if goal is None else rewriter.rewritten(goal)])
        if scaled is None or any(each.has_reals for each in constraints):
            return None
        store, search = Store(), None
        is_consistent = all(store.cell(x).restrict(domain) for x, domain in scope.domains().items())
        if is_consistent and all(map(store.post, [*[post.constraint for post in scope.posts], *constraints])):
            others = [*self.asked, *reals.variables_of(Function(*definitions.values()))[0]]
            search = Search(
                store, self._distinct, self.options, self.monitor, [*others, *self._others], self._heuristic
            )
        return search, definitions, (scaled[0], scaled[1][0])

    def _completed(self, found: Answer, definitions: dict[Expr, Expr], goal: Expr | None) -> Answer:
        values: Any = Values(found.solution)
        values.update({x: reals.tidied(definitions[x].value(found.solution)) for x in self._reals})
        if not all(reals.is_met(constraint, values, {}) for constraint in self._constraints):
            raise InternalError("the solver's answer breaks a constraint on reals")
        answer = self.answer(values, goal)
        answer.optimal = found.optimal
        return answer
