"""Sets of integers, kept as intervals so that they may be huge."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, Final, final

LISTABLE: Final = 1024  # a set this small may be handled value by value


@final
class Domain:
    """An immutable set of integers. A narrowing that removes nothing returns the same object."""

    __slots__ = ("edges", "hi", "lo")

    def __init__(self, edges: tuple[int, ...]) -> None:
        # Each interval's first value, then the value just past it: an odd count of edges lies at or below a member.
        self.edges: Final = edges
        self.lo: Final = edges[0] if edges else 1
        self.hi: Final = edges[-1] - 1 if edges else 0

    @staticmethod
    def span(lo: int, hi: int) -> Domain:
        """The integers from lo to hi, both included."""
        return Domain((lo, hi + 1)) if lo <= hi else EMPTY

    @staticmethod
    def of(values: Iterable[int]) -> Domain:
        members = set(values)
        return Domain(tuple(sorted(members ^ {value + 1 for value in members})))

    @staticmethod
    def union(spans: Iterable[tuple[int, int]]) -> Domain:
        edges: list[int] = []
        for lo, hi in sorted(spans):
            if lo > hi:
                continue
            if edges and lo <= edges[-1]:
                edges[-1] = max(edges[-1], hi + 1)
            else:
                edges += lo, hi + 1
        return Domain(tuple(edges))

    @property
    def size(self) -> int:
        edges = self.edges
        return edges[1] - edges[0] if len(edges) == 2 else sum(edges[1::2]) - sum(edges[::2])

    @property
    def is_endless(self) -> bool:
        """Whether it lacks a bound on either side."""
        return self.hi == ENDLESS.hi or self.lo == ENDLESS.lo

    def spans(self) -> list[tuple[int, int]]:
        """The intervals, each as its first and last value."""
        return [(lo, past - 1) for lo, past in zip(self.edges[::2], self.edges[1::2], strict=True)]

    def holes(self) -> list[tuple[int, int]]:
        """The gaps between the intervals."""
        return Domain(self.edges[1:-1]).spans()

    def __iter__(self) -> Iterator[int]:
        return chain.from_iterable(map(range, self.edges[::2], self.edges[1::2]))

    def __contains__(self, value: int) -> bool:
        return bisect_right(self.edges, value) & 1 == 1

    def __bool__(self) -> bool:
        return self.lo <= self.hi

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Domain) and self.edges == other.edges

    def __hash__(self) -> int:
        return hash(self.edges)

    def __reduce__(self) -> tuple[Any, ...]:
        return Domain, (self.edges,)

    def __repr__(self) -> str:
        return "[" + ",".join(str(lo) if lo == hi else f"{lo}..{hi}" for lo, hi in self.spans()) + "]"

    def above(self, value: int) -> int:
        """The least member above a value that is less than `hi`."""
        position = bisect_right(self.edges, value + 1)
        return value + 1 if position & 1 else self.edges[position]

    def below(self, value: int) -> int:
        """The greatest member below a value that is more than `lo`."""
        position = bisect_right(self.edges, value - 1)
        return value - 1 if position & 1 else self.edges[position - 1] - 1

    def clip(self, lo: int, hi: int) -> Domain:
        """The members from lo to hi."""
        if lo <= self.lo and self.hi <= hi:
            return self
        if lo > hi:
            return EMPTY
        edges = self.edges
        first, last = bisect_right(edges, lo), bisect_right(edges, hi)
        return Domain((lo,) * (first & 1) + edges[first:last] + ((hi + 1,) if last & 1 else ()))

    def without(self, lo: int, hi: int | None = None) -> Domain:
        """All but one value, or but those from lo to hi."""
        edges, past = self.edges, (lo if hi is None else hi) + 1
        first, last = bisect_left(edges, lo), bisect_right(edges, past)
        kept = edges[:first] + (lo,) * (first & 1) + (past,) * (last & 1) + edges[last:]
        return self if kept == edges else Domain(kept)

    def __and__(self, other: Domain) -> Domain:
        common = self.clip(other.lo, other.hi)
        return common if len(other.edges) <= 2 else common - Domain(other.edges[1:-1])

    def __sub__(self, other: Domain) -> Domain:
        if len(other.edges) == 2:
            return self.without(other.lo, other.hi)
        mine, theirs = set(self.edges), set(other.edges)
        kept = [edge for edge in mine - theirs if edge not in other]
        kept += [edge for edge in theirs - mine if edge in self]
        kept += [edge for edge in mine & theirs if (edge in self) != (edge in other)]
        edges = tuple(sorted(kept))
        return self if edges == self.edges else Domain(edges)

    def __or__(self, other: Domain) -> Domain:
        return Domain.union(self.spans() + other.spans())

    def image(self, scale: int, offset: int) -> Domain:
        """Every `scale * member + offset`, and the values between them too if they are too many to list."""
        if scale == 1:
            return Domain(tuple([edge + offset for edge in self.edges])) if offset else self
        if scale == -1:
            return Domain(tuple([offset + 1 - edge for edge in reversed(self.edges)]))
        if self.size <= LISTABLE:
            return Domain.of([scale * value + offset for value in self])
        return Domain.span(*sorted((scale * self.lo + offset, scale * self.hi + offset)))

    def preimage(self, scale: int, offset: int) -> Domain:
        """Every x for which `scale * x + offset` is a member."""
        if scale in (1, -1):
            return self.image(scale, -scale * offset)
        if scale < 0:
            return self.preimage(-scale, offset).image(-1, 0)
        return Domain.union([(-((offset - lo) // scale), (hi - offset) // scale) for lo, hi in self.spans()])


EMPTY: Final = Domain(())
BOOLEAN: Final = Domain.span(0, 1)

# The sizes of a variable that is given no bounds: see `store/endless.py`.
USUAL: Final = 2**56 - 1  # it is searched this far first; Picat goes no further
LARGEST: Final = 2**336  # and this far at most, which takes in every number of 101 digits
WIDEST: Final = LARGEST**2  # the largest number that it may be related to
ENDLESS: Final = Domain.span(-(2**1016), 2**1016)  # its domain: past the cube of `LARGEST`, but within the floats
DEFAULT: Final = Domain.span(-USUAL, USUAL)
