"""A list of machine integers, which is a C array once compiled."""

from __future__ import annotations

from typing import final

from librt.vecs import append, vec
from mypy_extensions import i64


@final
class IntList:
    """Only the first `size` of its `items` count. Growing may move those, so take them afresh after a `push`."""

    def __init__(self) -> None:
        self.items = vec[i64]()
        self.size: i64 = 0

    def push(self, item: i64) -> None:
        if self.size == len(self.items):
            self.items = append(self.items, item)
        else:
            self.items[self.size] = item
        self.size += 1

    def pop(self) -> i64:
        self.size -= 1
        return self.items[self.size]

    def to_list(self) -> list[int]:
        return [self.items[index] for index in range(self.size)]


def packed(values: list[int]) -> vec[i64]:
    return vec[i64](values)


def sort_by(order: vec[i64], keys: vec[i64]) -> i64:
    """Sort indices by their keys, and give the steps taken. Insertion is quickest, as the order changes little."""
    steps: i64 = len(order)
    for position in range(1, len(order)):
        index = order[position]
        key = keys[index]
        place = position
        while place > 0 and keys[order[place - 1]] > key:
            order[place] = order[place - 1]
            place -= 1
        order[place] = index
        steps += position - place
    return steps
