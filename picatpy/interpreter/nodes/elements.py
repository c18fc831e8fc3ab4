"""`X[I]`, and `X[I] := Value`."""

from __future__ import annotations

from typing import Any, Final, final

from picatpy.interpreter.nodes.values import TwoOperands
from picatpy.interpreter.runtime.elements import Spines, element, replace_element
from picatpy.interpreter.runtime.faults import located
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.sites import Frame, Site
from picatpy.interpreter.runtime.states import Executable
from picatpy.terms.types import Struct, Term, Var, deref


@final
class ReadElement(TwoOperands):
    def __init__(self, machine: Machine, compound: Executable, position: Executable, site: Site) -> None:
        super().__init__(compound, position)
        self.site: Final = site
        self.spines: Final = machine.service(Spines)
        self.shortens: Final = not machine.notes_origins  # an explanation needs the variable that was bound

    def run(self, frame: Frame) -> Term:
        compound = frame[self.left_slot] if self.left_slot >= 0 else self.left.run(frame)
        position = frame[self.right_slot] if self.right_slot >= 0 else self.right.run(frame)
        if type(compound) is Var:
            compound = deref(compound)
        if type(compound) is Struct and type(position) is int and 0 < position <= len(compound.args):
            item = compound.args[position - 1]
        else:
            try:
                item = element(compound, position, self.spines)
            except BaseException as problem:
                raise located(problem, self.site, frame) from None
        return deref(item) if type(item) is Var and item.ref is not None and self.shortens else item


@final
class Update(TwoOperands):
    def __init__(
        self, machine: Machine, value: Executable, compound: Executable, position: Executable, site: Site
    ) -> None:
        super().__init__(compound, position)
        self.value: Final = value
        self.site: Final = site
        self.trail: Final = machine.trail
        self.spines: Final = machine.service(Spines)

    def run(self, frame: Frame) -> Any:
        value = self.value.run(frame)
        compound = frame[self.left_slot] if self.left_slot >= 0 else self.left.run(frame)
        position = frame[self.right_slot] if self.right_slot >= 0 else self.right.run(frame)
        # What is younger than every choice point needs no record on the trail, and is in no table.
        is_young = type(compound) is Struct and compound.stamp >= self.trail.boundary
        if is_young and type(compound) is Struct and type(position) is int and 0 < position <= len(compound.args):
            compound.args[position - 1] = value
            return True
        try:
            replace_element(self.trail, compound, position, value, self.spines)
        except BaseException as problem:
            raise located(problem, self.site, frame) from None
        return True
