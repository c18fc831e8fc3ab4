"""The ways to ask the store for answers. The compiler itself is imported only once it is needed."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, TextIO

from picatpy.sat import model as m
from picatpy.sat.errors import InternalError, TimeLimitError
from picatpy.sat.model import Expr, Term, Values, Var
from picatpy.sat.model.expression import expression, survey
from picatpy.sat.model.sums import Linear, collect
from picatpy.sat.options import Options
from picatpy.sat.search.labeling import Labeling, earliest_first, first_fail
from picatpy.sat.search.monitor import Monitor
from picatpy.sat.search.problem import Problem, snapshot
from picatpy.sat.store import Propagator, Store

if TYPE_CHECKING:
    from picatpy.sat.encode.cnf import Clause

_ORDERED_PATIENCE = 4  # the SAT solver needs many calls for a solution in order, so labeling may take longer


class Answer:
    """One solution. After an optimisation, `objective` is its value and `optimal` says if none is better."""

    def __init__(self, search: Search, solution: Values, goal: Expr | None = None) -> None:
        self._search, self._goal = search, goal
        self.solution = solution
        self.objective = None if goal is None else self[goal]
        self.optimal = False

    @property
    def values(self) -> tuple[int, ...]:
        return tuple([term.value(self.solution) for term in self._search.terms])

    def __getitem__(self, term: Term) -> int:
        return int(expression(term).value(self.solution))

    def bind(self) -> None:
        """Give the variables that were asked for these values in the store, and fix all that follows."""
        search, store = self._search, self._search.store
        consistent = store.adopt([(variable, self.solution[variable]) for variable in search.asked], search.unsettled)
        if not (consistent and (self._goal is None or store.post(m.eq(self._goal, self[self._goal])))):
            raise InternalError("propagation rejects the solver's answer")
        store.known_satisfiable()


class Search:
    """A search for values of some variables. The store must be as it was here whenever the search is resumed."""

    def __init__(
        self,
        store: Store,
        terms: Iterable[Term],
        options: Options,
        monitor: Monitor | None = None,
        others: Iterable[Var] = (),
    ) -> None:
        """Answers differ in `terms`, which are variables or integers. They have values for `others` too."""
        self.store, self.options, self.monitor = store, options, monitor or Monitor()
        self.monitor.time_limit = options.time_limit
        self.monitor.solver = "propagation"  # until a session takes over
        self.terms = [expression(term) for term in terms]
        variables = [term for term in self.terms if isinstance(term, Var)]
        self.asked = list(dict.fromkeys(x for x in variables if x.domain.lo < x.domain.hi))
        self._variables = [*variables, *others]
        self.unsettled: list[Propagator] = []

    def _snapshot(self, others: Iterable[Var] = ()) -> tuple[Problem, list[Propagator]]:
        problem, propagators = snapshot(self.store, self.asked, [*others, *self._variables])
        unknown = {x for x, domain in problem.domains.items() if domain.lo < domain.hi}.difference(self.asked)
        self.unsettled = [each for each in propagators if not unknown.isdisjoint(each.variables)]
        return problem, propagators

    def answers(self, order: str | None = None) -> Generator[Answer]:
        """Each assignment of the variables once: in any order, or lexicographically "up" or "down"."""
        return self._timed(self._solutions(self._snapshot()[0], order))

    def _timed(self, solutions: Generator[Values]) -> Generator[Answer]:
        with closing(solutions):
            while True:
                outer = self.monitor.switch("solving")
                try:
                    solution = next(solutions, None)
                finally:
                    self.monitor.switch(outer)
                if solution is None:
                    return
                yield Answer(self, solution)

    def _may_label(self) -> bool:
        options = self.options
        return options.labeling == "on" and options.encoding == options.solver == "auto" and not options.solver_command

    def _solutions(self, problem: Problem, order: str | None) -> Generator[Values]:
        options, sign = self.options, -1 if order == "down" else 1
        if self._may_label():
            labeling = Labeling(self.store, problem, sign < 0, _ORDERED_PATIENCE if order else 1, self.monitor)
            yield from map(problem.verified, labeling.solutions())
            if labeling.finished:
                return
            if labeling.last is not None:
                from picatpy.sat.globals.ordering import lex_lt

                problem = problem.extended([lex_lt(*(labeling.last, self.asked)[::sign])])
            elif not order and (guess := first_fail(self.store, problem)):
                yield problem.verified(guess)
                problem = problem.extended([m.disjunction([m.ne(x, guess[x]) for x in self.asked])])
        from picatpy.sat.search import enumeration
        from picatpy.sat.search.session import SatSession

        with closing(SatSession(problem, options, self.monitor)) as session:
            yield from enumeration.lexicographic(session, sign) if order else enumeration.unordered(session)

    def optimize(
        self,
        objective: Term,
        maximize: bool = False,
        order: str | None = None,
        on_better: Callable[[Answer], object] | None = None,
    ) -> Answer | None:
        """The best answer, and with an order the first such. If time runs out, the best so far."""
        goal, sign, monitor = expression(objective), -1 if maximize else 1, self.monitor
        best: list[Answer] = []

        def improved(solution: Values | None, bound: int) -> None:
            monitor.bound = sign * bound
            if solution is not None:
                best[:] = [Answer(self, solution, goal)]
                monitor.best = best[0].objective
                if on_better:
                    on_better(best[0])

        mark = self.store.mark()
        try:
            with monitor.phase("solving"):
                cost = Linear(*collect([(sign, goal)], 0))
                final = self._minimize(cost, order, improved) if self._defined(cost) else None
        except TimeLimitError:
            if not best:
                raise
            best[0].optimal = monitor.bound == monitor.best
            return best[0]
        finally:
            self.store.undo(mark)
        if final is None:
            return None
        answer = Answer(self, final, goal)
        answer.optimal, monitor.bound = True, answer.objective
        return answer

    def _defined(self, cost: Expr) -> bool:
        return all(map(self.store.post, survey(cost)[1]))

    def _minimize(self, cost: Expr, order: str | None, improved: Callable[[Values | None, int], None]) -> Values | None:
        problem, propagators = self._snapshot(survey(cost)[0])
        problem.objective = cost
        guess = None
        if self._may_label():
            labeling = Labeling(self.store, problem, order == "down", 1, self.monitor)
            found = labeling.improvements(cost)
            if labeling.finished:
                for solution in found:
                    improved(problem.verified(solution), cost.value(found[-1]))
                return found[-1] if found else None
            greedy = earliest_first(self.store, problem, set(survey(cost)[0]))
            guess = min(found if greedy is None else [*found, greedy], key=cost.value, default=None)
        from picatpy.sat.search import enumeration
        from picatpy.sat.search.optimization import Descent

        narrowed = partial(problem.narrowed, self.store, propagators)
        with closing(Descent(problem, self.options, self.monitor, narrowed, improved)) as descent:
            descent.run(guess)
            if order and descent.best is not None:
                first = enumeration.least(descent.session, -1 if order == "down" else 1)
                return first[0] if first else None
            return descent.best

    def _clauses(self) -> tuple[int, list[Clause]]:
        from picatpy.sat.search.dimacs import Recorder
        from picatpy.sat.search.engine import Engine

        recorder, options = Recorder(), self.options.replace(connectivity="eager")
        engine = Engine(self._snapshot()[0], options, self.monitor, recorder, rich=True)
        return engine.cnf.variables - 1, recorder.clauses

    def size(self) -> tuple[int, int]:
        """The numbers of variables and of clauses that `write_dimacs` would write."""
        variables, clauses = self._clauses()
        return variables, len(clauses)

    def write_dimacs(self, file: TextIO) -> None:
        """Write the clauses, with nothing left to lazy cuts."""
        from picatpy.sat.search import dimacs

        dimacs.write(file, *self._clauses())
