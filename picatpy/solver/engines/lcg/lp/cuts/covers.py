"""A *cover* is a set of a knapsack's items that do not fit together. So one of them stays out."""

from __future__ import annotations

from bisect import bisect_right
from itertools import accumulate

from picatpy.solver.engines.lcg.lp.cuts.point import SLIGHT, Cut, Point


def cover_cut(knapsack: Cut, point: Point) -> Cut | None:
    """An item that weighs as much as the cover's h heaviest counts h times (Balas's lifting)."""
    room, items = knapsack.bound, []  # of each: its weight, its value at the point, its view, and its sign
    for view, factor in knapsack.terms.items():
        lo, hi, value = point.lows[view >> 1], point.highs[view >> 1], point.values[view >> 1]
        room -= factor * (lo if factor > 0 else hi)
        if hi == lo + 1:
            items.append((factor, value - lo, view, 1) if factor > 0 else (-factor, hi - value, view, -1))
    cover, weight = [], 0
    for item in sorted([item for item in items if item[1] > SLIGHT], key=lambda item: (1 - item[1]) / item[0]):
        if weight <= room:
            cover.append(item)
            weight += item[0]
    if weight <= room:
        return None
    for item in sorted(cover, key=lambda item: item[1]):  # the lifting needs a cover with no item to spare
        if weight - item[0] > room:
            cover.remove(item)
            weight -= item[0]
    heaviest = list(accumulate(sorted([item[0] for item in cover], reverse=True)))
    covered, terms, bound = {item[2] for item in cover}, {}, len(cover) - 1
    for own_weight, _, view, sign in items:
        if count := 1 if view in covered else bisect_right(heaviest, own_weight):
            terms[view] = sign * count
            bound += count * (point.lows[view >> 1] if sign > 0 else -point.highs[view >> 1])
    return Cut(terms, bound)
