"""Moves functions that can have several answers out of expressions, into goals before them."""

from __future__ import annotations

from collections.abc import Callable

from picatpy.interpreter.resolve.code import Code, sequence, slot
from picatpy.interpreter.resolve.determinism import is_determinate, makes_choices

NewSlot = Callable[[], int]

_OPERANDS = {"foreach": 1, "catch": 1}  # how many of the first args are expressions, where not all are


def has_open_operands(code: Code) -> bool:
    return not all(map(is_determinate, code.args[: _OPERANDS.get(code.kind)]))


def with_determinate_operands(new_slot: NewSlot, code: Code, before: list[Code]) -> Code:
    """Operands are evaluated from left to right, so all up to the last open one are moved."""
    args = list(code.args)
    operands = args[: _OPERANDS.get(code.kind)]
    last = max([position for position, arg in enumerate(operands) if not is_determinate(arg)], default=-1)
    for position in range(last + 1):
        args[position] = _stored(new_slot, args[position], before)
    return code.with_args(args)


def _stored(new_slot: NewSlot, code: Code, before: list[Code]) -> Code:
    if code.kind == "constant":
        return code
    index = new_slot()
    before.append(storing(new_slot, index, code))
    return slot(index)


def storing(new_slot: NewSlot, index: int, code: Code) -> Code:
    """A goal that puts an expression's value in a slot. It stores an open call only if its operands are not open."""
    if is_determinate(code):
        return Code("store", index, [code])
    if code.kind == "conditional":
        return Code("if", None, [code.args[0], *[storing(new_slot, index, branch) for branch in code.args[1:]]])
    if code.kind == "block":
        goal, value = code.args
        if value.kind == "collected":  # backtracking needs the cells, so they cannot be reversed in place
            value = Code("collected_copy", value.value, [])
        return sequence([goal, storing(new_slot, index, value)])
    before: list[Code] = []
    code = with_determinate_operands(new_slot, code, before)
    return sequence([*before, Code("receive" if makes_choices(code) else "store", index, [code])])
