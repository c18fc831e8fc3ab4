"""Integer expressions in machine words, with no object for any result but the last. Only a compiled build uses them.

A `Word` has no effects. Where an operand is no integer, or a result would not fit, it gives `NO_WORD`, and the
expression is evaluated again in the general way, which also finds any error.
"""

from __future__ import annotations

from abc import abstractmethod
from typing import Any, Final, final

from librt.vecs import vec
from mypy_extensions import i64

from picatpy.interpreter.nodes.arithmetic import Compare
from picatpy.interpreter.runtime.boxes import boxed
from picatpy.interpreter.runtime.sites import Frame
from picatpy.interpreter.runtime.states import NO_SLOT, Executable
from picatpy.terms.types import NIL, Cons, PackedText, Struct, Term, Var, deref, deref_packed, is_atom

LIMIT: Final = 1 << 61  # a word lies strictly between this and its negative, so that no sum of two overflows
NO_WORD: Final[i64] = 1 << 61

SMALL_FACTOR: Final = 1 << 30  # the product of two fits, which takes no division to see
_LONGEST_COUNTED: Final = 1_000  # cells; to count more, a builtin's call is no great cost, and it checks the limits
_WIDEST_SHIFT: Final = 60
_FARTHEST_CELL: Final = 12  # of a list; `ReadElement` has a quicker way to the later ones


def _word_of(term: Term) -> i64:
    if type(term) is not int:
        term = deref(term)
        if type(term) is not int:
            return NO_WORD
    number: int = term
    if -LIMIT < number < LIMIT:
        return number
    return NO_WORD


def _is_missing(x: i64, y: i64) -> bool:
    return x == NO_WORD or y == NO_WORD


def _fitting(number: i64) -> i64:
    return number if -LIMIT < number < LIMIT else NO_WORD


class Word:
    def __init__(self, slot: i64 = NO_SLOT) -> None:
        self.slot: Final = slot

    def of(self, frame: Frame) -> i64:
        return _word_of(frame[self.slot]) if self.slot >= 0 else self.evaluate(frame)

    @abstractmethod
    def evaluate(self, frame: Frame) -> i64: ...


@final
class SlotWord(Word):
    def evaluate(self, frame: Frame) -> i64:
        return _word_of(frame[self.slot])


@final
class ConstantWord(Word):
    def __init__(self, value: i64) -> None:
        super().__init__()
        self.value: Final = value

    def evaluate(self, frame: Frame) -> i64:
        return self.value


@final
class ElementWord(Word):
    """`A[I]` or `A[I, J]`, of the term in a slot."""

    def __init__(self, holder: i64, first: Word, second: Word | None) -> None:
        super().__init__()
        self.holder: Final = holder
        self.first: Final = first
        self.second: Final = second

    def evaluate(self, frame: Frame) -> i64:
        item = _element(frame[self.holder], self.first.of(frame))
        if self.second is not None:
            item = _element(item, self.second.of(frame))
        return _word_of(item)


def _element(compound: Term, position: i64) -> Term:
    """None where there is none that is quick to reach."""
    if type(compound) is Var:
        compound = deref(compound)
    if type(compound) is Struct:
        return compound.args[position - 1] if 0 < position <= len(compound.args) else None
    if not 0 < position <= _FARTHEST_CELL:
        return None
    while type(compound) is Cons:
        if position == 1:
            return compound.head
        compound, position = compound.tail, position - 1
    return None


@final
class LengthWord(Word):
    """Of an array or a short list in a slot."""

    def __init__(self, holder: i64) -> None:
        super().__init__()
        self.holder: Final = holder

    def evaluate(self, frame: Frame) -> i64:
        rest = deref_packed(frame[self.holder])
        if type(rest) is Struct:
            return len(rest.args)
        count: i64 = 0
        while type(rest) is Cons and count < _LONGEST_COUNTED:
            rest = deref_packed(rest.tail) if type(rest.tail) is Var else rest.tail
            count += 1
        if type(rest) is PackedText:
            return count + rest.end - rest.start
        return count if is_atom(rest, NIL) else NO_WORD


@final
class WeightedSlots(Word):
    """A long sum of multiples of variables, in one loop. `general` is the same sum, for when one of them is large."""

    def __init__(self, slots: list[int], weights: list[int], constant: i64, general: Word) -> None:
        super().__init__()
        self.slots: Final = vec[i64](slots)
        self.weights: Final = vec[i64](weights)
        self.constant: Final = constant
        self.general: Final = general

    def evaluate(self, frame: Frame) -> i64:
        total, slots, weights = self.constant, self.slots, self.weights
        for position in range(len(slots)):
            value = _word_of(frame[slots[position]])
            if not -SMALL_FACTOR < value < SMALL_FACTOR:
                return self.general.evaluate(frame)
            total += weights[position] * value
        return total


