"""What the global constraints share.

Most are a function that returns a formula. Those with a propagator or an encoding of their own return a `Global`.
The encoders are imported only by `encode`, since propagation alone solves many models.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sized
from typing import TYPE_CHECKING, Any, TypeVar

from picatpy.sat.errors import ModelError
from picatpy.sat.model import Constraint, Values
from picatpy.sat.model.expression import listed

if TYPE_CHECKING:
    from picatpy.sat.encode.cnf import Unless
    from picatpy.sat.flatten.compiler import Compiler
    from picatpy.sat.propagate.lowering import Lowering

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
    __slots__ = ("args",)

    def holds(self, values: list[int]) -> bool:
        """Whether these values of `args` satisfy it."""
        raise NotImplementedError

    def may_hold(self, lows: list[int], highs: list[int]) -> bool:
        """False only if no values of `args` within these bounds satisfy it. It is exact where they are all fixed."""
        return lows != highs or self.holds(lows)

    def attach(self, lowering: Lowering) -> None:
        """Give the store propagators that enforce it."""
        lowering.tested(self)

    def decomposition(self) -> Constraint | None:
        """The formula to use under a connective, and to encode, if it has no encoding of its own."""
        return None

    def encode(self, compiler: Compiler, unless: Unless) -> None:
        raise NotImplementedError

    def value(self, values: Values) -> int:
        return self.holds([arg.value(values) for arg in self.args])

    def negated(self) -> Constraint:
        raise ModelError("this global constraint can be required or implied, but not negated or used as a value")


class Decomposed(Global):
    """It has a propagator, and is otherwise a formula, which is built only if that is needed."""

    __slots__ = ()

    def decomposition(self) -> Constraint:
        raise NotImplementedError

    def encode(self, compiler: Compiler, unless: Unless) -> None:
        compiler.post(self.decomposition(), unless)

    def negated(self) -> Constraint:
        return self.decomposition().negated()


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
