"""The arithmetic and Boolean constraints."""

from __future__ import annotations

from picatpy.builtins.constraints.expressions import RELATIONS, expression
from picatpy.builtins.constraints.items import is_sequence
from picatpy.builtins.constraints.posting import Posting, constraint_family
from picatpy.interpreter.runtime.conversions import Raw
from picatpy.interpreter.runtime.machine import Machine
from picatpy.sat import model as m
from picatpy.terms.types import Struct, Var, deref

constraints = constraint_family()


# Each comparison as the range of `Left - Right`, and whether that lies inside it.
_RANGES: dict[str, tuple[int | None, int | None, bool]] = {
    "#=": (0, 0, True),
    "#!=": (0, 0, False),
    "#<": (0, None, False),
    "#=<": (None, 0, True),
    "#<=": (None, 0, True),
    "#>": (None, 0, False),
    "#>=": (0, None, True),
}


def post_relation(machine: Machine, name: str, operands: list[Raw]) -> bool:
    """Programs that do their own search compare a variable with a number over and over, so that is made quick."""
    posting = machine.service(Posting)
    if name not in _RANGES or machine.notes_origins or is_sequence(operands[0]):
        return posting.post(expression(posting, Struct(name, operands)))
    left, right = expression(posting, operands[0]), expression(posting, operands[1])
    lo, hi, inside = _RANGES[name]
    if type(left) is int and type(right) is int:
        return ((lo is None or left >= right) and (hi is None or left <= right)) == inside
    if type(left) is int and type(right) is m.Var:
        left, right, lo, hi = right, left, hi, lo
    if type(left) is m.Var and type(right) is int:
        lo, hi = None if lo is None else right, None if hi is None else right
        return posting.change(posting.store.confine, left, lo, hi, inside)
    return posting.post(RELATIONS[name](left, right))


@constraints.predicate("#=")
def equal(machine: Machine, left: Raw, right: Raw) -> bool:
    """The two expressions are equal."""
    if type(deref(left)) is type(deref(right)) is Var:
        posting = machine.service(Posting)
        posting.variable(deref(left))
        return machine.unify(left, right)
    return post_relation(machine, "#=", [left, right])


@constraints.predicate("#~")
def negation(machine: Machine, constraint: Raw) -> bool:
    """The constraint does not hold."""
    return post_relation(machine, "#~", [constraint])


def _declare(name: str, description: str) -> None:
    def binary(machine: Machine, left: Raw, right: Raw) -> bool:
        return post_relation(machine, name, [left, right])

    binary.__doc__ = description
    constraints.predicate(name)(binary)


DESCRIPTIONS = {
    "#!=": "The two expressions differ.",
    "#<": "Left is less than Right.",
    "#=<": "Left is at most Right.",
    "#<=": "Left is at most Right.",
    "#>": "Left is greater than Right.",
    "#>=": "Left is at least Right.",
    "#/\\": "Both constraints hold.",
    "#\\/": "At least one of the constraints holds.",
    "#^": "Exactly one of the constraints holds.",
    "#=>": "If Left holds, so does Right.",
    "#<=>": "Both constraints hold, or neither.",
}
for _name, _description in DESCRIPTIONS.items():
    _declare(_name, _description)
