"""What was loaded, kept so that an LP can be made of it. A literal counts as 0 or 1, and a sum goes by even views."""

from __future__ import annotations

from typing import NamedTuple

Terms = dict[int, int]


class Sum(NamedTuple):
    """If the guard holds, the terms add up to at most the bound."""

    terms: Terms
    bound: int
    guard: int


class Picked(NamedTuple):
    """Exactly one of the picks holds, and the terms then add up to a value from its low to its high."""

    picks: list[int]
    terms: Terms
    lows: list[int]
    highs: list[int]


class Balance(NamedTuple):
    """At most as many hold on the left as on the right, or if it `is_even`, just as many."""

    left: list[int]
    right: list[int]
    is_even: bool = True


class Load(NamedTuple):
    """Each of some vertices adds its amount or more to what is carried, and no stretch of them more than `most`."""

    arcs: list[list[int]]
    amounts: dict[int, int]
    most: int


class Record:
    def __init__(self) -> None:
        self.clauses: list[list[int]] = []
        self.exclusions: list[list[int]] = []  # of each, at most one holds
        self.sums: list[Sum] = []
        self.picked: list[Picked] = []
        self.balances: list[Balance] = []
        self.circuits: list[list[list[int]]] = []  # row i has at j the literal that j follows i
        self.loads: list[Load] = []
