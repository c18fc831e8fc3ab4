"""The states that a search has met."""

from __future__ import annotations

from typing import Any, Final, final

from mypy_extensions import i64

from picatpy.interpreter.runtime.conversions import Number
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.rows import RowTable
from picatpy.interpreter.runtime.table_area import TableArea
from picatpy.terms.types import Term


def is_within(amount: Number, limit: Number) -> bool:
    return amount <= limit if type(amount) is int and type(limit) is int else bool(amount <= limit)


@final
class State:
    """A state that a search has met, with what the program has said of it. See `Pass.remembers`."""

    __slots__ = ("amount", "estimate", "is_ground", "is_not_final", "moves", "number", "round", "term")

    def __init__(self, term: Term, is_ground: bool, number: i64) -> None:
        self.term: Final = term
        self.is_ground: Final = is_ground
        self.number: Final = number
        self.round: i64 = 0  # the latest of its table in which it has been tried
        self.amount: Number = None  # the most resource that it was tried with then; or its distance from the start
        self.is_not_final = False
        self.estimate: Number = None
        self.moves: list[Any] | None = None  # three items for each: a `State`, the action and its price


@final
class StateTable:
    """Passes that all fail may share a round, since what failed with some resource fails with less."""

    def __init__(self, machine: Machine) -> None:
        self.area: Final = machine.service(TableArea)
        self.round: i64 = 1
        self.is_functional = True  # so far, the program's rules have had no effects
        self.least_shortfall: Number = None  # by which a path was cut off, in the latest pass
        self._states: Final = RowTable(1)
        self._row: Final[list[Term]] = [None]

    def known(self, term: Term) -> State | None:
        self.area.begin()
        self._row[0] = self.area.store(term)
        state: State | None = self._states.get(self._row, 0)
        return state

    def state(self, term: Term) -> State:
        state = self.known(term)
        if state is None:
            state = State(self._row[0], self.area.variable_count == 0, self._states.size)
            self._states.add(self._row, 0, state)
        return state

    def affords(self, resource: Number, cost: Number) -> bool:
        if is_within(cost, resource):
            return True
        self.fall_short(cost - resource)
        return False

    def fall_short(self, amount: Number) -> None:
        if self.least_shortfall is None or amount < self.least_shortfall:
            self.least_shortfall = amount

    def __str__(self) -> str:
        return "(search)"
