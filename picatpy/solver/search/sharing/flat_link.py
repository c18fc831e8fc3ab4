"""Keeps the bounds of an optimisation alike in the posted model and in the flat one."""

from __future__ import annotations

from picatpy.solver.errors import InternalError
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.model import Domain, Expr, Values
from picatpy.solver.search.sharing.shared_bounds import SharedBounds


class FlatLink:
    def __init__(self, problem: FlatModel, cost: Expr, posted: SharedBounds) -> None:
        assert problem.objective is not None
        self.problem, self._flat_cost, self._cost, self._posted = problem, problem.objective, cost, posted
        lo, hi = problem.cost_range()
        self.bounds = SharedBounds(lo, hi + 1)  # those of the flat model
        self.bounds.watch(problem.known, 0 if problem.known is None else self._flat_cost.value(problem.known))
        self._passed_on: Values | None = None  # the posted solution that the flat bounds know of
        self._taken: Values | None = None  # and the other way round
        self._has_fixed_what_is_apart = False
        if posted.best is not None:
            best = problem.way_back.flat_solution(posted.best)
            if not all(constraint.holds(best) for constraint in problem.constraints):
                raise InternalError("presolve rejects the best solution")
        self.pass_on()

    def pass_on(self) -> None:
        """From the posted bounds to the flat ones."""
        posted, bounds, way_back = self._posted, self.bounds, self.problem.way_back
        if posted.best is not None and posted.best is not self._passed_on:
            self._passed_on = posted.best
            if bounds.best is None or posted.upper < way_back.posted_cost(bounds.upper):
                solution = way_back.flat_solution(posted.best)
                if (cost := self._flat_cost.value(solution)) < bounds.lower:
                    raise InternalError(f"a solution costs {posted.upper}, which is below a bound that was proved")
                bounds.offer(solution, cost)
                if way_back.posted_cost(cost) == posted.upper:  # presolve may have made a better one of it
                    self._taken = bounds.best
        bounds.raise_lower(way_back.flat_cost(posted.lower - 1) + 1)
        if bounds.best is not None and not self._has_fixed_what_is_apart:
            self._fix_what_is_apart(bounds.best)

    def _fix_what_is_apart(self, best: Values) -> None:
        """Any solution's values will do for the variables that are not linked to the cost.

        Only the main process may fix them, and only once: two sets of values could contradict each other.
        """
        self._has_fixed_what_is_apart = True
        apart, reported, known = self.problem.apart_from_cost(), set(self.problem.reported), self.bounds.known
        if known is not None:
            self.bounds.known = Values({x: known[x] for x in self.problem.domains.keys() - apart})
        for variable in apart:
            if variable in reported:
                self.bounds.narrow(variable, Domain.span(best[variable], best[variable]))

    def take_solution(self) -> bool:
        """Check the flat model's best, and make it the posted one's. False if it is no better."""
        best, upper = self.bounds.best, self._posted.upper
        if best is not None and best is not self._taken:
            self._taken, solution = best, self.problem.verified(best)
            if (cost := self._cost.value(solution)) > self.problem.way_back.posted_cost(self.bounds.upper):
                raise InternalError("the solver's answer costs more than it says")
            if cost < upper:
                self._posted.offer(solution, cost)
                self._posted.finder = self.bounds.finder
        return self._posted.upper < upper

    def take_bound(self) -> None:
        lower = self._posted.lower
        if self.bounds.is_settled and self.bounds.best is None:
            self._posted.settle()
        else:
            self._posted.raise_lower(self.problem.way_back.posted_cost(self.bounds.lower))
        if self._posted.lower > lower:
            self._posted.prover = self.bounds.prover
