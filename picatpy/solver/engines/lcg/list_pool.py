"""Many lists of machine integers in one array. With an object for each, most of a search goes on cache misses."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, extend, vec
from mypy_extensions import i64

_HEADER: Final = 2  # a block is its room, its size, and then its items


@final
class ListPool:
    """List n has `size(start)` items from `start = starts[n]` on. A `push` may move that list, and `items` too."""

    def __init__(self, record: i64) -> None:
        """Items come so many at a time."""
        self._record: Final = record
        self.starts = vec[i64]()
        self.items = vec[i64]([0] * _HEADER)  # the first block stands for every empty list
        self._used: i64 = _HEADER

    def add_lists(self, count: i64) -> None:
        """Until there are so many."""
        while len(self.starts) < count:
            self.starts = append(self.starts, _HEADER)

    def size(self, start: i64) -> i64:
        return self.items[start - 1]

    def resize(self, start: i64, size: i64) -> None:
        self.items[start - 1] = size

    def push(self, number: i64) -> i64:
        """Add a record to a list, and give its index in `items`."""
        start = self.starts[number]
        size = self.items[start - 1]
        if size == self.items[start - _HEADER]:
            start = self._move(number, max(2 * size, 2 * self._record))
        self.items[start - 1] = size + self._record
        return start + size

    def _move(self, number: i64, room: i64) -> i64:
        """The block that it leaves is not used again. As each is twice the last, that wastes half at most."""
        old, start = self.starts[number], self._used + _HEADER
        self._used = start + room
        if self._used > len(self.items):
            self.items = extend(self.items, vec[i64]([0] * (self._used - len(self.items) + self._used // 4)))
        items = self.items
        items[start - _HEADER] = room
        for index in range(items[old - 1]):
            items[start + index] = items[old + index]
        self.starts[number] = start
        return start
