"""The arithmetic and Boolean constraints."""

from __future__ import annotations

from picatpy.builtins.constraints.expressions import expression
from picatpy.builtins.constraints.posting import Posting, constraint_family
from picatpy.interpreter.runtime.conversions import Raw
from picatpy.interpreter.runtime.machine import Machine
from picatpy.terms.types import Struct, Var, deref

constraints = constraint_family()


def _post(machine: Machine, name: str, operands: list[Raw]) -> bool:
    posting = machine.service(Posting)
    return posting.post(expression(posting, Struct(name, operands)))


@constraints.predicate("#=")
def equal(machine: Machine, left: Raw, right: Raw) -> bool:
    """The two expressions are equal."""
    if type(deref(left)) is type(deref(right)) is Var:
        posting = machine.service(Posting)
        posting.variable(deref(left))
        return machine.unify(left, right)
    return _post(machine, "#=", [left, right])


@constraints.predicate("#~")
def negation(machine: Machine, constraint: Raw) -> bool:
    """The constraint does not hold."""
    return _post(machine, "#~", [constraint])


def _declare(name: str, description: str) -> None:
    def binary(machine: Machine, left: Raw, right: Raw) -> bool:
        return _post(machine, name, [left, right])

    binary.__doc__ = description
    constraints.predicate(name)(binary)


_declare("#!=", "The two expressions differ.")
_declare("#<", "Left is less than Right.")
_declare("#=<", "Left is at most Right.")
_declare("#<=", "Left is at most Right.")
_declare("#>", "Left is greater than Right.")
_declare("#>=", "Left is at least Right.")
_declare("#/\\", "Both constraints hold.")
_declare("#\\/", "At least one of the constraints holds.")
_declare("#^", "Exactly one of the constraints holds.")
_declare("#=>", "If Left holds, so does Right.")
_declare("#<=>", "Both constraints hold, or neither.")
