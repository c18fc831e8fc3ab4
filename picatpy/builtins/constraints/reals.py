"""Picat's real variables, and the constraints on them. They wait beside the store until `solve`.

As in Picat, a variable that was given no domain is a real that is not negative, but a lower bound replaces that. It
becomes an integer when it gets an integer domain, stands where only an integer can, or is made a sum of integers by an
equation.
"""

from __future__ import annotations

from math import ceil, floor, inf, isclose
from typing import Any

from picatpy.builtins.constraints.posting import Posting
from picatpy.interpreter.runtime.machine import Machine
from picatpy.solver import model as m
from picatpy.solver.errors import ModelError
from picatpy.solver.model import reals
from picatpy.solver.model.expression import survey
from picatpy.solver.model.precise import rounded_size
from picatpy.solver.model.reals import Comparison, RealVar
from picatpy.solver.model.rewriting import Rewriter
from picatpy.terms.types import Var, deref

_DUST = 1e-14  # the relative error that a few operations on floats leave
_INHERITED = 1e-12  # and that of the numbers in an equation, which may have been solved for in turn


class _Waiting:
    """A constraint that has reals."""

    __slots__ = ("constraint", "is_done", "open_count", "origin")

    def __init__(self, constraint: m.Constraint, origin: object, open_count: int) -> None:
        self.constraint, self.origin = constraint, origin
        self.open_count = open_count  # how many of its reals have not been replaced
        self.is_done = False


class RealVariable:
    """What a Picat variable holds in place of a `DomainVariable`."""

    __slots__ = ("_reals", "has_fractions", "is_declared", "is_replaced", "var", "variable", "waiting")
    is_real = True
    degree, listeners = 0, ()

    def __init__(self, owner: Reals, var: Var) -> None:
        self._reals, self.var, self.variable = owner, var, RealVar(0, inf, self)
        self.is_declared = False  # its bounds are the program's own, and it cannot be used as an integer
        self.has_fractions = False  # an equation ties it to reals, so it stays one under `abs` or `#<`
        self.is_replaced = False
        self.waiting: list[_Waiting] = []

    @property
    def domain(self) -> m.Domain:
        """For `fd_min` and its kin: the integers that its own bounds leave. A missing end is shown as Picat's."""
        variable, domain = self.variable, m.ENDLESS
        if self.is_declared:
            domain = domain.clip(ceil(max(variable.lo, domain.lo)), floor(min(variable.hi, domain.hi)))
        for waiting in self.waiting:
            bound = waiting.constraint
            if isinstance(bound, Comparison) and bound.relation == "<=" and len(bound.expr.args) == 1:
                factor = bound.expr.terms.get(variable, 0)
                if factor > 0:
                    domain = domain.clip(domain.lo, floor(-bound.expr.constant / factor))
                elif factor < 0:
                    domain = domain.clip(ceil(-bound.expr.constant / factor), domain.hi)
        if not domain.size:
            return domain
        lo = min(m.DEFAULT.lo, domain.hi) if domain.lo == m.ENDLESS.lo else domain.lo
        return domain.clip(lo, max(m.DEFAULT.hi, lo) if domain.hi == m.ENDLESS.hi else domain.hi)

    def as_integer(self, var: Var) -> m.Var:
        if self.is_declared:
            raise ModelError("a real variable stands where only an integer can")
        return self._reals.make_integer(var)

    def bound(self, value: object) -> bool:
        return self._reals.unified(self, value)


