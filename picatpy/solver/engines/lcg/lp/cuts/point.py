"""What a cut is made against."""

from __future__ import annotations

from math import sqrt
from typing import NamedTuple

from picatpy.solver.engines.lcg.integers import Form
from picatpy.solver.engines.lcg.record import Terms

SLIGHT = 1e-5  # a difference between the LP's numbers that may be a rounding error


class Cut(NamedTuple):
    """The terms add up to at most the bound."""

    terms: Terms
    bound: int


def cut_of(form: Form, bound: int) -> Cut:
    return Cut(form.terms, bound - form.constant)


class Point:
    """The LP's values and the root's bounds, each by its variable's number, which is half its view."""

    def __init__(self, values: list[float], lows: list[int], highs: list[int]) -> None:
        self.values, self.lows, self.highs = values, lows, highs

    def total(self, terms: Terms) -> float:
        values = self.values
        return sum([factor * values[view >> 1] for view, factor in terms.items()])

    def of(self, form: Form) -> float:
        return self.total(form.terms) + form.constant

    def distance(self, cut: Cut) -> float:
        """By how far it lies beyond the cut."""
        return (self.total(cut.terms) - cut.bound) / sqrt(sum([factor * factor for factor in cut.terms.values()]) or 1)
