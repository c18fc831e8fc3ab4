"""The nodes that take a term apart."""

from __future__ import annotations

from picatpy.interpreter.nodes.patterns import MatchAtomic, MatchCell, MatchStruct, MatchValue, TakeApart, Unify
from picatpy.interpreter.nodes.values import MakeCell, MakeStruct, SetSlot, Slot
from picatpy.interpreter.resolve.builder import NodeBuilder, in_turn
from picatpy.interpreter.resolve.code import Code
from picatpy.interpreter.runtime.states import Executable

_LONGEST_TAKEN_APART = 8  # a longer list is built and compared instead, if it has no new variables


def unification(b: NodeBuilder, code: Code) -> Executable:
    left, right = code.args
    # Two terms that are both spelled out are unified whole, so that frozen goals wake only after every binding.
    is_spelled_out = (left.args[0] if left.kind == "noting" else left).kind in ("list", "struct")
    if right.kind in ("slot", "constant") or is_spelled_out or not _is_pattern(right):
        return Unify(b.machine, b.node(left), b.node(right), code.site)
    value, in_use = b.node(left), b.temporaries_in_use
    source = left.value if left.kind == "slot" else b.temporary()
    take_apart = TakeApart(b.machine, in_turn(_Patterns(b, unifies=True).goals(right, source)), code.site)
    b.temporaries_in_use = in_use
    return take_apart if left.kind == "slot" else in_turn([SetSlot(source, value), take_apart])


def head_unification(b: NodeBuilder, code: Code) -> Executable:
    """A Horn clause's head, whose arguments are in the first slots."""
    patterns = _Patterns(b, unifies=True)
    goals = [goal for at, pattern in zip(code.value, code.args, strict=True) for goal in patterns.goals(pattern, at)]
    return TakeApart(b.machine, in_turn(goals), code.site)


def matching(b: NodeBuilder, pattern: Code, source: int) -> list[Executable]:
    """The goals that match the term in a slot one way: they bind none of its variables."""
    return _Patterns(b, unifies=False).goals(pattern, source)


def _is_pattern(code: Code) -> bool:
    return all(part.kind in ("constant", "slot", "fresh", "alias", "list", "struct") for part in code.walk())


class _Patterns:
    def __init__(self, builder: NodeBuilder, unifies: bool) -> None:
        self.builder = builder
        self.unifies = unifies
        self._makers: dict[Code, Executable] = {}  # shared, or a pattern of depth N would have N * N nodes

    def goals(self, code: Code, source: int) -> list[Executable]:
        b = self.builder
        if code.kind in ("fresh", "alias"):
            named: list[Executable] = [] if code.value == source else [SetSlot(code.value, Slot(source))]
            return named + (self.goals(code.args[0], source) if code.args else [])
        if code.kind == "constant" and type(code.value) in (int, str):
            return [MatchAtomic(b.trail, source, self._maker(code), code.value)]
        is_short = len(code.args) <= _LONGEST_TAKEN_APART
        if code.kind == "struct" or (code.kind == "list" and (is_short or code.contains("fresh"))):
            return [b.one_level_down(lambda: self._compound(code, source))]
        return [MatchValue(b.trail, source, b.node(code), self.unifies)]

    def _compound(self, code: Code, source: int) -> Executable:
        b, in_use = self.builder, self.builder.temporaries_in_use
        args = _as_cells(code).args if code.kind == "list" else code.args
        slots = [arg.value if arg.kind in ("fresh", "alias") else b.temporary() for arg in args]
        goals = [goal for arg, slot in zip(args, slots, strict=True) for goal in self.goals(arg, slot)]
        b.temporaries_in_use = in_use
        parts, maker = in_turn(goals) if goals else None, None
        if self.unifies:
            made = [self._makers.get(arg) or b.node(arg) for arg in args]
            whole = MakeCell(*made) if code.kind == "list" else MakeStruct(code.value, made)
            maker = self._makers[code] = b.one_level_down(lambda: whole)
        if code.kind == "list":
            return MatchCell(b.trail, source, maker, slots, parts)
        return MatchStruct(b.trail, source, maker, code.value, slots, parts)

    def _maker(self, code: Code) -> Executable | None:
        return self.builder.node(code) if self.unifies else None


def _as_cells(items: Code) -> Code:
    """`[A, B | T]` as `[A | [B | T]]`."""
    cells = items.args[-1]
    for item in reversed(items.args[:-1]):
        cells = items.with_args([item, cells])
    return cells
