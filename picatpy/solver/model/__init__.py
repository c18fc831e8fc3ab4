"""Domains, expressions and constraints: what a model is made of."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from picatpy.solver.model import depth as depth
from picatpy.solver.model import guards as guards
from picatpy.solver.model.domain import BOOLEAN, DEFAULT, ENDLESS, LARGEST, Domain
from picatpy.solver.model.expression import Constraint, Expr, Operand, Term, Values, Var
from picatpy.solver.model.functions import (
    Times,
    absolute,
    cond,
    floor_div,
    maximum,
    minimum,
    modulo,
    product,
    remainder,
    times,
    trunc_div,
)
from picatpy.solver.model.logic import (
    ALWAYS,
    NEVER,
    RELATIONS,
    And,
    Chain,
    Or,
    both,
    condition,
    conjunction,
    count,
    disjunction,
    either,
    eq,
    ge,
    gt,
    iff,
    implies,
    le,
    lt,
    member,
    ne,
    negation,
    xor,
)
from picatpy.solver.model.powers import power
from picatpy.solver.model.sums import add, linear, negative, subtract, total


def _hash_by_identity(kind: type[Expr]) -> None:
    """`__eq__` takes the hash away, and once compiled from each subclass too. A method of our own would be slower."""
    kind.__hash__ = object.__hash__  # type: ignore[method-assign]
    for subclass in kind.__subclasses__():
        _hash_by_identity(subclass)


_hash_by_identity(Expr)

if TYPE_CHECKING:
    from picatpy.solver.model import arrays as arrays
    from picatpy.solver.model import pickling as pickling
    from picatpy.solver.model import plain_arrays as plain_arrays
    from picatpy.solver.model import reals as reals
    from picatpy.solver.model import series as series
else:

    def __getattr__(name: str) -> Any:
        """A model without reals never imports their module, nor one without arrays NumPy."""
        if name not in ("arrays", "pickling", "plain_arrays", "reals", "series"):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return import_module(f"{__name__}.{name}")


__all__ = [
    "ALWAYS",
    "BOOLEAN",
    "DEFAULT",
    "ENDLESS",
    "LARGEST",
    "NEVER",
    "RELATIONS",
    "And",
    "Chain",
    "Constraint",
    "Domain",
    "Expr",
    "Operand",
    "Or",
    "Term",
    "Times",
    "Values",
    "Var",
    "absolute",
    "add",
    "both",
    "cond",
    "condition",
    "conjunction",
    "count",
    "disjunction",
    "either",
    "eq",
    "floor_div",
    "ge",
    "gt",
    "iff",
    "implies",
    "le",
    "linear",
    "lt",
    "maximum",
    "member",
    "minimum",
    "modulo",
    "ne",
    "negation",
    "negative",
    "power",
    "product",
    "remainder",
    "subtract",
    "times",
    "total",
    "trunc_div",
    "xor",
]  # fmt: skip
