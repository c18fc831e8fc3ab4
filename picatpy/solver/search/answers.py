"""The ways to ask the store for answers. The compiler itself is imported only once it is needed."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any

from picatpy.solver import model as m
from picatpy.solver.errors import InternalError, TimeLimitError
from picatpy.solver.model import Expr, Operand, Term, Values, Var
from picatpy.solver.model.branching import Heuristic
from picatpy.solver.model.expression import expression, finished, survey
from picatpy.solver.model.sums import Linear, collect
from picatpy.solver.monitor import Monitor, outside_search
from picatpy.solver.options import Options
from picatpy.solver.search.enumeration import schedule
from picatpy.solver.search.enumeration.by_tree import Listing
from picatpy.solver.search.probing import copied
from picatpy.solver.search.query import Query, Row
from picatpy.solver.search.ranges import Ranges, Reaches
from picatpy.solver.store.cell import Cell
from picatpy.solver.store.scope import assign_all
from picatpy.solver.store.store import Store

if TYPE_CHECKING:
    from picatpy.solver.engines.mip.program import LinearProgram

Improved = Callable[[Values | None, int], None]  # hears of a better solution or None, and a lower bound

_BATCH = 1024  # rows that are found before any is handed over, where all are wanted


class Answer:
    """One solution. After an optimisation, `objective` is its value and `optimal` says if none is better."""

    __slots__ = ("_goal", "_row", "_search", "_solution", "_variables", "cells", "objective", "optimal")

    def __init__(self, search: Search, variables: list[Var], row: Row, goal: Expr | None = None) -> None:
        """The variables that were asked for come first."""
        self._search, self._variables, self._row, self._goal = search, variables, row, goal
        self._solution: Values | None = None
        self.objective: Any = None if goal is None else self[goal]  # a float if the goal is real
        self.optimal = False
        self.cells: list[Cell] | None = None  # if it is known, those that `bind` may fix

    @property
    def solution(self) -> Values:
        if self._solution is None:
            self._solution = Values(zip(self._variables, self._row, strict=True))
        return self._solution

    @property
    def values(self) -> tuple[int, ...]:
        return tuple([term.value(self.solution) for term in self._search.terms])

    def __getitem__(self, term: Operand) -> Any:
        node = finished(term)
        value = m.guards.value_of(node, self.solution) if node.is_partial else node.value(self.solution)
        return m.reals.tidied(value) if node.is_real else int(value)

    def for_search(self, search: Search) -> Answer:
        """The same solution, as an answer of a search that has asked for more of its variables."""
        answer = search.answer(self.solution, self._goal)
        answer.optimal = self.optimal
        return answer

    def bind(self) -> None:
        """Give the variables that were asked for these values in the store, and fix all that follows."""
        store = self._search.store
        consistent = assign_all(self._search.cells, self._row) and store.kernel.propagate()
        if consistent and self._goal is not None and not self._goal.has_reals:
            consistent = store.post(m.eq(self._goal, self.objective))
        if not consistent:
            raise InternalError("propagation rejects the solver's answer")
        store.known_satisfiable()


class Search:
    """A search for values of some variables."""

    has_reals = False

    def __init__(
        self,
        store: Store,
        terms: Iterable[Term],
        options: Options,
        monitor: Monitor | None = None,
        others: Iterable[Var] = (),
        heuristic: Heuristic | None = None,
    ) -> None:
        """Answers differ in `terms`, which are variables or integers. They have values for `others` too."""
        self.store, self.options, self.monitor = store, options, monitor or Monitor()
        if options.cluster is not None:
            from picatpy.solver.search.cluster.cubes.handover import check_solver

            check_solver(options)
        self.monitor.time_limit = options.time_limit
        self.monitor.solver = "propagation"  # until an engine takes over
        self.terms = [expression(term) for term in terms]
        variables = [term for term in self.terms if isinstance(term, Var)]
        self.cells = [cell for cell in dict.fromkeys(map(store.cell, variables)) if cell.size > 1]
        self.asked: list[Var] = [cell.variable for cell in self.cells]
        self._others = [*variables, *others]
        self._heuristic = heuristic or Heuristic()
        self.reaches = Reaches()  # for variables that have no bounds

    def query(self, others: Iterable[Var] = ()) -> Query:
        return Query(self.store, self.asked, [*others, *self._others], self._heuristic, self.options, self.monitor)

    def answer(self, solution: Values, goal: Expr | None = None) -> Answer:
        variables = list(dict.fromkeys([*self.asked, *solution]))
        return Answer(self, variables, tuple([solution[x] for x in variables]), goal)

    def answers(self, order: str | None = None) -> Generator[Answer]:
        """Each assignment of the variables once: in the heuristic's order, or lexicographically "up" or "down".

        The search may leave the store at an answer's values. The caller may change it further, but to have the next
        answer must not undo it past there. After the last answer or an error, the store is as it was at the start.
        """
        query = self.query()
        if Ranges.are_needed(query.scope, self.reaches):
            yield from self._answers_in_ranges(query, order)
            return
        variables = [cell.variable for cell in query.scope.cells]
        opened = [cell for cell in query.scope.cells if cell.size > 1]
        with closing(self._timed(schedule.rows(Listing(query, order, len(variables), 1)))) as batches:
            for [row] in batches:
                answer = Answer(self, variables, row)
                answer.cells = opened
                yield answer

    def rows(self, order: str | None = None) -> Generator[list[Row]]:
        """Like `answers`, but quicker: the values of `asked` alone, many at a time. Leave the store alone meanwhile."""
        query = self.query()
        if not Ranges.are_needed(query.scope, self.reaches):
            yield from self._timed(schedule.rows(Listing(query, order, len(self.asked), _BATCH)))
            return
        with closing(self._answers_in_ranges(query, order)) as answers:
            for answer in answers:
                yield [tuple([answer.solution[x] for x in self.asked])]

    def _answers_in_ranges(self, query: Query, order: str | None) -> Generator[Answer]:
        """In a copy of the store, so that no range still binds the variables that an answer leaves open."""
        from picatpy.solver.model.globals import table_notin

        ranges, start = Ranges(query, self.reaches, self.asked), self.store.mark()
        with self.monitor.phase("solving"):
            store = copied(self.store, query.scope)
        may_repeat, given = not set(ranges.variables) <= set(self.asked), list[Row]()
        while store is not None:
            mark = store.mark()
            if ranges.enter(store):
                with closing(self._within(store, query).answers(order)) as answers:
                    for answer in answers:
                        if may_repeat:
                            given.append(tuple([answer.solution[x] for x in self.asked]))
                        yield self.answer(answer.solution)
                        self.store.undo(start)
            store.undo(mark)
            with self.monitor.phase("solving"):
                if (given and not store.post(table_notin(self.asked, given))) or not ranges.has_more(store):
                    return
            given.clear()
            ranges.widen()

    def _within(self, store: Store, query: Query) -> Search:
        """The same search on a store in which all the query's variables have been given a range."""
        variables = [cell.variable for cell in query.scope.cells]
        return Search(store, self.asked, self.options, self.monitor, variables, self._heuristic)

    def attempt(self) -> Answer | bool | None:
        """What propagation finds in its head start: an answer, False if there is none, or None if it cannot tell.

        Every variable must have bounds.
        """
        query, mark = self.query(), self.store.mark()
        variables = [cell.variable for cell in query.scope.cells]
        listing = Listing(query, None, len(variables), 1)
        with closing(self._timed(schedule.rows(listing, with_engine=False))) as batches:
            rows = next(batches, None)
        self.store.undo(mark)
        if rows is None:
            return False if listing.is_complete else None
        return Answer(self, variables, rows[0])

    def _timed(self, batches: Generator[list[Row]]) -> Generator[list[Row]]:
        mark, switch = self.store.mark(), self.monitor.switch
        with closing(batches):
            while True:
                outer, rows = switch("solving"), None
                try:
                    rows = next(batches, None)
                finally:
                    switch(outer)
                    if rows is None:
                        self.store.undo(mark)
                if rows is None:
                    return
                top = self.store.mark()
                yield rows
                self.store.undo(top)

    def optimize(
        self,
        objective: Operand,
        maximize: bool = False,
        order: str | None = None,
        on_better: Callable[[Answer], object] | None = None,
    ) -> Answer | None:
        """The best answer, and with an order the first such. If time runs out, the best so far."""
        goal, sign, monitor = expression(objective), -1 if maximize else 1, self.monitor
        best: list[Answer] = []

        def improved(solution: Values | None, bound: int) -> None:
            monitor.bound = sign * bound if bound >= -m.LARGEST else None
            if solution is not None:
                best[:] = [self.answer(solution, goal)]
                monitor.best = best[0].objective
                if on_better:
                    mark = self.store.mark()
                    with outside_search():
                        on_better(best[0])
                    self.store.undo(mark)

        start = self.store.mark()
        try:
            with monitor.phase("solving"):
                final = self._minimize(Linear(*collect([(sign, goal)], 0)), order, improved, on_better is not None)
        except TimeLimitError:
            if not best:
                raise
            best[0].optimal = monitor.bound == monitor.best
            return best[0]
        finally:
            self.store.undo(start)
        if final is None:
            monitor.bound = None
            return None
        answer = self.answer(final, goal)
        answer.optimal, monitor.bound = True, answer.objective
        return answer

    def _minimize(self, cost: Expr, order: str | None, improved: Improved, is_watched: bool) -> Values | None:
        store, (cost, variables, requirements) = self.store, _completed(cost)
        cell = store.measure(cost) if all(map(store.post, requirements)) else None
        if cell is None:
            return None
        query = self.query(variables)
        if not Ranges.are_needed(query.scope, self.reaches):
            return self._minimize_within(query, variables, cost, cell, order, improved, is_watched)
        ranges, best = Ranges(query, self.reaches, variables, cost), None
        ranges.check_bounded(store, cell, is_quick=True)
        while True:
            mark, relay = store.mark(), partial(_capped, improved, ranges.least_cost_beyond(store, cell))
            if ranges.enter(store):
                search = self._within(store, query)
                found = search._minimize_within(search.query(), variables, cost, cell, order, relay, is_watched)
                best = best if found is None else found
            store.undo(mark)
            if (best is not None and not store.post(m.lt(cost, cost.value(best)))) or not ranges.has_more(store):
                return best
            ranges.check_bounded(store, cell)
            ranges.widen()

    def _minimize_within(
        self,
        query: Query,
        variables: list[Var],
        cost: Expr,
        cell: Cell,
        order: str | None,
        improved: Improved,
        is_watched: bool,
    ) -> Values | None:
        """Where every variable has bounds."""
        from picatpy.solver.search.optimization import Optimization

        store = self.store
        root, optimization = store.mark(), Optimization(query, cost, cell, order, improved, is_watched)
        optimization.run()
        store.undo(root)
        if order is None or optimization.best is None or optimization.is_heuristics_own:
            return optimization.best
        if store.post(m.le(cost, cost.value(optimization.best))):
            search = Search(store, self.asked, self.options, self.monitor, [*variables, *self._others], self._heuristic)
            with closing(search.answers(order)) as answers:
                for first in answers:
                    return first.solution
        raise InternalError("the best solution cannot be found again")

    def confined(self, others: Iterable[Var] = ()) -> Query:
        """For a model that is written out. Variables that have no bounds get their first range, if that leaves any."""
        query = self.query(others)
        store = copied(self.store, query.scope) if Ranges.are_needed(query.scope, self.reaches) else None
        if store is None or not Ranges(query, self.reaches).enter(store):
            return query
        return self._within(store, query).query()

    def linear_program(self, cost: Expr | None) -> LinearProgram:
        """The whole model as rows, or else an error."""
        from picatpy.solver.engines.mip.linearization import Linearization

        whole, variables, requirements = _completed(m.ALWAYS if cost is None else cost)
        problem = self.confined(variables).flattened([], None if cost is None else whole, requirements)
        return Linearization(problem).exact_program()


def _capped(improved: Improved, ceiling: int, solution: Values | None, bound: int) -> None:
    improved(solution, min(bound, ceiling))


def _completed(cost: Expr) -> tuple[Expr, list[Var], list[m.Constraint]]:
    """The cost as engines take it, its variables, and what must hold for it to have a value."""
    cost, conditions = m.guards.protected_term(cost)
    variables, requirements = survey(Expr((cost, *conditions)))
    return cost, variables, [*requirements, *conditions]
