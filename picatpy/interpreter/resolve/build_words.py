"""Finds the expressions that can be evaluated in machine words."""

from __future__ import annotations

from picatpy.interpreter.nodes import words
from picatpy.interpreter.resolve.code import Code

_DEEPEST = 32  # words recurse on the C stack, and do not count their depth
_OPERATIONS: dict[str, type[words.Operation]] = {
    "+": words.Sum,
    "-": words.Difference,
    "*": words.Product,
    "mod": words.Modulus,
}


def word_for(code: Code, depth: int = 0) -> words.Word | None:
    if code.kind == "slot":
        return words.SlotWord(code.value)
    if code.kind == "constant":
        fits = type(code.value) is int and abs(code.value) < words.LIMIT
        return words.ConstantWord(code.value) if fits else None
    if depth == _DEEPEST:
        return None
    if code.kind == "index":
        return _element(code, depth + 1)
    if code.kind == "arithmetic":
        return _operation(code.value, code.args, depth + 1)
    if code.kind == "builtin" and (code.value.name, len(code.args)) in (("abs", 1), ("min", 2), ("max", 2)):
        return _operation(code.value.name, code.args, depth + 1)
    return None


def _operation(name: str, args: list[Code], depth: int) -> words.Word | None:
    if name not in _OPERATIONS and name not in words.OTHER_OPERATORS:
        return None
    left = word_for(args[0], depth)
    right = word_for(args[1], depth) if left is not None and len(args) == 2 else words.ConstantWord(0)
    if left is None or right is None:
        return None
    if name not in _OPERATIONS:
        return words.OtherOperation(name, left, right)
    return _OPERATIONS[name](left, right) if len(args) == 2 else _OPERATIONS[name](right, left)  # `-X` is `0 - X`


def _element(code: Code, depth: int) -> words.Word | None:
    holder, subscripts = code.args[0], [code.args[1]]
    if holder.kind == "index":
        holder, subscripts = holder.args[0], [holder.args[1], *subscripts]
    found = [word for subscript in subscripts if (word := word_for(subscript, depth)) is not None]
    if holder.kind != "slot" or len(found) < len(subscripts):
        return None
    return words.ElementWord(holder.value, found[0], found[1] if len(found) == 2 else None)
