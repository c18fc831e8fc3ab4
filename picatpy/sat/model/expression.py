"""What every expression and constraint can do, and the variables at their leaves.

A node evaluates itself (`value`), says what it can still be (`bounds`, `possible`), and passes a
restriction of itself down to its variables (`narrow`, `restrict`, `exclude`). Those three raise
`Wipeout` if the restriction cannot be met, and return True if it is sure to be met from now on.
"""

from __future__ import annotations

from collections.abc import Iterable
from operator import index
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias, cast

from picatpy.sat import model
from picatpy.sat.errors import ModelError
from picatpy.sat.model.domain import DEFAULT, Domain

if TYPE_CHECKING:
    from picatpy.sat.store import Propagator, Store

INFINITY = cast(int, float("inf"))  # only ever compared with


class Wipeout(Exception):
    """Propagation has left some variable without a value."""


class Expr:
    """An integer expression. Python's operators build larger ones, and comparisons build constraints."""

    __slots__ = ()
    args: tuple[Expr, ...]

    def value(self, values: Values) -> int:
        raise NotImplementedError

    def bounds(self) -> tuple[int, int]:
        raise NotImplementedError

    def possible(self) -> Domain:
        return Domain.span(*self.bounds())

    def narrow(self, store: Store, lo: int, hi: int) -> bool:
        low, high = self.bounds()
        if lo <= low and high <= hi:
            return True
        if high < lo or hi < low or hi < lo:
            raise Wipeout
        self.tighten(store, max(lo, low), min(hi, high))
        return False

    def restrict(self, store: Store, domain: Domain) -> bool:
        allowed = domain.clip(*self.bounds())
        return self.narrow(store, allowed.lo, allowed.hi) and len(allowed.edges) == 2

    def exclude(self, store: Store, domain: Domain) -> bool:
        return self.restrict(store, Domain.span(*self.bounds()) - domain)

    def tighten(self, store: Store, lo: int, hi: int) -> None:
        """Narrow the arguments, given new bounds that lie within the present ones."""

    def requirement(self) -> Constraint | None:
        """What must hold for this to have a value at all, even under a negation: a divisor is not zero."""
        return None

    def normal(self) -> Expr:
        """The finished form of a chain of operators, which is what other nodes hold."""
        return self

    __hash__ = object.__hash__

    def __repr__(self) -> str:
        from picatpy.sat.model.text import text

        return text(self)

    def __add__(self, other: Term) -> Expr:
        return model.add(self, other)

    def __radd__(self, other: Term) -> Expr:
        return model.add(other, self)

    def __sub__(self, other: Term) -> Expr:
        return model.subtract(self, other)

    def __rsub__(self, other: Term) -> Expr:
        return model.subtract(other, self)

    def __neg__(self) -> Expr:
        return model.negative(self)

    def __abs__(self) -> Expr:
        return model.absolute(self)

    def __mul__(self, other: Term) -> Expr:
        return model.times(self, other)

    __rmul__ = __mul__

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

    def __eq__(self, other: Term) -> Constraint:  # type: ignore[override]
        return model.eq(self, other)

    def __ne__(self, other: Term) -> Constraint:  # type: ignore[override]
        return model.ne(self, other)

    def __le__(self, other: Term) -> Constraint:
        return model.le(self, other)

    def __lt__(self, other: Term) -> Constraint:
        return model.lt(self, other)

    def __ge__(self, other: Term) -> Constraint:
        return model.ge(self, other)

    def __gt__(self, other: Term) -> Constraint:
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


class Var(Expr):
    """An integer variable. `declared` is its domain as it was stated, before any constraint narrowed it."""

    __slots__ = ("declared", "domain", "on_change", "on_fixed", "owner")
    args = ()

    def __init__(self, domain: Domain = DEFAULT, owner: Any = None) -> None:
        self.domain = self.declared = domain
        self.owner = owner
        self.on_change: list[Propagator] = []
        self.on_fixed: list[Propagator] = []

    @property
    def degree(self) -> int:
        """How many constraints still wait on it."""
        return sum(waiting.active is not model.ALWAYS for waiting in self.on_change + self.on_fixed)

    def value(self, values: Values) -> int:
        return values[self]

    def bounds(self) -> tuple[int, int]:
        domain = self.domain
        return domain.lo, domain.hi

    def possible(self) -> Domain:
        return self.domain

    def narrow(self, store: Store, lo: int, hi: int) -> bool:
        return store.update(self, self.domain.clip(lo, hi))

    def restrict(self, store: Store, domain: Domain) -> bool:
        return store.update(self, self.domain & domain)

    def exclude(self, store: Store, domain: Domain) -> bool:
        return store.update(self, self.domain - domain)

    def __reduce__(self) -> tuple[Any, ...]:
        return Var, (self.declared,), (None, {"domain": self.domain})


class Values(dict[Var, int]):
    """An assignment. A variable that it leaves out must be fixed already."""

    def __missing__(self, variable: Var) -> int:
        return variable.domain.lo


class Constraint(Expr):
    """A condition, and as an expression 1 if it holds and 0 if not."""

    __slots__ = ()

    def truth(self) -> bool | None:
        """Whether it holds, if the domains already tell."""
        raise NotImplementedError

    def propagate(self, store: Store) -> Constraint:
        """Narrow the domains so that it can hold, and return what is left to enforce."""
        raise NotImplementedError

    def negated(self) -> Constraint:
        raise NotImplementedError

    def watches_bounds(self) -> bool:
        """False if propagating again is of use only once another variable is fixed."""
        return True

    def bounds(self) -> tuple[int, int]:
        truth = self.truth()
        return (0, 1) if truth is None else (1, 1) if truth else (0, 0)

    def tighten(self, store: Store, lo: int, hi: int) -> None:
        (self if lo else self.negated()).propagate(store)


def integer(value: object, what: str = "an integer or an integer expression") -> int:
    try:
        return index(value)  # type: ignore[arg-type]
    except TypeError:
        raise ModelError(f"expected {what}, not {value!r}") from None


def expression(term: Term) -> Expr:
    """A term as a node. An integer is a variable that was declared with one value."""
    if isinstance(term, Expr):
        return term.normal()
    value = integer(term)
    return Var(Domain((value, value + 1)))


def listed(items: Iterable[Any]) -> list[Any]:
    if not isinstance(items, Iterable):
        raise ModelError(f"expected a list, not {items!r}")
    return list(items)


def expressions(terms: Iterable[Term]) -> tuple[Expr, ...]:
    return tuple(map(expression, listed(terms)))


def is_constant(node: Expr) -> bool:
    return type(node) is Var and node.declared.lo == node.declared.hi


def survey(root: Expr) -> tuple[list[Var], list[Constraint]]:
    """The variables below a node, and the requirements of the partial functions among them."""
    variables: dict[Var, None] = {}
    requirements: list[Constraint] = []
    nodes, seen = [root], set()
    for node in nodes:
        if type(node) is Var:
            variables[node] = None
        elif node not in seen:
            seen.add(node)
            nodes += node.args
            requirement = node.requirement()
            if requirement is not None:
                requirements.append(requirement)
    return list(variables), requirements
