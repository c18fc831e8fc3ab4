"""Flattening into primitive, reified and implicative constraints (section 4 of the paper)."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from picatpy.solver import model as m
from picatpy.solver.engines.sat.encode import atoms, linear
from picatpy.solver.engines.sat.encode.cnf import FALSE, TRUE, Assignment, Cnf, Unless
from picatpy.solver.engines.sat.encode.integer import Integer, View
from picatpy.solver.engines.sat.flatten.form import Form
from picatpy.solver.model import Constraint, Domain, Expr, Times, Var
from picatpy.solver.model.functions import Abs, Extremum, Function, Max, mirrored
from picatpy.solver.model.globals.base import Global
from picatpy.solver.model.logic import And, AtMost, Iff, Junction, Member, Or
from picatpy.solver.model.sums import Linear

GlobalEncoder = Callable[["Compiler", Any, Unless], None]

_LONGEST_GUARD = 2  # so many literals may be added to each clause of a disjunct, to spare it a literal of its own


class Compiler:
    """Turns constraints into clauses, one at a time. It reads domains from `domains`, never from the store.

    The encoders of functions and of globals call it in turn, so it is given them: see `passes.new_compiler`.
    """

    def __init__(
        self,
        cnf: Cnf,
        domains: Mapping[Var, Domain],
        flatten: Callable[[Compiler, Function], Form],
        encoders: Mapping[type, GlobalEncoder],
    ) -> None:
        self._flatten, self._encoders = flatten, encoders
        self.cnf = cnf
        self.options = cnf.options
        self.forms: dict[Expr, Form] = {}
        self.ceilings: dict[Expr, Form] = {}  # for an expression, an integer that is never less
        # Each adds clauses that an assignment breaks, and says if it did.
        self.refiners: list[Callable[[Assignment], bool]] = []
        self.domains = domains
        self._booleans: dict[int, Integer] = {}
        self.literals: dict[tuple[Constraint, bool], int] = {}
        self._zero = Integer(cnf, Domain.span(0, 0))

    def domain(self, variable: Var) -> Domain:
        return self.domains.get(variable) or variable.domain

    def declare(self, variables: Iterable[Var]) -> None:
        """Give each variable literals, so that it can be read off a model."""
        for variable in variables:
            for integer in self.form(variable).terms:
                integer.ensure_view()

    def post(self, constraint: Constraint, unless: Unless = ()) -> None:
        """The constraint holds, unless one of the literals does."""
        if TRUE in unless:
            return
        if isinstance(constraint, AtMost | Member):
            linear.within(self.cnf, *self._atom(constraint, exact=False), unless)
        elif isinstance(constraint, And):
            for part in constraint.args:
                self.post(part, unless)
        elif isinstance(constraint, Or):
            self._disjunction(constraint.args, unless)
        elif isinstance(constraint, Iff):
            left, right = map(self.literal, constraint.args)
            self.cnf.equate(left, right if constraint.same else -right, unless)
        elif encode := self._encoders.get(type(constraint)):
            encode(self, constraint, unless)
        else:
            assert isinstance(constraint, Global)
            self.post(constraint.decomposition(), unless)

    def post_at_most_zero(self, parts: list[tuple[Form, int]], unless: Unless) -> None:
        """The forms, each times its factor, add up to no more than 0."""
        form = Form.combined(parts)
        linear.within(self.cnf, form.terms, Domain.span(linear.bounds(form.terms)[0], -form.constant), unless)

    def literal(self, constraint: Constraint, exact: bool = True) -> int:
        """A literal that implies the constraint and, if `exact`, is implied by it."""
        key = constraint, exact
        if key not in self.literals:
            self.literals[key] = self._reify(constraint, exact)
        return self.literals[key]

    def _reify(self, constraint: Constraint, exact: bool) -> int:
        cnf = self.cnf
        if type(constraint) is Member and constraint.domain.lo == constraint.domain.hi:
            form = self.forms.get(constraint.expr)
            if form is not None and len(form.terms) == 1:  # by far the commonest condition
                literal = form.equals(constraint.domain.lo)
                return literal if constraint.inside else -literal
        if isinstance(constraint, AtMost | Member):
            return atoms.literal(cnf, *self._atom(constraint, exact), exact)
        if isinstance(constraint, Junction):
            gate = cnf.disjunction if constraint.decisive else cnf.conjunction
            return gate([self.literal(part, exact) for part in constraint.args], exact)
        if isinstance(constraint, Iff):
            differ = cnf.xor(*map(self.literal, constraint.args))
            return -differ if constraint.same else differ
        literal = cnf.new()
        self.post(constraint, (-literal,))
        if exact:
            self.post(constraint.negated(), (literal,))
        return literal

    def _atom(self, atom: AtMost | Member, exact: bool) -> tuple[linear.Terms, Domain]:
        """A comparison as terms, and the values within their bounds that their sum may take."""
        expr = atom.expr
        if isinstance(expr, Abs) and self.cnf.techniques.unfolded_abs:
            form = self.form(expr.args[0])
            wanted = mirrored(Domain.span(0, atom.bound) if isinstance(atom, AtMost) else atom.domain)
        elif isinstance(atom, AtMost):
            form = self.form(expr) if exact else self.ceilings.get(expr) or self.form(expr, 1)
            lo, hi = linear.bounds(form.terms)
            return form.terms, Domain.span(lo, min(hi, atom.bound - form.constant))
        else:
            form, wanted = self.form(expr), atom.domain
        reach, wanted = Domain.span(*linear.bounds(form.terms)), wanted.image(1, -form.constant)
        return form.terms, reach & wanted if isinstance(atom, AtMost) or atom.inside else reach - wanted

    def _disjunction(self, parts: tuple[Constraint, ...], unless: Unless) -> None:
        wide = [part for part in parts if not isinstance(part, AtMost | Member) or type(part.expr) is not Var]
        last = wide[-1] if wide and len(parts) + len(unless) <= _LONGEST_GUARD + 1 else None
        unless += tuple([self.literal(part, exact=False) for part in parts if part is not last])
        if last is None:
            self.cnf.add(*unless)
        else:
            self.post(last, tuple([literal for literal in unless if literal != FALSE]))

    def form(self, expr: Expr, slack: int = 0) -> Form:
        """The expression's linear form. A slack of 1 lets that be too high, and -1 too low, to save clauses."""
        known = self.forms.get(expr)
        if known is not None:
            return known
        if isinstance(expr, Linear):
            forms = self.forms
            parts = [(forms.get(node) or self.form(node, slack if a > 0 else -slack), a) for node, a in expr.terms]
            return Form.combined(parts, expr.constant)
        if isinstance(expr, Constraint):
            if slack > 0:
                return self.boolean(-self.literal(expr.negated(), exact=False))
            return self.boolean(self.literal(expr, exact=not slack))
        if isinstance(expr, Var):
            form = self.new_form(self.domain(expr))
        else:
            assert isinstance(expr, Function)
            if (gate := self.as_condition(expr)) is not None:
                return self.form(gate, slack)
            form = self._flatten(self, expr)
        self.forms[expr] = form
        return form

    def as_condition(self, node: Function) -> Constraint | None:
        """The minimum or product of Booleans is their conjunction, and their maximum their disjunction."""
        if not isinstance(node, Extremum | Times):
            return None
        parts: list[Constraint] = []
        for arg in node.args:
            if isinstance(arg, Constraint):
                parts.append(arg)
            elif type(arg) is Var and (domain := self.domain(arg)).lo >= 0 and domain.hi <= 1:
                parts.append(m.eq(arg, 1))
            else:
                return None
        return m.Or(parts) if isinstance(node, Max) else m.And(parts)

    def new_form(self, domain: Domain) -> Form:
        """A new unknown. One with two values is a single literal."""
        if domain.size > 2:
            return Form({Integer(self.cnf, domain): 1})
        if domain.size == 1:
            return Form({}, domain.lo)
        return Form.combined([(self.boolean(self.cnf.new()), domain.hi - domain.lo)], domain.lo)

    def boolean(self, literal: int) -> Form:
        """A literal as 0 or 1."""
        if abs(literal) == TRUE:
            return Form({}, int(literal == TRUE))
        integer = self._booleans.get(abs(literal))
        if integer is None:
            integer = self._booleans[abs(literal)] = Integer.boolean(self.cnf, abs(literal))
        return Form({integer: 1}) if literal > 0 else Form({integer: -1}, 1)

    def view(self, expr: Expr) -> View:
        """The expression as one integer."""
        return self.form_view(self.form(expr))

    def form_view(self, form: Form, at_least: bool = False) -> View:
        if len(form.terms) > 1:
            total = linear.total(self.cnf, form.terms, at_least)
            return View(total.integer, total.scale, form.constant)
        integer, scale = next(iter(form.terms.items()), (self._zero, 1))
        return View(integer, scale, form.constant)

    def make_ceiling(self, expr: Expr) -> None:
        self.ceilings[expr] = Form.of(self.form_view(self.form(expr, slack=1), at_least=True))

    def stand_in(self, form: Form) -> Var:
        """A variable for something already encoded, so that constraints can be written about it."""
        lo, hi = linear.bounds(form.terms)
        variable = Var(Domain.span(lo + form.constant, hi + form.constant))
        self.forms[variable] = form
        return variable
