"""The arithmetic and Boolean constraints."""

from __future__ import annotations

from typing import Final, final

from picatpy.builtins.constraints.expressions import RELATIONS, expression
from picatpy.builtins.constraints.items import is_sequence
from picatpy.builtins.constraints.posting import Posting, constraint_family
from picatpy.interpreter.runtime.builtin import Builtin
from picatpy.interpreter.runtime.conversions import Raw
from picatpy.interpreter.runtime.machine import Machine
from picatpy.solver import model as m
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
        return posting.confine(right, None if hi is None else left, None if lo is None else left, inside)
    if type(left) is m.Var and type(right) is int:
        return posting.confine(left, None if lo is None else right, None if hi is None else right, inside)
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


@final
class _Relation:
    def __init__(self, name: str) -> None:
        self.name: Final = name

    def post(self, machine: Machine, left: Raw, right: Raw) -> bool:
        return post_relation(machine, self.name, [left, right])


for _name, _description in DESCRIPTIONS.items():
    _builtin = Builtin(constraints, _name, "predicate", _Relation(_name).post)
    _builtin.parameters, _builtin.description = [("left", "Raw"), ("right", "Raw")], _description
    _builtin.takes_machine = True
    constraints.add(_builtin, 2, 2)