class Operation(Word):
    def __init__(self, left: Word, right: Word) -> None:
        super().__init__()
        self.left: Final = left
        self.right: Final = right


@final
class Sum(Operation):
    def evaluate(self, frame: Frame) -> i64:
        x, y = self.left.of(frame), self.right.of(frame)
        return NO_WORD if _is_missing(x, y) else _fitting(x + y)


@final
class Difference(Operation):
    def evaluate(self, frame: Frame) -> i64:
        x, y = self.left.of(frame), self.right.of(frame)
        return NO_WORD if _is_missing(x, y) else _fitting(x - y)


@final
class Product(Operation):
    def evaluate(self, frame: Frame) -> i64:
        x, y = self.left.of(frame), self.right.of(frame)
        return NO_WORD if _is_missing(x, y) else _product(x, y)


def _product(x: i64, y: i64) -> i64:
    size, other_size = max(x, -x), max(y, -y)
    if (size < SMALL_FACTOR and other_size < SMALL_FACTOR) or size < LIMIT // max(other_size, 1):
        return x * y
    return NO_WORD


@final
class Modulus(Operation):
    def evaluate(self, frame: Frame) -> i64:
        x, y = self.left.of(frame), self.right.of(frame)
        return NO_WORD if _is_missing(x, y) or y == 0 else x % y


# The operators of `OtherOperation`, by their numbers there.
OTHER_OPERATORS: Final = ("div", "//", "rem", "/\\", "\\/", "^", "<<", ">>", "min", "max", "abs")
_DIV: Final = 0
_QUOTIENT: Final = 1
_REM: Final = 2
_AND: Final = 3
_OR: Final = 4
_XOR: Final = 5
_SHIFT_LEFT: Final = 6
_SHIFT_RIGHT: Final = 7
_MIN: Final = 8
_MAX: Final = 9


@final
class OtherOperation(Operation):
    """`abs` ignores its right operand."""

    def __init__(self, name: str, left: Word, right: Word) -> None:
        super().__init__(left, right)
        self.operator: Final[i64] = OTHER_OPERATORS.index(name)

    def evaluate(self, frame: Frame) -> i64:
        x, y, operator = self.left.of(frame), self.right.of(frame), self.operator
        if _is_missing(x, y):
            return NO_WORD
        if operator <= _REM:
            return NO_WORD if y == 0 else _divided(operator, x, y)
        if operator <= _SHIFT_RIGHT:
            return _fitting(_on_bits(operator, x, y))
        if operator == _MIN:
            return min(x, y)
        return max(x, y) if operator == _MAX else max(x, -x)


def _divided(operator: i64, x: i64, y: i64) -> i64:
    quotient = x // y
    if operator == _DIV:
        return quotient
    if quotient < 0 and quotient * y != x:  # the other two round towards zero
        quotient += 1
    return quotient if operator == _QUOTIENT else x - quotient * y


def _on_bits(operator: i64, x: i64, y: i64) -> i64:
    if operator == _AND:
        return x & y
    if operator == _OR:
        return x | y
    if operator == _XOR:
        return x ^ y
    if not 0 <= y <= _WIDEST_SHIFT:
        return NO_WORD
    one: i64 = 1
    return _product(x, one << y) if operator == _SHIFT_LEFT else x >> y


@final
class InWords(Executable):
    """An expression that is tried in words until that first fails: it then probably has reals or large numbers."""

    def __init__(self, word: Word, general: Executable) -> None:
        self.word: Final = word
        self.general: Final = general
        self.is_tried = True

    def run(self, frame: Frame) -> Term:
        if self.is_tried:
            value = self.word.evaluate(frame)
            if value != NO_WORD:
                return boxed(value)
            self.is_tried = False
        return self.general.run(frame)


@final
class CompareInWords(Executable):
    def __init__(self, left: Word, right: Word, general: Compare) -> None:
        self.left: Final = left
        self.right: Final = right
        self.general: Final = general
        self.is_tried = True

    def run(self, frame: Frame) -> Any:
        general = self.general
        if not self.is_tried:
            return general.run(frame)
        x, y = self.left.of(frame), self.right.of(frame)
        if _is_missing(x, y):
            self.is_tried = False
            return general.run(frame)
        if x < y:
            holds = general.if_less
        elif x > y:
            holds = general.if_greater
        else:
            holds = general.if_equal
        if not (holds or general.is_test):
            general.machine.note_failure(general.site, frame)
        return holds
