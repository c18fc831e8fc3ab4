"""Finds the expressions that can be evaluated in machine words."""

from __future__ import annotations

from picatpy.interpreter.nodes import words
from picatpy.interpreter.resolve.code import Code

_DEEPEST = 32  # words recurse on the C stack, and do not count their depth
_FEWEST_IN_LOOP = 3  # variables; a sum of two is a single node anyway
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
        word = _operation(code.value, code.args, depth + 1)
        return None if word is None else _in_one_loop(code, word)
    if code.kind == "builtin" and code.value.name in ("len", "length"):
        return words.LengthWord(code.args[0].value) if code.args[0].kind == "slot" else None
    if code.kind == "builtin" and (code.value.name, len(code.args)) in (("abs", 1), ("min", 2), ("max", 2)):
        return _operation(code.value.name, code.args, depth + 1)
    return None


def _in_one_loop(code: Code, general: words.Word) -> words.Word:
    weights: dict[int | None, int] = {}  # by slot, and under None the constant
    if not _add_terms(code, 1, weights) or sum(map(abs, weights.values())) >= words.SMALL_FACTOR:
        return general
    slots = [slot for slot in weights if slot is not None]
    if len(slots) < _FEWEST_IN_LOOP:
        return general
    return words.WeightedSlots(slots, [weights[slot] for slot in slots], weights.get(None, 0), general)


def _add_terms(code: Code, factor: int, weights: dict[int | None, int]) -> bool:
    """Whether the code, which has a word, is a sum of multiples of variables."""
    if code.kind in ("slot", "constant"):
        slot, weight = (code.value, factor) if code.kind == "slot" else (None, factor * code.value)
        weights[slot] = weights.get(slot, 0) + weight
        return True
    if code.kind != "arithmetic" or len(code.args) != 2:
        return False
    left, right = code.args
    if code.value == "*":
        number, other = (left, right) if left.kind == "constant" else (right, left)
        return number.kind == "constant" and _add_terms(other, factor * number.value, weights)
    sign = {"+": 1, "-": -1}.get(code.value)
    return sign is not None and _add_terms(left, factor, weights) and _add_terms(right, sign * factor, weights)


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
