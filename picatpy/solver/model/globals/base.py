"""What the global constraints share.

Most are a function that returns a formula. One that an engine can do better with than its formula returns a `Global`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sized
from copy import copy
from typing import Any, TypeVar

from picatpy.solver.errors import ModelError
from picatpy.solver.model import Constraint, Values
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Domains, Expr, Term, Var, expression, listed

Builder = TypeVar("Builder", bound=Callable[..., Constraint])

MEANINGS: dict[Callable[..., Constraint], Callable[..., object]] = {}


def means(meaning: Callable[..., object]) -> Callable[[Builder], Builder]:
    """Declare a global constraint, with a test on plain integers that says when it holds.

    That is its specification: the test suite holds each decomposition and encoding to it by brute force.
    """

    def declare(builder: Builder) -> Builder:
        MEANINGS[builder] = meaning
        return builder

    return declare


class Global(Constraint):
    """A constraint that stays whole until it reaches an engine. Every expression in it must be in `args`.

    An engine lists the classes that it takes whole, and gets the `decomposition` of any other.
    """

    __slots__ = ()
    is_negatable = True  # it must be False if the decomposition makes new variables
    is_checked_while_open = False  # its decomposition is large, so under a connective the store only checks its bounds

    def holds(self, values: list[int]) -> bool:
        """Whether these values of `args` satisfy it."""
        raise NotImplementedError

    def decomposition(self) -> Constraint:
        """The same constraint as a formula, which may have simpler globals in it."""
        raise NotImplementedError

    def may_hold(self, lows: list[int], highs: list[int]) -> bool:
        """False only if no values of `args` within these bounds satisfy it. It is exact where they are all fixed."""
        return lows != highs or self.holds(lows)

    def implied(self, domains: Domains) -> list[Constraint]:
        """Constraints that follow from it within these domains, and that an engine would be slow to find."""
        return []

    def with_args(self, args: list[Expr]) -> Expr:
        node = copy(self)
        node.replace_args(tuple(args))
        return node

    def value(self, values: Values) -> int:
        return self.holds([arg.value(values) for arg in self.args])

    def negated(self) -> Constraint:
        self.check_negatable()
        return self.decomposition().negated()

    def check_negatable(self) -> None:
        if not self.is_negatable:
            raise ModelError("this global constraint can be required or implied, but not negated or used as a value")


def same_length(name: str, *lists: Sized) -> None:
    if len(set(map(len, lists))) > 1:
        raise ModelError(f"{name} needs lists of one length, not of {' and '.join(str(len(each)) for each in lists)}")


def records(items: Iterable[Iterable[Any]], size: int, what: str) -> list[list[Any]]:
    """The items as lists, each of which must have so many fields."""
    rows = [listed(item) for item in listed(items)]
    for row in rows:
        if len(row) != size:
            raise ModelError(f"{what} needs {size} elements, not {len(row)}")
    return rows


def rectangular(items: Iterable[Iterable[Any]], what: str) -> list[list[Any]]:
    rows = [listed(item) for item in listed(items)]
    return records(rows, len(rows[0]) if rows else 0, what)


def domain_of(term: Term) -> Domain:
    """It holds every value that the term can take."""
    node = expression(term)
    return node.domain if isinstance(node, Var) else Domain.span(*node.bounds({}))


def values_of(terms: Iterable[Term]) -> Domain:
    return Domain.union([span for term in terms for span in domain_of(term).spans()])
