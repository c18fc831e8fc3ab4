"""Sorting many tasks, whose order mostly changes little."""

from __future__ import annotations

from typing import Final

from librt.vecs import vec
from mypy_extensions import i64

_STEPS_PER_INDEX: Final = 100  # Python's own sort takes about as long as so many steps of insertion


def sort_many(order: vec[i64], keys: vec[i64]) -> i64:
    """Like `sort_by`, but in O(n log n) whatever the order was."""
    count = len(order)
    steps: i64 = count
    for position in range(1, count):
        index = order[position]
        place = position
        while place > 0 and keys[order[place - 1]] > keys[index]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = index
        steps += position - place
        if steps > _STEPS_PER_INDEX * count:
            _sort_afresh(order, keys)
            return 2 * steps
    return steps


def _sort_afresh(order: vec[i64], keys: vec[i64]) -> None:
    plain_keys: list[int] = [keys[index] for index in range(len(keys))]
    for place, index in enumerate(sorted(range(len(plain_keys)), key=plain_keys.__getitem__)):
        order[place] = index
