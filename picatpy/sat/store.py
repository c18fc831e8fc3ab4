"""The constraint store: it narrows domains as constraints are posted, and undoes that on backtracking."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from typing import Any

from picatpy.sat.model.domain import Domain
from picatpy.sat.model.expression import Constraint, Term, Var, Wipeout, survey
from picatpy.sat.model.logic import ALWAYS, And, Member, completed, eq

# Bounds may creep a step at a time, as `X < Y, Y < X` do over a huge range. So propagation burns fuel,
# and without any it follows only the variables that become fixed. The SAT solver does the rest.
_FULL_TANK = 50_000
_REFILL = 150


class Propagator:
    """A posted constraint that waits on its variables. `active` is the part of it that is not yet sure."""

    __slots__ = ("active", "constraint", "queued", "serial", "variables", "watches_bounds")

    def __init__(self, constraint: Constraint, active: Constraint, variables: list[Var], serial: int) -> None:
        self.serial = serial  # rises in the order of posting
        self.constraint = constraint
        self.active = active
        self.variables = variables
        self.watches_bounds = constraint.watches_bounds()
        self.queued = False


class Store:
    """Each method that narrows it returns False on a wipe-out; the caller must then `undo`."""

    def __init__(self) -> None:
        self.posts: list[tuple[Constraint, object]] = []  # each constraint with its origin, for explanations
        self.work = 0  # a measure of all the propagation so far that does not depend on the machine
        self._trail: list[tuple[Any, str, Any]] = []  # an object, the field that changed, and its old value
        self._queue: deque[Propagator] = deque()
        self._fixed: list[Var] = []
        self._fuel = _FULL_TANK
        self._satisfiable_at = 0

    def mark(self) -> int:
        return len(self._trail)

    def undo(self, mark: int) -> None:
        trail = self._trail
        while len(trail) > mark:
            holder, field, old = trail.pop()
            if field:
                setattr(holder, field, old)
            elif holder is None:
                self.posts.pop()
            else:
                for variable in holder.variables:
                    (variable.on_change if holder.watches_bounds else variable.on_fixed).pop()
        if self._queue:  # propagation was interrupted
            self._fail()
        if mark < self._satisfiable_at:
            self._satisfiable_at = mark
        if self._fixed:
            self._fixed = [variable for variable in self._fixed if variable.domain.lo == variable.domain.hi]

    def take_fixed(self) -> list[Var]:
        """The variables with an owner that have come down to one value since the last call."""
        fixed, self._fixed = self._fixed, []
        return fixed

    def restrict(self, variable: Var, domain: Domain, origin: object = None) -> bool:
        """Declare that the variable lies in the domain. Explanations take this as given, unless it fails."""
        declared = variable.declared & domain
        if declared is variable.declared:
            return True
        if not self.narrow(variable, variable.domain & domain):
            self._record(Member(variable, domain), origin)
            return False
        self._trail.append((variable, "declared", variable.declared))
        variable.declared = declared
        return True

    def remove(self, variable: Var, domain: Domain, origin: object = None) -> bool:
        return self.restrict(variable, variable.declared - domain, origin)

    def assign(self, variable: Var, value: int, origin: object = None) -> bool:
        return self.restrict(variable, Domain((value, value + 1)), origin)

    def unify(self, left: Var, right: Var, origin: object = None) -> bool:
        return self.post(eq(left, right), origin)

    def post(self, term: Term, origin: object = None) -> bool:
        constraint, variables = completed(term)
        self._record(constraint, origin)
        try:
            if type(constraint) is And:
                self._attach_parts(constraint)
            else:
                self._attach(constraint, variables)
        except Wipeout:
            return self._fail()
        return self._propagate()

    def narrow(self, variable: Var, domain: Domain) -> bool:
        """Give the variable a part of its present domain, and propagate."""
        if not domain:
            return False
        self.update(variable, domain)
        return self._propagate()

    def adopt(self, values: Iterable[tuple[Var, int]], unsettled: Iterable[Propagator]) -> bool:
        """Assign values from a solution. Only the propagators that have other variables need to run."""
        trail = self._trail
        for variable, value in values:
            domain = variable.domain
            if domain.lo != domain.hi:
                trail += (variable, "domain", domain), (variable, "declared", variable.declared)
                variable.domain = variable.declared = Domain((value, value + 1))
                if variable.owner is not None:
                    self._fixed.append(variable)
        return self.revise(unsettled)

    def revise(self, propagators: Iterable[Propagator]) -> bool:
        """Run these propagators again, and all that follows."""
        self._fuel = _FULL_TANK + _REFILL * len(self.posts)
        self._wake(propagators)
        return self._propagate()

    def update(self, variable: Var, domain: Domain) -> bool:
        """For propagators: give the variable a part of its domain, and wake those that wait on it."""
        if domain is not variable.domain:
            if domain.lo > domain.hi:
                raise Wipeout
            self._trail.append((variable, "domain", variable.domain))
            variable.domain = domain
            if domain.lo == domain.hi:
                if variable.owner is not None:
                    self._fixed.append(variable)
                self._wake(variable.on_fixed)
                self._wake(variable.on_change)
            elif variable.on_change and self._fuel > 0:
                self._wake(variable.on_change)
        return True

    def charge(self, work: int) -> None:
        self._fuel -= work
        self.work += work

    def known_satisfiable(self) -> None:
        """Note that the store as it stands has a solution."""
        self._satisfiable_at = len(self._trail)

    def unchecked(self) -> list[Var]:
        """The variables whose domains or constraints have changed since the store was known to have a solution."""
        touched: list[Var] = []
        for holder, field, _ in self._trail[self._satisfiable_at :]:
            if field == "domain":
                touched.append(holder)
            elif type(holder) is Propagator:
                touched += holder.variables
        return touched

    def _record(self, constraint: Constraint, origin: object) -> None:
        self.posts.append((constraint, origin))
        self._trail.append((None, "", None))

    def _attach_parts(self, conjunction: And) -> None:
        for part in conjunction.args:
            if type(part) is And:
                self._attach_parts(part)
            else:
                self._attach(part, survey(part)[0])

    def _attach(self, constraint: Constraint, variables: list[Var]) -> None:
        opened = [variable for variable in variables if variable.domain.lo != variable.domain.hi]
        before = len(self._trail)
        active = constraint.propagate(self)
        if active is ALWAYS:
            return
        propagator = Propagator(constraint, active, opened, len(self._trail))
        if len(self._trail) > before:
            self._wake([propagator])
        for variable in opened:
            (variable.on_change if propagator.watches_bounds else variable.on_fixed).append(propagator)
        self._trail.append((propagator, "", None))

    def _wake(self, propagators: Iterable[Propagator]) -> None:
        for propagator in propagators:
            if not propagator.queued and propagator.active is not ALWAYS:
                propagator.queued = True
                self._queue.append(propagator)

    def _propagate(self) -> bool:
        queue = self._queue
        if self._fuel < _FULL_TANK:
            self._fuel = max(self._fuel, 0) + _REFILL
        try:
            while queue:
                propagator = queue.popleft()
                propagator.queued = False
                self.charge(len(propagator.variables) + 2)
                active = propagator.active
                left = active.propagate(self)
                if left is not active:
                    self._trail.append((propagator, "active", active))
                    propagator.active = left
        except Wipeout:
            return self._fail()
        return True

    def _fail(self) -> bool:
        for propagator in self._queue:
            propagator.queued = False
        self._queue.clear()
        return False