class Reals:
    is_backtrackable = True

    def __init__(self, machine: Machine) -> None:
        self.machine, self.trail, self.posting = machine, machine.trail, machine.service(Posting)
        self.posting.reals = self
        self._variables: list[RealVariable] = []
        self._waiting: list[_Waiting] = []
        self._replacements: dict[m.Expr, m.Expr] = {}
        self._unsettled: list[RealVariable] = []  # those that have been replaced, in order
        self._settled, self._is_settling = 0, False
        self.history: list[tuple[m.Constraint, object]] = []  # for --explain: all as it was posted

    def _append(self, items: list[Any], item: object) -> None:
        items.append(item)
        self.trail.on_undo(items.pop)

    def holder(self, var: Var) -> RealVariable:
        """That of a free variable which is not an integer."""
        if var.solver_variable is None:
            self._append(self._variables, RealVariable(self, var))
            self.trail.assign(self.trail.attributes_of(var), "solver_variable", self._variables[-1])
        held: RealVariable = var.solver_variable
        return held

    def declare(self, held: RealVariable, lo: float, hi: float) -> bool:
        if held.is_declared:
            lo, hi = max(lo, held.variable.lo), min(hi, held.variable.hi)
        self.trail.assign(held, "is_declared", True)
        self.trail.assign(held.variable, "lo", lo)
        self.trail.assign(held.variable, "hi", hi)
        return lo <= hi

    def release(self, held: RealVariable) -> None:
        """The program gives it a lower bound, which replaces the implied 0."""
        if not held.is_declared:
            self.trail.assign(held.variable, "lo", -inf)

    def suspect(self, search: Any) -> None:
        """A mixed search has found no solution. If the program fails there, its report asks if an implied 0 is why."""
        open_ = [held for held in self._variables if not (held.is_replaced or held.is_declared)]
        if implied := [held.variable for held in open_ if held.variable.lo == 0]:
            self.posting.settings.solves_if_negative = search.would_solve(implied)

    def make_integer(self, var: Var) -> m.Var:
        """`settle` must follow."""
        held: RealVariable = var.solver_variable
        self.trail.assign(self.trail.attributes_of(var), "solver_variable", None)
        variable = self.posting.variable(var)
        self._replace(held, variable)
        return variable

    def unified(self, held: RealVariable, value: object) -> bool:
        """The program has unified a real variable with something."""
        if held.is_replaced:
            return type(value) in (int, float)
        if type(value) is int or type(value) is float:
            self._replace(held, reals.node_of(value))
        elif type(value) is not Var:
            return False
        elif value.solver_variable is None:
            self.trail.assign(self.trail.attributes_of(value), "solver_variable", held)
        elif value.solver_variable.is_real:
            return self._merge(held, value.solver_variable)
        else:
            self._replace(held, value.solver_variable.variable)
        return self.settle()

    def _merge(self, held: RealVariable, other: RealVariable) -> bool:
        if held.is_declared and not self.declare(other, held.variable.lo, held.variable.hi):
            return False
        if held.variable.lo < 0:
            self.release(other)
        self.trail.assign(other, "has_fractions", held.has_fractions or other.has_fractions)
        self.trail.assign(other, "waiting", [*other.waiting, *held.waiting])
        self.trail.assign(held, "waiting", [])
        self._replace(held, other.variable)
        return self.settle()

    def _replace(self, held: RealVariable, replacement: m.Expr) -> None:
        self.trail.assign(held, "is_replaced", True)
        self._replacements[held.variable] = replacement
        self.trail.on_undo(self._replacements.pop, held.variable)
        self._append(self._unsettled, held)
        if not held.is_declared:  # it may now be negative
            self.trail.assign(held.variable, "lo", -inf)
        if self.machine.notes_origins:
            self._append(self.history, (m.eq(held.variable, replacement), self.machine.origin))

    def settle(self) -> bool:
        """Post again the constraints that replacements have left with at most one real."""
        if self._is_settling:  # a chain of equations may be as long as the model, so this must not recurse
            return True
        self._is_settling = True
        try:
            while self._settled < len(self._unsettled):
                held = self._unsettled[self._settled]
                self.trail.assign(self, "_settled", self._settled + 1)
                if not self._settle(held):
                    return False
        finally:
            self._is_settling = False
        return True

    def _settle(self, held: RealVariable) -> bool:
        variable = held.variable
        limits = [m.ge(variable, variable.lo)] if variable.lo > -inf else []
        limits += [m.le(variable, variable.hi)] if variable.hi < inf else []
        if not all(self._post(self._current(limit), None) for limit in limits):
            return False
        for waiting in held.waiting:
            self.trail.assign(waiting, "open_count", waiting.open_count - 1)
            if waiting.open_count <= 1 and not waiting.is_done:
                self.trail.assign(waiting, "is_done", True)
                if not self._post(self._current(waiting.constraint), waiting.origin):
                    return False
        return True

    def current(self, node: m.Expr) -> m.Expr:
        """With each real that has been replaced giving way."""
        return Rewriter(self._replacements.get).rewritten(node) if self._replacements else node

    def _current(self, constraint: m.Constraint) -> m.Constraint:
        return m.condition(self.current(constraint))

    def post(self, constraint: m.Constraint) -> bool:
        """A constraint that may have reals."""
        origin = self.machine.origin
        if self.machine.notes_origins:
            if not constraint.has_reals:
                return self.posting.post(constraint)
            self._append(self.history, (constraint, origin))
        return self._post(constraint, origin) and self.settle()

    def _post(self, constraint: m.Constraint, origin: object) -> bool:
        real_nodes: list[m.Expr] = []
        survey(constraint, real_nodes)
        if not real_nodes:
            return self.posting.change(self.posting.store.post, constraint, None)
        variables = [node for node in real_nodes if type(node) is RealVar]
        if any(variable in self._replacements for variable in variables):
            return self._post(self._current(constraint), origin)
        holders: list[RealVariable] = [variable.owner for variable in variables]
        if isinstance(constraint, Comparison) and constraint.relation == "=":
            terms, constant = constraint.expr.terms, constraint.expr.constant
            # In the midst of a unification, a variable may be bound before it has been replaced.
            is_lone = len(holders) == 1 and variables[0] in terms and type(deref(holders[0].var)) is Var
            if is_lone and len(terms) == 1:
                return self.machine.unify(holders[0].var, _solved(variables[0], terms[variables[0]], constant))
            is_whole = (
                not any(each % 1 for each in (constant, *terms.values())) and len(real_nodes) == len(variables) + 1
            )
            if is_whole and is_lone and not holders[0].is_declared and abs(terms[variables[0]]) == 1:
                self.make_integer(deref(holders[0].var))
                return self._post(self._current(constraint), origin)
            if not is_whole or any(held.is_declared or held.has_fractions for held in holders):
                for held in holders:
                    if not (held.is_declared or held.has_fractions):
                        self.trail.assign(held, "has_fractions", True)
        waiting = _Waiting(constraint, origin, len(holders))
        self._append(self._waiting, waiting)
        for held in holders:
            held.waiting.append(waiting)
        self.trail.on_undo(_forget_last, [held.waiting for held in holders])
        return True

    def open_constraints(self) -> list[m.Constraint]:
        rewriter = Rewriter(self._replacements.get)
        constraints = [waiting.constraint for waiting in self._waiting if not waiting.is_done]
        return [m.condition(rewriter.rewritten(each)) for each in constraints] if self._replacements else constraints

    def bind(self, solution: Any) -> bool:
        """Give each real of an answer its value. The constraints are then met, and wait no longer."""
        solved = [held for held in self._variables if not held.is_replaced and held.variable in solution]
        for waiting in self._waiting:
            self.trail.assign(waiting, "is_done", True)
        self.trail.assign(self, "_waiting", [])
        for held in solved:
            self._replace(held, reals.node_of(solution[held.variable]))
        self.trail.assign(self, "_settled", len(self._unsettled))
        self.trail.assign(self, "_variables", [held for held in self._variables if not held.is_replaced])
        return all(self.machine.unify(held.var, as_term(solution[held.variable])) for held in solved)


def as_term(value: float) -> int | float:
    """As in Picat, a whole value is an integer."""
    return int(value) if value % 1 == 0 and abs(value) < 2**53 else value


def _solved(variable: RealVar, factor: float, constant: float) -> int | float:
    """What makes their sum 0. It loses only its dust, since other constraints may be checked against it."""
    if constant % factor == 0:
        return int(-constant // factor)
    value, error = -constant / factor, rounded_size(constant) / abs(factor)
    for end in variable.lo, variable.hi, 0:
        if abs(value - end) <= _INHERITED * error:
            return as_term(end)
    return as_term(tidy if isclose(tidy := reals.tidied(value), value, rel_tol=_DUST) else value)


def _forget_last(lists: list[list[_Waiting]]) -> None:
    for each in lists:
        each.pop()
