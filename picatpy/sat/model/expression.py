"""What every expression and constraint can do, and the variables at their leaves.

A node carries its own meaning: it evaluates itself (`value`), and says what it can be (`bounds`).
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import lru_cache
from operator import index
from typing import Any, NoReturn, TypeAlias

from picatpy.sat import model
from picatpy.sat.errors import ModelError, RealError
from picatpy.sat.model.domain import DEFAULT, Domain


class Expr:
    """An integer expression. Python's operators build larger ones, and comparisons build constraints."""

    __slots__ = ()
    args: tuple[Expr, ...]
    is_real = False  # see `reals.py`

    def value(self, values: Values) -> int:
        raise NotImplementedError

    def bounds(self, domains: Domains) -> tuple[int, int]:
        """No value lies outside these, if each variable is in the given domain, or else in its own."""
        raise NotImplementedError

    def requirement(self) -> Constraint | None:
        """What must hold for this to have a value at all, even under a negation: a divisor is not zero."""
        return None

    def normal(self) -> Expr:
        """The finished form of a chain of operators, which is what other nodes hold."""
        return self

    def with_args(self, args: list[Expr]) -> Expr:
        """A node like this one, with other arguments."""
        from copy import copy

        node = copy(self)
        node.args = tuple(args)  # type: ignore[misc]  # each class that has arguments has the slot
        return node

    __hash__ = object.__hash__

    def __repr__(self) -> str:
        from picatpy.sat.model.depth import make_shallow
        from picatpy.sat.model.text import text

        node = finished(self)
        make_shallow(node)
        return text(node)

    def __add__(self, other: Operand) -> Expr:
        return model.add(self, other)

    def __radd__(self, other: Operand) -> Expr:
        return model.add(other, self)

    def __sub__(self, other: Operand) -> Expr:
        return model.subtract(self, other)

    def __rsub__(self, other: Operand) -> Expr:
        return model.subtract(other, self)

    def __neg__(self) -> Expr:
        return model.negative(self)

    def __abs__(self) -> Expr:
        return model.absolute(self)

    def __mul__(self, other: Operand) -> Expr:
        return model.times(self, other)

    __rmul__ = __mul__

    def __truediv__(self, other: Operand) -> Expr:
        return model.reals.divide(self, other)

    def __floordiv__(self, other: Term) -> Expr:
        return model.floor_div(self, other)

    def __rfloordiv__(self, other: Term) -> Expr:
        return model.floor_div(other, self)

    def __mod__(self, other: Term) -> Expr:
        return model.modulo(self, other)

    def __rmod__(self, other: Term) -> Expr:
        return model.modulo(other, self)

    def __pow__(self, other: Term) -> Expr:
        return model.power(self, other)

    def __rpow__(self, other: Term) -> Expr:
        return model.power(other, self)

    def __eq__(self, other: Operand) -> Constraint:  # type: ignore[override]
        return model.eq(self, other)

    def __ne__(self, other: Operand) -> Constraint:  # type: ignore[override]
        return model.ne(self, other)

    def __le__(self, other: Operand) -> Constraint:
        return model.le(self, other)

    def __lt__(self, other: Operand) -> Constraint:
        return model.lt(self, other)

    def __ge__(self, other: Operand) -> Constraint:
        return model.ge(self, other)

    def __gt__(self, other: Operand) -> Constraint:
        return model.gt(self, other)

    def __and__(self, other: Term) -> Constraint:
        return model.Chain(model.And, self, other)

    __rand__ = __and__

    def __or__(self, other: Term) -> Constraint:
        return model.Chain(model.Or, self, other)

    __ror__ = __or__

    def __xor__(self, other: Term) -> Constraint:
        return model.xor(self, other)

    __rxor__ = __xor__

    def __invert__(self) -> Constraint:
        return model.negation(self)

    def __bool__(self) -> NoReturn:
        raise ModelError(
            "a constraint has no truth value until it is solved: write (a < x) & (x < b) for a < x < b; "
            "&, | and ~ for and, or and not; implies(c, d) or cond(c, a, b) for if; "
            "minimum([...]) and maximum([...]) for min and max; and solution[x] to read an answer"
        )


Term: TypeAlias = Expr | int
Operand: TypeAlias = Expr | float  # a term that may be real
Domains: TypeAlias = Mapping["Var", Domain]


class Var(Expr):
    """An integer variable, with the domain that it was made with. A store keeps what is known of it since."""

    __slots__ = ("definition", "domain", "owner")
    args = ()

    def __init__(self, domain: Domain = DEFAULT, owner: Any = None) -> None:
        self.domain = domain
        self.owner = owner
        self.definition: tuple[Expr, Constraint] | None = None  # what it stands for, and the equation that says so

    def value(self, values: Values) -> int:
        return values[self]

    def bounds(self, domains: Domains) -> tuple[int, int]:
        domain = domains.get(self, self.domain)
        return domain.lo, domain.hi

    def __reduce__(self) -> tuple[Any, ...]:
        return Var, (self.domain,)


class Values(dict[Var, int]):
    """An assignment. A variable that it leaves out must be a constant."""

    def __missing__(self, variable: Var) -> int:
        return variable.domain.lo


class Constraint(Expr):
    """A condition, and as an expression 1 if it holds and 0 if not."""

    __slots__ = ()

    def negated(self) -> Constraint:
        raise NotImplementedError

    def bounds(self, domains: Domains) -> tuple[int, int]:
        return 0, 1


def integer(value: object, what: str = "an integer or an integer expression") -> int:
    try:
        return index(value)  # type: ignore[arg-type]
    except TypeError:
        kind = RealError if hasattr(value, "as_integer_ratio") else ModelError
        raise kind(f"expected {what}, not {value!r}") from None


def finished(operand: Operand) -> Expr:
    """Like `expression`, for what may be real."""
    try:
        return expression(operand)
    except RealError:
        return model.reals.node_of(operand)


def expression(term: Operand) -> Expr:
    """A term as a node. An integer is a variable that was declared with one value. A real is an error."""
    if isinstance(term, Expr):
        return term.normal()
    return _constant(term if type(term) is int else integer(term))


@lru_cache(4096)
def _constant(value: int) -> Var:
    return Var(Domain((value, value + 1)))


def listed(items: Iterable[Any]) -> list[Any]:
    if not isinstance(items, Iterable):
        raise ModelError(f"expected a list, not {items!r}")
    return list(items)


def expressions(terms: Iterable[Operand]) -> tuple[Expr, ...]:
    return tuple(map(expression, listed(terms)))


def is_constant(node: Expr) -> bool:
    return type(node) is Var and node.domain.lo == node.domain.hi


def has_reals(root: Expr) -> bool:
    reals: list[Expr] = []
    survey(root, reals)
    return bool(reals)


def survey(root: Expr, reals: list[Expr] | None = None) -> tuple[list[Var], list[Constraint]]:
    """The variables below a node, and what its partial functions and defined variables require.

    Its real nodes are added to `reals`. Without that list, one is an error.
    """
    variables: dict[Var, None] = {}
    requirements: list[Constraint] = []
    nodes, seen = [root], set()
    for node in nodes:
        if type(node) is Var:
            if node.definition is not None and node not in variables:
                nodes.append(node.definition[0])
                requirements.append(node.definition[1])
            variables[node] = None
        elif node not in seen:
            seen.add(node)
            nodes += node.args
            if node.is_real:
                if reals is None:
                    raise RealError("a real cannot stand here")
                reals.append(node)
            requirement = node.requirement()
            if requirement is not None:
                requirements.append(requirement)
    return list(variables), requirements
