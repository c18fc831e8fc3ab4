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
from picatpy.solver.search.replanning.starts import Earlier, completed, has_start, nearest_to_start
from picatpy.solver.store.cell import Cell
from picatpy.solver.store.scope import assign_all
from picatpy.solver.store.store import Store

if TYPE_CHECKING:
    from picatpy.solver.engines.mip.program import LinearProgram
    from picatpy.solver.search.optimization import Improved

_BATCH = 1024  # rows that are found before any is handed over, where all are wanted
_EARLIER = "an earlier solve"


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
        self.monitor.keep_to(options)
        self.monitor.solver = "propagation"  # until an engine takes over
        self.terms = [expression(term) for term in terms]
        variables = [term for term in self.terms if isinstance(term, Var)]
        self.cells = [cell for cell in dict.fromkeys(map(store.cell, variables)) if cell.size > 1]
        self.asked: list[Var] = [cell.variable for cell in self.cells]
        self._others = [*variables, *others]
        self._heuristic = heuristic or Heuristic()
        self.reaches = Reaches()  # for variables that have no bounds
        self.earlier = Earlier()  # what an earlier optimisation has shown of this one
        self.scale = 1  # how many units of the objective make one of the user's
        self.best: Answer | None = None  # of an optimisation, so far
        self.was_hard = False  # the first tries left an optimisation open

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
        given: Row | None = None  # the asked values of the answer that came of a start
        if has_start(query):
            mark = self.store.mark()
            with self.monitor.phase("solving"):
                first = nearest_to_start(query)
            if first is None:
                return
            yield self.answer(first)
            self.store.undo(mark)
            given = tuple([first[x] for x in self.asked])
        with closing(self._timed(schedule.rows(Listing(query, order, len(variables), 1)))) as batches:
            for [row] in batches:
                if given is None or row[: len(given)] != given:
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
        search = Search(store, self.asked, self.options, self.monitor, variables, self._heuristic)
        search.earlier = self.earlier
        return search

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
        """The best answer, and with an order the first such. If it is cut short, the best so far.

        The monitor then has the bound, and the reason as its `ending`.
        """
        goal, sign, monitor = expression(objective), -1 if maximize else 1, self.monitor
        self.best = monitor.best = monitor.bound = None

        def improved(solution: Values | None, bound: int, finder: str) -> None:
            best = self.best = self.best if solution is None else self.answer(solution, goal)
            limit = self._unscaled(sign * bound) if bound >= -m.LARGEST else None
            monitor.improve(None if best is None else self._unscaled(best.objective), limit, finder)
            if best is not None:
                best.optimal = sign * bound == best.objective
            if best is not None and solution is not None and on_better:
                mark = self.store.mark()
                with outside_search():
                    on_better(best)
                self.store.undo(mark)

        start = self.store.mark()
        try:
            with monitor.phase("solving"):
                final = self._minimize(Linear(*collect([(sign, goal)], 0)), order, improved, on_better is not None)
        except TimeLimitError:
            if self.best is None:
                raise
            monitor.log("Done", f"{monitor.standing()}  {'optimal' if self.best.optimal else monitor.ending}")
            return self.best
        except KeyboardInterrupt:
            monitor.log("Done", f"{monitor.standing()}  stopped")
            raise
        finally:
            monitor.is_within_gap = False
            self.store.undo(start)
        if final is None:
            monitor.bound = None
            monitor.log("Done", "no solution")
            return None
        answer = self.answer(final, goal)
        answer.optimal, monitor.bound = True, self._unscaled(answer.objective)
        monitor.log("Done", f"{monitor.standing()}  optimal")
        return answer

    def _unscaled(self, objective: int) -> float:
        return objective if self.scale == 1 else m.reals.tidied(objective / self.scale)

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
        earlier, cost_cells = self.earlier, [cell, *map(store.cell, survey(cost)[0])]
        if earlier.least_cost is not None:
            optimization.begin_above(earlier.least_cost, _EARLIER)
        if has_start(query):
            if (nearest := nearest_to_start(query, cost_cells)) is None:
                return None
            optimization.begin_with(nearest, "the start")
        elif earlier.solution is not None and (again := completed(query, earlier.solution, cost_cells)) is not None:
            optimization.begin_with(again, _EARLIER)
        optimization.run(earlier.was_hard)
        self.was_hard = optimization.has_presolved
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


def _capped(improved: Improved, ceiling: int, solution: Values | None, bound: int, finder: str) -> None:
    improved(solution, min(bound, ceiling), finder)


def _completed(cost: Expr) -> tuple[Expr, list[Var], list[m.Constraint]]:
    """The cost as engines take it, its variables, and what must hold for it to have a value."""
    cost, conditions = m.guards.protected_term(cost)
    variables, requirements = survey(Expr((cost, *conditions)))
    return cost, variables, [*requirements, *conditions]
