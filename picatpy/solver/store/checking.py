"""Tries each solution on the constraints as they were posted. It shares nothing with the propagators."""

from __future__ import annotations

from typing import Any, Final, final

from picatpy.solver.errors import InternalError
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Values, Var, survey
from picatpy.solver.model.functions import Abs, Function, Times
from picatpy.solver.model.globals.different import AllDifferent
from picatpy.solver.model.logic import And, AtMost, Iff, Junction, Member
from picatpy.solver.model.sums import Linear
from picatpy.solver.store.cell import Cell
from picatpy.solver.store.scope import Scope

# The model evaluates itself for so many solutions. Then it pays to copy it into native nodes, and to evaluate only
# the constraints whose variables have changed.
_PLAIN_CHECKS: Final = 8
_DEEPEST: Final = 40  # native nodes recurse on the C stack


class _Node:
    def value(self) -> int:
        raise NotImplementedError


@final
class _Leaf(_Node):
    def __init__(self, cell: Cell) -> None:
        self.cell: Final = cell
        self.current = cell.lo
        self.rules: Final[list[_Rule]] = []

    def value(self) -> int:
        return self.current


@final
class _Sum(_Node):
    def __init__(self, parts: list[_Node], coefficients: list[int], constant: int) -> None:
        self.parts: Final = parts
        self.coefficients: Final = coefficients
        self.constant: Final = constant

    def value(self) -> int:
        total = self.constant
        for index, part in enumerate(self.parts):
            coefficient = self.coefficients[index]
            if coefficient < 0:
                total -= -coefficient * part.value()
            else:
                total += coefficient * part.value()
        return total


@final
class _Comparison(_Node):
    """The part is in the domain; or with no domain, at most the bound."""

    def __init__(self, part: _Node, domain: Domain | None, bound: int, inside: bool) -> None:
        self.part: Final = part
        self.domain: Final = domain
        self.bound: Final = bound
        self.inside: Final = inside

    def value(self) -> int:
        value, domain = self.part.value(), self.domain
        if domain is None:
            holds = value <= self.bound
        else:
            holds = domain.lo <= value <= domain.hi and (len(domain.edges) == 2 or value in domain)
        return 1 if holds == self.inside else 0


@final
class _Junction(_Node):
    def __init__(self, parts: list[_Node], decisive: int) -> None:
        self.parts: Final = parts
        self.decisive: Final = decisive

    def value(self) -> int:
        for part in self.parts:
            if part.value() == self.decisive:
                return self.decisive
        return 1 - self.decisive


@final
class _Abs(_Node):
    def __init__(self, part: _Node) -> None:
        self.part: Final = part

    def value(self) -> int:
        return abs(self.part.value())


@final
class _Product(_Node):
    def __init__(self, left: _Node, right: _Node) -> None:
        self.left: Final = left
        self.right: Final = right

    def value(self) -> int:
        return self.left.value() * self.right.value()


@final
class _Different(_Node):
    def __init__(self, parts: list[_Node]) -> None:
        self.parts: Final = parts

    def value(self) -> int:
        return 1 if len({part.value() for part in self.parts}) == len(self.parts) else 0


@final
class _Call(_Node):
    """A function's `apply`, or a global constraint's `holds`."""

    def __init__(self, node: Any, parts: list[_Node]) -> None:
        self.node: Final = node
        self.parts: Final = parts
        self.is_function: Final = isinstance(node, Function)

    def value(self) -> int:
        values = [part.value() for part in self.parts]
        return int(self.node.apply(*values) if self.is_function else self.node.holds(values))


@final
class _Interpreted(_Node):
    def __init__(self, node: Any, leaves: dict[Any, _Node]) -> None:
        self.node: Final = node
        self.leaves: Final = leaves

    def value(self) -> int:
        return int(self.node.value(Values({variable: leaf.value() for variable, leaf in self.leaves.items()})))


@final
class _Rule:
    def __init__(self, constraint: Any) -> None:
        self.constraint: Final = constraint
        self.root = _Node()
        self.is_stale = True


@final
class Checker:
    def __init__(self, scope: Scope) -> None:
        self._scope: Final = scope
        self._checks = 0
        self._leaves: Final[dict[Any, _Leaf]] = {}
        self._leaf_list: Final[list[_Leaf]] = []

    def solution(self) -> Any:
        """The values of the cells, which are all fixed."""
        return Values({cell.variable: cell.lo for cell in self._scope.cells if cell.variable is not None})

    def check(self) -> None:
        self._checks += 1
        if self._checks <= _PLAIN_CHECKS:
            values = self.solution()
            for post in self._scope.posts:
                if not post.constraint.value(values):
                    raise _broken(post.constraint)
            return
        stale = self._copy_model() if self._checks == _PLAIN_CHECKS + 1 else self._stale_rules()
        for rule in stale:
            rule.is_stale = False
            if not rule.root.value():
                raise _broken(rule.constraint)

    def _stale_rules(self) -> list[_Rule]:
        stale: list[_Rule] = []
        for leaf in self._leaf_list:
            if leaf.current != leaf.cell.lo:
                leaf.current = leaf.cell.lo
                for rule in leaf.rules:
                    if not rule.is_stale:
                        rule.is_stale = True
                        stale.append(rule)
        return stale

    def _copy_model(self) -> list[_Rule]:
        for cell in self._scope.cells:
            self._leaf_list.append(_Leaf(cell))
            self._leaves[cell.variable] = self._leaf_list[-1]
        rules: list[_Rule] = []
        pending = [post.constraint for post in self._scope.posts]
        while pending:
            constraint = pending.pop()
            if type(constraint) is And:
                pending.extend(constraint.args)
            else:
                rule = _Rule(constraint)
                rule.root = self._copy(constraint, rule, 0)
                rules.append(rule)
        return rules

    def _copy(self, node: Any, rule: _Rule, depth: int) -> _Node:
        if type(node) is Var:
            leaf = self._leaves.get(node)
            if leaf is None:
                return _Sum([], [], node.domain.lo)
            if not leaf.rules or leaf.rules[-1] is not rule:
                leaf.rules.append(rule)
            return leaf
        if depth == _DEEPEST:
            return _Interpreted(node, {variable: self._copy(variable, rule, depth) for variable in survey(node)[0]})
        parts = [self._copy(arg, rule, depth + 1) for arg in node.args]
        if isinstance(node, Linear):
            return _Sum(parts, [coefficient for _, coefficient in node.terms], node.constant)
        if isinstance(node, AtMost):
            return _Comparison(parts[0], None, node.bound, True)
        if isinstance(node, Member):
            return _Comparison(parts[0], node.domain, 0, node.inside)
        if isinstance(node, Junction):
            return _Junction(parts, int(node.decisive))
        if isinstance(node, Iff):
            return _Comparison(_Sum(parts, [1, -1], 0), Domain.span(0, 0), 0, node.same)
        if isinstance(node, Times):
            return _Product(parts[0], parts[1])
        if isinstance(node, AllDifferent) and node.free is None:
            return _Different(parts)
        return _Abs(parts[0]) if isinstance(node, Abs) else _Call(node, parts)


def _broken(constraint: Any) -> InternalError:
    return InternalError(f"propagation's answer breaks a constraint ({type(constraint).__name__})")
