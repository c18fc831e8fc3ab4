"""Variables, constants, and the terms that are built from them."""

from __future__ import annotations

from typing import Any, Final, final

from mypy_extensions import i64

from picatpy.interpreter.runtime.sites import Frame
from picatpy.interpreter.runtime.states import Executable
from picatpy.terms.lists import make_list
from picatpy.terms.types import Cons, Struct, Term, Var, deref


@final
class Constant(Executable):
    def __init__(self, value: Any) -> None:
        self.value: Final = value

    def run(self, frame: Frame) -> Any:
        return self.value


@final
class Slot(Executable):
    def __init__(self, slot: int) -> None:
        self.slot: Final[i64] = slot

    def run(self, frame: Frame) -> Term:
        return frame[self.slot]

    def slot_read(self) -> i64:
        return self.slot


@final
class Fresh(Executable):
    """A new variable. It is kept in `spare` too, for a `Shorten` that may have to run more than once."""

    def __init__(self, slot: int, spare: int) -> None:
        self.slot: Final[i64] = slot
        self.spare: Final[i64] = spare

    def run(self, frame: Frame) -> Term:
        frame[self.slot] = frame[self.spare] = var = Var()
        return var


@final
class Shorten(Executable):
    """A call has just bound the variable in `source`: from here on the slot holds the value itself."""

    def __init__(self, slot: int, source: int) -> None:
        self.slot: Final[i64] = slot
        self.source: Final[i64] = source

    def run(self, frame: Frame) -> Any:
        frame[self.slot] = deref(frame[self.source])
        return True


@final
class SetSlot(Executable):
    def __init__(self, slot: int, value: Executable) -> None:
        self.slot: Final[i64] = slot
        self.value: Final = value

    def run(self, frame: Frame) -> Any:
        frame[self.slot] = self.value.run(frame)
        return True


class TwoOperands(Executable):
    """The base of nodes that read an operand straight from its slot, if it is in one."""

    def __init__(self, left: Executable, right: Executable) -> None:
        self.left: Final = left
        self.right: Final = right
        self.left_slot: Final[i64] = left.slot_read()
        self.right_slot: Final[i64] = right.slot_read()


@final
class MakeCell(TwoOperands):
    def run(self, frame: Frame) -> Term:
        head = frame[self.left_slot] if self.left_slot >= 0 else self.left.run(frame)
        tail = frame[self.right_slot] if self.right_slot >= 0 else self.right.run(frame)
        return Cons(head, tail)


@final
class Operand:
    """One of any number of operands, with its position among them."""

    __slots__ = ("node", "position", "slot")

    def __init__(self, position: int, node: Executable) -> None:
        self.position: Final[i64] = position
        self.node: Final = node
        self.slot: Final[i64] = node.slot_read()


def operands_of(nodes: list[Executable]) -> list[Operand]:
    return [Operand(position, node) for position, node in enumerate(nodes)]


def filled(values: list[Any], operands: list[Operand], frame: Frame) -> list[Any]:
    """The list, with the operands' values at its front."""
    for operand in operands:
        values[operand.position] = frame[operand.slot] if operand.slot >= 0 else operand.node.run(frame)
    return values


class ManyOperands(Executable):
    """The base of nodes that make a list of their operands' values. Constants are in it from the start."""

    def __init__(self, nodes: list[Executable]) -> None:
        self.constants: Final = [node.value if isinstance(node, Constant) else None for node in nodes]
        self.operands: Final = [each for each in operands_of(nodes) if not isinstance(each.node, Constant)]


@final
class MakeList(ManyOperands):
    """The last operand is the tail."""

    def run(self, frame: Frame) -> Term:
        items = filled(self.constants.copy(), self.operands, frame)
        tail = items.pop()
        return make_list(items, tail)


@final
class MakeStruct(ManyOperands):
    def __init__(self, name: str, args: list[Executable]) -> None:
        super().__init__(args)
        self.name: Final = name

    def run(self, frame: Frame) -> Term:
        return Struct(self.name, filled(self.constants.copy(), self.operands, frame))
