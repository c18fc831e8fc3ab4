"""From a problem to a graph, in which each constraint has a node that says how far it is from holding."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.errors import TooWideError
from picatpy.solver.model import Constraint, Domain, Expr, Values, Var
from picatpy.solver.model import functions as f
from picatpy.solver.model.definitions import solved_for
from picatpy.solver.model.globals.different import AllDifferent
from picatpy.solver.model.globals.tables import Element
from picatpy.solver.model.logic import ONE, And, AtMost, Iff, Junction, Member
from picatpy.solver.model.problem import Problem, Tagged, outline_of
from picatpy.solver.model.sums import Linear
from picatpy.solver.monitor import let_signals_in
from picatpy.solver.search.strategies.local.graph import (
    DISTANCE,
    IS_ZERO,
    LEAF,
    MAXIMUM,
    MINIMUM,
    PICK,
    PRODUCT,
    QUOTIENT,
    REPEATS,
    SUM,
    Graph,
    Node,
)
from picatpy.solver.search.strategies.local.order import evaluation_order

GLOBALS: Final = "AllDifferent", "AllDistinct", "Element"
LARGEST: Final = 1 << 50  # no node's value may pass it, which leaves room for the sum of a few
_MOST_COUNTED: Final = 100_000  # values of one `all_different`


@final
class Violations:
    """The problem may have no other globals than those above. It raises `TooWideError` for one that does not fit."""

    def __init__(self, problem: Problem) -> None:
        self.graph: Final = Graph()
        self.leaves: Final[dict[Var, Node]] = {}
        self._domains: Final = problem.domains
        self._values: Final[dict[Expr, Node]] = {}
        self._violations: Final[dict[Constraint, Node]] = {}
        self._ranges: Final[dict[Node, tuple[int, int]]] = {}  # a defined variable may stray from its domain
        self._conditions: Final[dict[Expr, Constraint]] = {}  # for each Boolean that names one
        stated: set[Tagged] = set()
        for variable, tagged in evaluation_order(problem):
            if tagged is not None and self._define(variable, tagged.constraint):
                stated.add(tagged)
            else:
                domain = self._domains[variable]
                start = domain.lo if domain.lo >= 0 else min(domain.hi, domain.clip(0, max(domain.hi, 0)).lo)
                leaf = self._node(LEAF, [], [start if start in domain else domain.hi], domain.lo, domain.hi)
                self._values[variable] = self.leaves[variable] = leaf
        for tagged in problem.constraints:
            if tagged not in stated:
                self._require(self.violation(tagged.constraint))

    def solution(self) -> Values:
        values = Values()
        for variable in self._domains:
            values[variable] = self.value(variable).value
        return values

    def _require(self, violation: Node) -> None:
        if self._ranges[violation][1] > 0:
            self.graph.require(violation)

    def _define(self, variable: Var, constraint: Constraint) -> bool:
        if isinstance(constraint, Element):
            sources = [*constraint.indices, *constraint.entries.values()]
        else:
            sources = [solved_for(constraint, variable)]
        if any(x is variable for source in sources for x in outline_of(source).variables):
            return False
        if isinstance(constraint, Element):
            node, outside = self._picked(constraint)
            self._require(outside)
        else:
            node = self.value(sources[0])
            if isinstance(sources[0], Constraint):
                self._conditions[variable] = sources[0]
        self._values[variable] = node
        self._require(self._distance(node, self._domains[variable]))
        return True

    def _node(self, kind: int, children: list[Node], numbers: list[int], lo: int, hi: int) -> Node:
        let_signals_in()
        if max(-lo, hi) > LARGEST or any(abs(number) > 2 * LARGEST for number in numbers):
            raise TooWideError("a local search keeps its numbers in machine integers")
        node = self.graph.add(kind, children, numbers)
        self._ranges[node] = lo, hi
        return node

    def _sum(self, terms: list[tuple[Node, int]], constant: int = 0) -> Node:
        lo = hi = constant
        size = abs(constant)
        for node, factor in terms:
            least, most = self._ranges[node]
            lo += min(factor * least, factor * most)
            hi += max(factor * least, factor * most)
            size += abs(factor) * max(-least, most)
        if size > LARGEST:
            raise TooWideError("a local search keeps its numbers in machine integers")
        return self._node(SUM, [node for node, _ in terms], [constant, *[factor for _, factor in terms]], lo, hi)

    def _distance(self, node: Node, allowed: Domain) -> Node:
        lo, hi = self._ranges[node]
        allowed = allowed.clip(lo, hi)
        if not allowed or allowed.size == hi - lo + 1:
            return self._sum([], 0 if allowed else 1)
        return self._node(DISTANCE, [node], [end for span in allowed.spans() for end in span], 0, hi - lo)

    def _extremum(self, is_greatest: bool, children: list[Node]) -> Node:
        lows, highs = [self._ranges[x][0] for x in children], [self._ranges[x][1] for x in children]
        if is_greatest:
            return self._node(MAXIMUM, children, [], max(lows), max(highs))
        return self._node(MINIMUM, children, [], min(lows), min(highs))

    def _pick(self, index: Node, entries: list[Node]) -> Node:
        lo, hi = min([self._ranges[x][0] for x in entries]), max([self._ranges[x][1] for x in entries])
        return self._node(PICK, [index, *entries], [], lo, hi)

    def _picked(self, element: Element) -> tuple[Node, Node]:
        """The entry, and how far the indices are from their ranges."""
        keys = sorted(element.places)
        terms, outside, stride, constant = list[tuple[Node, int]](), list[tuple[Node, int]](), 1, 0
        for index, lo, hi in reversed(list(zip(element.indices, keys[0], keys[-1], strict=True))):
            terms.append((self.value(index), stride))
            outside.append((self._distance(self.value(index), Domain.span(lo, hi)), 1))
            constant -= lo * stride
            stride *= hi - lo + 1
        entries = [self.value(element.args[element.places[key]]) for key in keys]
        return self._pick(self._sum(terms, constant), entries), self._sum(outside)

    def value(self, expr: Expr) -> Node:
        node = self._values.get(expr)
        if node is None:
            if type(expr) is Var:
                node = self._sum([], self._domains.get(expr, expr.domain).lo)
            elif type(expr) is Linear:
                node = self._sum([(self.value(part), factor) for part, factor in expr.terms], expr.constant)
            elif isinstance(expr, Constraint):
                node = self._node(IS_ZERO, [self.violation(expr)], [], 0, 1)
            else:
                node = self._function(expr, [self.value(arg) for arg in expr.args])
            self._values[expr] = node
        return node

    def _function(self, expr: Expr, args: list[Node]) -> Node:
        if isinstance(expr, f.Extremum):
            return self._extremum(isinstance(expr, f.Max), args)
        if isinstance(expr, f.Abs):
            return self._distance_to_zero(args[0])
        if isinstance(expr, f.Cond):
            return self._pick(args[0], [args[2], args[1]])
        if isinstance(expr, (f.Times, f.Square)):
            return self._product(args[0], args[1] if isinstance(expr, f.Times) else args[0])
        is_natural = min([self._ranges[arg][0] for arg in args]) >= 0
        if not (isinstance(expr, (f.FloorDiv, f.Mod)) or (isinstance(expr, f.TruncDiv) and is_natural)):
            raise TooWideError("a local search has no node for this function")
        largest = max([abs(end) for end in self._ranges[args[0]]])
        quotient = self._node(QUOTIENT, args, [], 0 if is_natural else -largest, largest)
        if isinstance(expr, f.Mod):
            return self._sum([(args[0], 1), (self._product(quotient, args[1]), -1)])
        return quotient

    def _distance_to_zero(self, node: Node) -> Node:
        return self._node(DISTANCE, [node], [0, 0], 0, max([abs(end) for end in self._ranges[node]]))

    def _product(self, left: Node, right: Node) -> Node:
        corners = [a * b for a in list(self._ranges[left]) for b in list(self._ranges[right])]
        return self._node(PRODUCT, [left, right], [], min(corners), max(corners))

    def violation(self, constraint: Constraint) -> Node:
        node = self._violations.get(constraint)
        if node is None:
            node = self._violations[constraint] = self._new_violation(constraint)
        return node

    def _new_violation(self, constraint: Constraint) -> Node:
        if isinstance(constraint, Member) and constraint.inside and constraint.domain == ONE:
            condition = self._conditions.get(constraint.expr)
            if condition is not None:  # it says how far off it is, and its name only whether it holds
                return self.violation(condition)
        if isinstance(constraint, (AtMost, Member)):
            node = self.value(constraint.expr)
            lo, hi = self._ranges[node]
            if isinstance(constraint, AtMost):
                return self._distance(node, Domain.span(lo, constraint.bound))
            inside = constraint.domain
            return self._distance(node, inside if constraint.inside else Domain.span(lo, hi) - inside)
        if isinstance(constraint, Junction):
            parts = [self.violation(part) for part in constraint.args]
            if type(constraint) is And:
                return self._sum([(part, 1) for part in parts])
            return self._extremum(False, parts) if parts else self._sum([], 1)
        if isinstance(constraint, Iff):
            left, right = self.value(constraint.args[0]), self.value(constraint.args[1])
            gap = self._sum([(left, 1), (right, -1)]) if constraint.same else self._sum([(left, 1), (right, 1)], -1)
            return self._distance_to_zero(gap)
        if isinstance(constraint, Element):
            entry, outside = self._picked(constraint)
            gap = self._sum([(entry, 1), (self.value(constraint.result), -1)])
            return self._sum([(self._distance_to_zero(gap), 1), (outside, 1)])
        assert isinstance(constraint, AllDifferent)
        terms = [self.value(arg) for arg in constraint.args]
        lo, hi = (
            min([self._ranges[x][0] for x in terms], default=0),
            max([self._ranges[x][1] for x in terms], default=0),
        )
        if hi - lo > _MOST_COUNTED:
            raise TooWideError("a local search cannot count so many values")
        free = lo - 1 if constraint.free is None else constraint.free
        return self._node(REPEATS, terms, [lo, free, *[0] * (hi - lo + 1)], 0, len(terms))
