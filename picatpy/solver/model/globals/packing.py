"""Items in numbered bins, boxes that may be empty, and tasks that may be absent."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations

from picatpy.solver import model as m
from picatpy.solver.model import Constraint, Expr, Term
from picatpy.solver.model.expression import expressions, integer, listed
from picatpy.solver.model.globals.base import domain_of, means, rectangular, same_length
from picatpy.solver.model.globals.counting import bin_load
from picatpy.solver.model.globals.scheduling import cumulative, diffn, one_before_other


def _loads(count: int, terms: list[int], weights: list[int], base: int) -> list[int] | None:
    """None if an item is in none of the bins."""
    if not all(base <= term < base + count for term in terms):
        return None
    return [sum(w for term, w in zip(terms, weights, strict=True) if term == i + base) for i in range(count)]


def _packed(count: int, terms: Iterable[Term], weights: list[Term], base: int) -> tuple[list[Constraint], list[Expr]]:
    """That each item is in one of the bins, and the load of each."""
    xs, first = expressions(terms), integer(base, "the number of the first bin")
    same_length("bin_packing", xs, weights)
    bins = range(first, first + count)
    return [m.member(x, bins) for x in xs], [bin_load(xs, weights, place) for place in bins]


def _are_within(capacities: list[int], terms: list[int], weights: list[int], base: int) -> bool:
    loads = _loads(len(capacities), terms, weights, base)
    return loads is not None and all(load <= most for load, most in zip(loads, capacities, strict=True))


@means(_are_within)
def bin_packing_capa(
    capacities: Iterable[Term], terms: Iterable[Term], weights: Iterable[Term], base: int = 1
) -> Constraint:
    """Each term is the bin of an item with that weight. There is a bin for each capacity, and none holds more."""
    limits = listed(capacities)
    rules, loads = _packed(len(limits), terms, listed(weights), base)
    return m.conjunction([*rules, *map(m.le, loads, limits)])


@means(lambda loads, terms, weights, base: loads == _loads(len(loads), terms, weights, base))
def bin_packing_load(
    loads: Iterable[Term], terms: Iterable[Term], weights: Iterable[Term], base: int = 1
) -> Constraint:
    """Each term is the bin of an item with that weight. There is a bin for each load, which holds exactly that."""
    totals, sizes = listed(loads), listed(weights)
    rules, held = _packed(len(totals), terms, sizes, base)
    return m.conjunction([*rules, *map(m.eq, held, totals), m.eq(m.total(totals), m.total(sizes))])


def _are_apart_or_empty(boxes: list[list[int]]) -> bool:
    step = len(boxes[0]) // 2 if boxes else 0
    return all(
        any(a[k] + a[k + step] <= b[k] or b[k] + b[k + step] <= a[k] for k in range(step))
        for a, b in combinations([box for box in boxes if 0 not in box[step:]], 2)
    )


@means(_are_apart_or_empty)
def diffn_nonstrict(boxes: Iterable[Iterable[Term]]) -> Constraint:
    """Like `diffn`, but a box with a side of 0 may lie inside another."""
    rows = rectangular(boxes, "each box")
    strict, step = diffn(rows), len(rows[0]) // 2 if rows else 0
    if not any(0 in domain_of(side) for row in rows for side in row[step:]):
        return strict
    rules = []
    for a, b in combinations(rows, 2):
        ways = [m.eq(side, 0) for side in (*a[step:], *b[step:])]
        ways += [way for k in range(step) for way in one_before_other(*a[k::step], *b[k::step])]
        rules.append(m.disjunction(ways))
    return m.conjunction(rules)


def _never_meet(starts: list[int], durations: list[int], present: list[int]) -> bool:
    tasks = zip(starts, durations, present, strict=True)
    spans = [(start, start + length) for start, length, flag in tasks if flag and length]
    return min(durations, default=0) >= 0 and all(a[1] <= b[0] or b[1] <= a[0] for a, b in combinations(spans, 2))


@means(_never_meet)
def serialized_optional(starts: Iterable[Term], durations: Iterable[Term], present: Iterable[Term]) -> Constraint:
    """No two of the tasks that are present run at the same time. Presence is 0 or 1, and no duration is negative."""
    begins, lengths, flags = listed(starts), listed(durations), listed(present)
    same_length("serialized_optional", begins, lengths, flags)
    rules = [m.ge(length, 0) for length in lengths]
    return m.conjunction([*rules, cumulative(begins, lengths, map(m.condition, flags), 1)])
