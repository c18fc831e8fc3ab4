"""What the rules work on: the constraints, what each variable is used in, and the record of all changes."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.flat.builder import Builder
from picatpy.solver.flat.constraints import AtMostOne, Clause, FlatConstraint, LinearConstraint
from picatpy.solver.flat.literals import TRUE, Literal
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.flat.steps import Assign, Evaluation, Step
from picatpy.solver.flat.views import view_of
from picatpy.solver.known import LostSolutionError
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Expr, Values, Var


class RefutedError(Exception):
    """The model has no solution."""


@final
class Uses:
    """A variable's part in the model. A *lock* is a use in which a rise, or a fall, could break a constraint."""

    __slots__ = (
        "constraints", "cost", "count", "fall_locks", "is_asked", "is_branched", "is_decision", "is_queued",
        "replacement", "rise_locks", "variable",
    )  # fmt: skip

    def __init__(self, variable: Var) -> None:
        self.variable: Final = variable
        self.constraints: list[FlatConstraint] = []  # removed ones too
        self.count = self.rise_locks = self.fall_locks = 0
        self.cost = 0  # its factor in the objective
        self.is_asked = self.is_branched = self.is_decision = False
        self.replacement: Expr | None = None  # the view that has taken its place
        self.is_queued = False

    @property
    def is_kept(self) -> bool:
        """Whether it must stay in the model."""
        return self.is_asked or self.is_branched

    def live(self) -> list[FlatConstraint]:
        self.constraints = [each for each in self.constraints if not each.is_removed]
        return self.constraints


