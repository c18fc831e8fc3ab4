"""From successors to a whole solution, without an engine.

Once the arcs are known, a few constraints for each vertex are left. A store propagates those in far less time than an
engine takes to load all the arcs.
"""

from __future__ import annotations

from picatpy.solver import model as m
from picatpy.solver.flat.constraints import Clause, FlatConstraint, GlobalConstraint, LinearConstraint
from picatpy.solver.flat.formulas import Formulas, sum_of
from picatpy.solver.flat.tours import Tour
from picatpy.solver.flat.views import variables_of
from picatpy.solver.model import Constraint, Expr, Values, Var
from picatpy.solver.model.expression import survey
from picatpy.solver.model.globals.tables import Element
from picatpy.solver.model.logic import Member
from picatpy.solver.monitor import within_limits
from picatpy.solver.store.store import Store


def link_values(tour: Tour, successors: list[int]) -> Values:
    predecessors = sorted(range(tour.size), key=successors.__getitem__)
    sides = successors, predecessors
    return Values({x: link.value_for(sides[link.is_backward][link.vertex]) for x, link in tour.links.items()})


class Completion:
    """With no `solution`, it `is_refuted` if propagation failed, and otherwise a guess did, so a search may succeed."""

    def __init__(self, tour: Tour, successors: list[int]) -> None:
        self._problem, self._store = tour.problem, Store()
        self._formulas = Formulas(tour.problem.domains)
        self._known = known = link_values(tour, successors)
        sides = successors, sorted(range(tour.size), key=successors.__getitem__)
        for variable, (link, values, is_exact) in tour.legs.items():
            if is_exact:
                known[variable] = values[sides[link.is_backward][link.vertex]]
        for variable, test in tour.tests.items():
            known[variable] = tour.problem.domains[variable].lo + test.holds(known)
        self._open: list[FlatConstraint] = []
        self._stored: set[Var] = set()
        self.is_refuted = not self._propagate()
        self.solution = known if not self.is_refuted and self._guess() else None

    @property
    def size(self) -> int:
        """How many variables it had to work out."""
        return len(self._stored)

    def _propagate(self) -> bool:
        domains, known = self._problem.domains, self._known
        if not all(value in domains[variable] for variable, value in known.items()):
            return False
        if not all(self._enter(variable) for variable in domains if variable not in known):
            return False
        for constraint in within_limits(self._problem.constraints):
            formula = self._what_is_left(constraint)
            if formula is m.ALWAYS:
                continue
            self._open.append(constraint)
            if not (all(map(self._enter, survey(formula)[0])) and self._store.enforce(formula)):
                return False
        return True

    def _enter(self, variable: Var) -> bool:
        if variable in self._stored or variable not in self._problem.domains:
            return True
        self._stored.add(variable)
        cell, value = self._store.cell(variable), self._known.get(variable)
        return cell.restrict(self._problem.domains[variable]) if value is None else cell.assign(value)

    def _what_is_left(self, constraint: FlatConstraint) -> Constraint:
        known, enforcer = self._known, constraint.enforcer
        if not constraint.is_exact:
            if enforcer.variable in known and not enforcer.holds(known):
                return m.ALWAYS
            if isinstance(constraint, Clause) and any(
                x.variable in known and x.holds(known) for x in constraint.literals
            ):
                return m.ALWAYS
        whole = constraint.whole if isinstance(constraint, GlobalConstraint) else None
        if isinstance(whole, Element) and not constraint.is_conditional and self._are_known(whole.indices):
            place = whole.places.get(tuple([index.value(known) for index in whole.indices]))
            if place is not None and self._are_known((whole.result, whole.args[place])):
                return m.ALWAYS if whole.value(known) else m.NEVER
            return m.NEVER if place is None else m.eq(whole.result, whole.args[place])
        if all(variable in known for variable in constraint.variables()):
            return m.ALWAYS if constraint.holds(known) else m.NEVER
        if isinstance(constraint, LinearConstraint) and not constraint.is_conditional:
            terms = {x: factor for x, factor in constraint.terms.items() if x not in known}
            rest = sum(factor * known[x] for x, factor in constraint.terms.items() if x in known)
            return Member(sum_of(terms), constraint.allowed.image(1, -rest))
        return self._formulas.of(constraint)

    def _are_known(self, views: tuple[Expr, ...]) -> bool:
        return all(variable in self._known for variable in variables_of(views))

    def _guess(self) -> bool:
        """Each variable takes the end of its range that costs less, or else the other. Those that cost go first."""
        store, costs, known = self._store, self._problem.costs, self._known
        costly = sorted(costs, key=lambda variable: costs[variable] < 0)
        for variable in [x for x in dict.fromkeys([*costly, *self._problem.domains]) if x not in known]:
            cell = store.cell(variable)
            ends = (cell.hi, cell.lo) if costs.get(variable, 0) < 0 else (cell.lo, cell.hi)
            if cell.size > 1 and not any(self._try(variable, value) for value in ends):
                return False
            known[variable] = cell.lo
        return all(constraint.holds(known) for constraint in self._open)

    def _try(self, variable: Var, value: int) -> bool:
        mark = self._store.mark()
        if self._store.confine(variable, value, value, True):
            return True
        self._store.undo(mark)
        return False
