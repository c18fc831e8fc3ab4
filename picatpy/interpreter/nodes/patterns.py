"""Unification, and the goals that take apart the term in a slot: one way for heads and iterators, both ways for `=`."""

from __future__ import annotations

from typing import Any, Final, final

from mypy_extensions import i64

from picatpy.interpreter.nodes.values import TwoOperands
from picatpy.interpreter.runtime.faults import located
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.sites import Frame, Site
from picatpy.interpreter.runtime.states import Executable
from picatpy.terms.copying import copy_term
from picatpy.terms.order import identical
from picatpy.terms.trail import Trail, clash
from picatpy.terms.types import Cons, Struct, Term, Var, deref


@final
class Unify(TwoOperands):
    def __init__(self, machine: Machine, left: Executable, right: Executable, site: Site) -> None:
        super().__init__(left, right)
        self.machine: Final = machine
        self.trail: Final = machine.trail
        self.site: Final = site

    def run(self, frame: Frame) -> Any:
        x = frame[self.left_slot] if self.left_slot >= 0 else self.left.run(frame)
        y = frame[self.right_slot] if self.right_slot >= 0 else self.right.run(frame)
        try:
            if self.trail.unify(y, x):
                return True
        except BaseException as problem:
            raise located(problem, self.site, frame) from None
        if not self.site.is_test:
            self.machine.note_failure(self.site, frame)
        return False


@final
class TakeApart(Executable):
    """`=` with a pattern on one side. `match` does the work, and this gives its errors and failures their place."""

    def __init__(self, machine: Machine, match: Executable, site: Site) -> None:
        self.machine: Final = machine
        self.match: Final = match
        self.site: Final = site

    def run(self, frame: Frame) -> Any:
        try:
            if self.match.run(frame) is not False:
                return True
        except BaseException as problem:
            raise located(problem, self.site, frame) from None
        if not self.site.is_test:
            self.machine.note_failure(self.site, frame)
        return False


@final
class MatchFact(Executable):
    """Unifies the arguments with those of a fact that has no variables."""

    __slots__ = ("args", "machine")

    def __init__(self, machine: Machine, args: list[Term]) -> None:
        self.machine: Final = machine
        self.args: Final = args

    def run(self, frame: Frame) -> Any:
        trail, args = self.machine.trail, self.args
        position: i64
        for position in range(len(args)):
            given, own = frame[position], args[position]
            if type(own) is not int and type(own) is not str:
                own = copy_term(own)  # since `:=` may change it
            if given is not own and not trail.unify(given, own):
                self.machine.failure = None
                return False
        return True

    def clashes_with(self, frame: Frame) -> bool:
        args = self.args
        position: i64
        for position in range(len(args)):  # noqa: SIM110, since the plain build is slow with a generator
            if clash(frame[position], args[position]):
                return True
        return False


class Match(Executable):
    """With a `builder` it unifies: a free variable in the slot is bound to the term that the pattern spells."""

    def __init__(self, trail: Trail, source: int, builder: Executable | None) -> None:
        self.trail: Final = trail
        self.source: Final[i64] = source
        self.builder: Final = builder

    def binds(self, term: Term, frame: Frame) -> bool:
        builder = self.builder
        return builder is not None and type(term) is Var and self.trail.bind(term, builder.run(frame))


@final
class MatchAtomic(Match):
    """An integer or an atom."""

    def __init__(self, trail: Trail, source: int, builder: Executable | None, value: Term) -> None:
        super().__init__(trail, source, builder)
        self.value: Final = value

    def run(self, frame: Frame) -> Any:
        term, value = frame[self.source], self.value
        if type(term) is Var:
            term = deref(term)
            if type(term) is Var:
                return self.binds(term, frame)
        if type(term) is int:
            return type(value) is int and term == value
        return type(term) is str and type(value) is str and term == value


@final
class MatchValue(Match):
    """A variable that has been met, or any other term that is simply built and compared."""

    def __init__(self, trail: Trail, source: int, value: Executable, unifies: bool) -> None:
        super().__init__(trail, source, None)
        self.value: Final = value
        self.unifies: Final = unifies

    def run(self, frame: Frame) -> Any:
        if self.unifies:
            return self.trail.unify(frame[self.source], self.value.run(frame))
        return identical(frame[self.source], self.value.run(frame))


@final
class MatchCell(Match):
    """Puts the head and the tail into slots, where `parts` goes on with those that are not new variables."""

    def __init__(
        self, trail: Trail, source: int, builder: Executable | None, slots: list[int], parts: Executable | None
    ) -> None:
        super().__init__(trail, source, builder)
        self.head: Final[i64] = slots[0]
        self.tail: Final[i64] = slots[1]
        self.parts: Final = parts

    def run(self, frame: Frame) -> Any:
        term = frame[self.source]
        if type(term) is Var:
            term = deref(term)
        if type(term) is not Cons:
            return self.binds(term, frame)
        frame[self.head] = term.head
        frame[self.tail] = term.tail
        parts = self.parts
        return True if parts is None else parts.run(frame)


@final
class MatchStruct(Match):
    """The same for the arguments of a structure."""

    def __init__(
        self,
        trail: Trail,
        source: int,
        builder: Executable | None,
        name: str,
        slots: list[int],
        parts: Executable | None,
    ) -> None:
        super().__init__(trail, source, builder)
        self.name: Final = name
        self.slots: Final = slots
        self.parts: Final = parts

    def run(self, frame: Frame) -> Any:
        term = frame[self.source]
        if type(term) is Var:
            term = deref(term)
        if type(term) is not Struct:
            return self.binds(term, frame)
        if len(term.args) != len(self.slots) or term.name != self.name:
            return False
        position: i64 = 0
        args = term.args
        slot: i64
        for slot in self.slots:
            frame[slot] = args[position]
            position += 1  # noqa: SIM113, since `enumerate` costs the plain build a third of the match
        parts = self.parts
        return True if parts is None else parts.run(frame)
