"""From a problem to a graph, in which each constraint has a node that says how far it is from holding."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.flat.constraints import (
    AtMostOne,
    Clause,
    FlatConstraint,
    FunctionConstraint,
    GlobalConstraint,
    LinearConstraint,
)
from picatpy.solver.flat.literals import Literal
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.flat.views import parts_of
from picatpy.solver.flat.walker import Walker
from picatpy.solver.model import Domain, Expr, Values, Var
from picatpy.solver.model.globals.automata import Regular
from picatpy.solver.model.globals.different import AllDifferent
from picatpy.solver.model.globals.tables import Element, Table
from picatpy.solver.search.strategies.local.graph import Node
from picatpy.solver.search.strategies.local.nodes import Nodes
from picatpy.solver.search.strategies.local.order import Definition, evaluation_order
from picatpy.solver.search.strategies.local.words import Words

_WHOLE: Final = AllDifferent, Element, Regular, Table


@final
class Violations(Nodes):
    """It raises `TooWideError` for a problem that does not fit."""

    def __init__(self, problem: FlatModel) -> None:
        super().__init__()
        self._builder: Final = problem.builder()
        self.domains: Final = self._builder.domains
        self.leaves: Final[dict[Var, Node]] = {}
        self._values: Final[dict[Var, Node]] = {}
        self._violations: Final[dict[Literal, Node]] = {}
        self._named: Final[dict[Literal, FlatConstraint]] = {}  # the exact constraints that define their enforcers
        constraints = self._decomposed(problem.constraints)
        stated: set[FlatConstraint] = set()
        for definition in evaluation_order(self._builder, constraints, problem.open_decisions()):
            self._define(definition)
            stated.update(definition.constraints)
        for constraint in constraints:
            if constraint not in stated:
                self._state(constraint)

    def _decomposed(self, constraints: list[FlatConstraint]) -> list[FlatConstraint]:
        builder, walker, left = self._builder, Walker(self._builder), list[FlatConstraint]()
        while constraints:
            for each in constraints:
                if not isinstance(each, GlobalConstraint) or isinstance(each.whole, _WHOLE):
                    left.append(each)
                elif not each.is_redundant:
                    walker.post(each.whole.decomposition(), each.enforcer)
            constraints, builder.constraints = builder.constraints, []
        return left

    def solution(self, variables: list[Var]) -> Values:
        values = Values()
        for variable in variables:
            values[variable] = self._value(variable).value
        return values

    def _define(self, definition: Definition) -> None:
        variable, literal, domain = definition.variable, definition.literal, self.domains[definition.variable]
        if not definition.constraints:
            self._values[variable] = self.leaves[variable] = self.leaf(domain)
        elif literal is None:
            self._values[variable] = self._solved_for(variable, definition.constraints[0])
            self.require(self.distance(self._values[variable], domain))
        else:
            parts = [self._unmet(each, literal.negation) for each in definition.constraints]
            self._violations[literal] = violation = self.total(parts)
            if definition.constraints[0].is_exact:
                self._named[literal] = definition.constraints[0]
            sign, constant = (-1, domain.hi) if literal.is_positive else (1, domain.lo)
            self._values[variable] = self.sum([(self.is_zero(violation), sign)], constant)

    def _solved_for(self, variable: Var, constraint: FlatConstraint) -> Node:
        if isinstance(constraint, LinearConstraint):
            sign = constraint.terms[variable]
            others = [(self._value(x), -sign * factor) for x, factor in constraint.terms.items() if x is not variable]
            return self.sum(others, sign * constraint.allowed.lo)
        if isinstance(constraint, FunctionConstraint):
            node, result = self._function(constraint), constraint.result
        else:
            assert isinstance(constraint, GlobalConstraint) and isinstance(constraint.whole, Element)
            node, outside = self._picked(constraint.whole)
            result = constraint.whole.result
            self.require(outside)
        _, scale, offset = parts_of(result)
        return self.sum([(node, scale)], -scale * offset)

    def _state(self, constraint: FlatConstraint) -> None:
        enforcer, unmet = constraint.enforcer, self._unmet(constraint, None)
        self.require(
            self.extremum(False, [self._violation(enforcer.negation), unmet]) if constraint.is_conditional else unmet
        )
        if constraint.is_exact:
            self.require(self.extremum(False, [self._violation(enforcer), self._met(constraint)]))

    def _value(self, variable: Var) -> Node:
        node = self._values.get(variable)
        return self.sum([], self.domains[variable].lo) if node is None else node

    def _view(self, view: Expr) -> Node:
        variable, scale, offset = parts_of(view)
        return self.sum([] if variable is None else [(self._value(variable), scale)], offset)

    def sum_of(self, terms: dict[Var, int], constant: int = 0) -> Node:
        return self.sum([(self._value(variable), factor) for variable, factor in terms.items()], constant)

    def _violation(self, literal: Literal) -> Node:
        """That of a name is its condition's, which says how far off it is and not only whether it holds."""
        node = self._violations.get(literal)
        if node is None:
            named = self._named.get(literal.negation)
            if named is None:
                value = self._value(literal.variable)
                node = self.distance(value, literal.values_in(self.range_of(value)))
            else:
                node = self._met(named)
            self._violations[literal] = node
        return node

    def _unmet(self, constraint: FlatConstraint, left_out: Literal | None) -> Node:
        """How far its condition is from being met."""
        if isinstance(constraint, Clause):
            return self.extremum(False, [self._violation(each) for each in constraint.literals if each is not left_out])
        if isinstance(constraint, LinearConstraint):
            total = self.sum_of(constraint.terms)
            return self.distance(total, self._allowed(constraint, total))
        if isinstance(constraint, AtMostOne):
            count = self._count(constraint.literals)
            return self.distance(count, Domain.span(1 if constraint.needs_one else self.range_of(count).lo, 1))
        if isinstance(constraint, FunctionConstraint):
            return self.magnitude(self.sum([(self._function(constraint), 1), (self._view(constraint.result), -1)]))
        assert isinstance(constraint, GlobalConstraint)
        whole = constraint.whole
        if isinstance(whole, Element):
            entry, outside = self._picked(whole)
            return self.total([self.magnitude(self.sum([(entry, 1), (self._view(whole.result), -1)])), outside])
        if isinstance(whole, Table):
            return Words(self, [self._view(arg) for arg in whole.args]).to_table(whole)
        if isinstance(whole, Regular):
            return Words(self, [self._view(arg) for arg in whole.args]).to_automaton(whole)
        assert isinstance(whole, AllDifferent)
        return self.repeats([self._view(arg) for arg in whole.args], whole.free)

    def _met(self, constraint: FlatConstraint) -> Node:
        """How far an exact constraint's condition is from not being met."""
        if isinstance(constraint, Clause):
            return self.total([self._violation(literal.negation) for literal in constraint.literals])
        assert isinstance(constraint, LinearConstraint)
        total = self.sum_of(constraint.terms)
        return self.distance(total, self.range_of(total) - self._allowed(constraint, total))

    def _allowed(self, constraint: LinearConstraint, total: Node) -> Domain:
        """An open side stays open, since a defined variable may stray from its domain."""
        if not constraint.is_inequality:
            return constraint.allowed
        reach = self.range_of(total)
        return (
            reach.clip(reach.lo, constraint.allowed.hi)
            if constraint.is_capped
            else reach.clip(constraint.allowed.lo, reach.hi)
        )

    def _count(self, literals: list[Literal]) -> Node:
        terms, constant = list[tuple[Node, int]](), 0
        for literal in literals:
            if literal.variable in self.leaves and self._builder.is_switch(literal.variable):
                terms.append((self.leaves[literal.variable], -1 if literal.is_positive else 1))
                constant += literal.value + 1 if literal.is_positive else -literal.value
            else:
                terms.append((self.is_zero(self._violation(literal)), 1))
        return self.sum(terms, constant)

    def _function(self, constraint: FunctionConstraint) -> Node:
        return self.function(constraint.function, [self._view(arg) for arg in constraint.function.args])

    def _picked(self, element: Element) -> tuple[Node, Node]:
        """The entry, and how far the indices are from their ranges."""
        keys = sorted(element.places)
        terms, outside, stride, constant = list[tuple[Node, int]](), list[Node](), 1, 0
        for index, lo, hi in reversed(list(zip(element.indices, keys[0], keys[-1], strict=True))):
            node = self._view(index)
            terms.append((node, stride))
            outside.append(self.distance(node, Domain.span(lo, hi)))
            constant -= lo * stride
            stride *= hi - lo + 1
        entries = [self._view(element.args[element.places[key]]) for key in keys]
        return self.pick(self.sum(terms, constant), entries), self.total(outside)
