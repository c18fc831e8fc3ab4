"""A schedule's problem in plain numbers. Operations and resources go by their places in the lists."""

from __future__ import annotations

from typing import NamedTuple


class Use(NamedTuple):
    """From `offset` after the operation starts, and for `length`, it needs so much of a resource."""

    resource: int
    offset: int
    length: int
    need: int
    place: int  # its row and column in the resource's set-up times


class Mode(NamedTuple):
    """One way to do an operation."""

    uses: list[Use]
    starts: list[tuple[int, int]]  # the spans of time in which it may start, in order
    cost: int = 0


class Operation(NamedTuple):
    """One that uses nothing is only a moment, such as the end of all work."""

    modes: list[Mode]
    weight: int = 0  # what each unit of its start costs


class Edge(NamedTuple):
    """One operation starts at least a gap after another. The gap has a part for the mode of each."""

    before: int
    after: int
    before_gaps: list[int]
    after_gaps: list[int]


class Resource(NamedTuple):
    """One with the limit 1 is a machine, and may need time between one use and the next."""

    limit: int
    setups: list[list[int]] | None = None


class Description(NamedTuple):
    operations: list[Operation]  # each edge leads to a later one
    edges: list[Edge]
    resources: list[Resource]