@final
class Presolver(Builder):
    """A rule calls `apply` with its name, and then makes its changes.

    Only a rule on one constraint may `narrow` or `substitute`, since that leaves others out of date until their turn.
    Any rule may add and remove constraints.
    """

    def __init__(self, model: FlatModel, may_drop_answers: bool) -> None:
        super().__init__(model.domains, model.literals)
        self.model: Final = model
        self.may_drop_answers: Final = may_drop_answers
        self.forward = model.way_back.forward
        self.uses: Final = {variable: Uses(variable) for variable in model.domains}
        self.meanings: Final[
            dict[Literal, Literal]
        ] = {}  # for a Boolean's literals, the test of an integer that it names
        self.cost_constant = 0
        self.cost_size = 0  # the number of the objective's terms
        self.pending: list[FlatConstraint] = []
        self.pending_variables: list[Uses] = []
        self.counts: Final[dict[str, int]] = {}
        self.changes = self.work = self.budget = 0
        self._rule, self._number = "the walk to the flat model", -1
        self._known: Final[Values | None] = model.known

    @property
    def has_budget(self) -> bool:
        return self.work < self.budget

    def live(self) -> list[FlatConstraint]:
        self.constraints = [each for each in self.constraints if not each.is_removed]
        self.work += len(self.constraints)
        return list(self.constraints)

    def apply(self, rule: str, constraint: FlatConstraint | None = None) -> None:
        """What is added from now on gets the origin and the place of the constraint."""
        self.counts[rule] = self.counts.get(rule, 0) + 1
        self.changes += 1
        self.continue_from(rule, constraint)

    def continue_from(self, rule: str, constraint: FlatConstraint | None) -> None:
        """Like `apply`, for a change that is not counted."""
        self._rule = rule
        self.source = -1 if constraint is None else constraint.source
        self._number = len(self.model.constraints) if constraint is None else constraint.number

    def add(self, constraint: FlatConstraint) -> None:
        constraint.number, constraint.source = self._number, self.source
        self.register(constraint)

    def register(self, constraint: FlatConstraint) -> None:
        if self._known is not None and not constraint.holds(self._known):
            raise LostSolutionError(self._rule)
        self.constraints.append(constraint)
        self._count_uses(constraint, 1)
        self._enqueue(constraint)

    def remove(self, constraint: FlatConstraint) -> None:
        constraint.is_removed = True
        self._count_uses(constraint, -1)

    def _count_uses(self, constraint: FlatConstraint, change: int) -> None:
        is_exact = constraint.is_exact
        if isinstance(constraint, LinearConstraint):
            is_capped, is_floored = is_exact or constraint.is_capped, is_exact or constraint.is_floored
            for variable, factor in constraint.terms.items():
                if factor > 0:
                    self._count_use(variable, constraint, change, is_capped, is_floored)
                else:
                    self._count_use(variable, constraint, change, is_floored, is_capped)
        elif isinstance(constraint, Clause):
            for literal in constraint.literals:
                self._count_literal(literal, constraint, change, is_exact)
        elif isinstance(constraint, AtMostOne):
            for literal in constraint.literals:
                self._count_literal(literal.negation, constraint, change, constraint.needs_one)
        else:
            for variable in constraint.condition_variables():
                self._count_use(variable, constraint, change, True, True)
        if constraint.enforcer is not TRUE:
            self._count_literal(constraint.enforcer.negation, constraint, change, is_exact)

    def _count_literal(self, literal: Literal, constraint: FlatConstraint, change: int, is_locked: bool) -> None:
        """The constraint can only gain from the literal's holding, unless it `is_locked`."""
        is_locked = is_locked or not literal.is_bound
        rises, falls = is_locked or literal.is_positive, is_locked or not literal.is_positive
        self._count_use(literal.variable, constraint, change, rises, falls)

    def _count_use(self, variable: Var, constraint: FlatConstraint, change: int, rises: bool, falls: bool) -> None:
        uses = self.uses[variable]
        self.work += 1
        uses.count += change
        if rises:
            uses.rise_locks += change
        if falls:
            uses.fall_locks += change
        if change > 0 and not (uses.constraints and uses.constraints[-1] is constraint):
            uses.constraints.append(constraint)
        self.review(uses)

    def review(self, uses: Uses) -> None:
        if not uses.is_queued:
            uses.is_queued = True
            self.pending_variables.append(uses)

    def _enqueue(self, constraint: FlatConstraint) -> None:
        if not (constraint.is_queued or constraint.is_removed):
            constraint.is_queued = True
            self.pending.append(constraint)

    def _wake(self, variable: Var) -> None:
        uses = self.uses[variable]
        self.work += len(uses.constraints)
        for constraint in uses.constraints:
            self._enqueue(constraint)
        self.review(uses)

    def new_variable(self, domain: Domain, meaning: Expr) -> Var:
        if domain.lo > domain.hi:
            raise self.refutation()
        variable = super().new_variable(domain, meaning)
        self.uses[variable] = Uses(variable)
        if self._known is not None:
            self.forward[-1].apply(self._known)
        return variable

    def refutation(self) -> Exception:
        return RefutedError() if self._known is None else LostSolutionError(self._rule)

    def narrow(self, variable: Var, values: Domain) -> None:
        domain = self.domains[variable]
        left = domain & values
        if left.lo > left.hi:
            raise self.refutation()
        if left is not domain:
            if self._known is not None and self._known[variable] not in left:
                raise LostSolutionError(self._rule)
            self.domains[variable] = left
            self._wake(variable)

    def substitute(self, variable: Var, other: Var, scale: int, offset: int) -> None:
        """`scale * other + offset` takes the variable's place everywhere. If that is kept, it comes back at the end."""
        uses, heir = self.uses[variable], self.uses[other]
        uses.replacement = view_of(other, scale, offset)
        if self._known is not None and self._known[variable] != uses.replacement.value(self._known):
            raise LostSolutionError(self._rule)
        self.narrow(other, self.domains[variable].preimage(scale, offset))
        self.recover(Assign(variable, uses.replacement))
        self.cost_constant += uses.cost * offset
        self.add_cost(heir, uses.cost * scale)
        self.add_cost(uses, -uses.cost)
        heir.is_asked |= uses.is_asked
        heir.is_branched |= uses.is_branched
        heir.is_decision |= uses.is_decision
        self._wake(variable)

    def add_cost(self, uses: Uses, factor: int) -> None:
        self.cost_size += int(uses.cost + factor != 0) - int(uses.cost != 0)
        uses.cost += factor
        self.review(uses)

    def subtract_from_cost(self, equation: LinearConstraint, multiple: int) -> None:
        """So many times the equation's sum, less the value of that. No solution's cost changes."""
        self.cost_constant += multiple * equation.allowed.lo
        for variable, factor in equation.terms.items():
            self.add_cost(self.uses[variable], -multiple * factor)

    def define(self, name: Literal, meaning: Literal) -> None:
        """Wherever the name stands as a literal, its meaning takes its place."""
        self.meanings[name], self.meanings[name.negation] = meaning, meaning.negation
        self._wake(name.variable)

    def recover(self, step: Evaluation) -> None:
        """On the way back, the step makes a solution from after this change into one from before it."""
        self.model.way_back.backward.append(step)

    def drop_solutions(self, step: Step, changes_answers: bool) -> None:
        """The constraints that are added next lose some solutions. The step turns any into one that is left."""
        self.forward.append(step)
        if changes_answers:
            self.model.has_all_answers = False
        if self._known is not None:
            step.apply(self._known)
