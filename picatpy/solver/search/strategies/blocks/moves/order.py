"""An order of a block's variables in which each rule's own are close together, such as day by day."""

from __future__ import annotations

from typing import Final

from librt.vecs import vec
from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import packed

_ROUNDS: Final = 6  # enough to interleave arrays that were made one after another; more blur the two ends
_LOCAL_SPAN: Final = 0.4  # of the block; a rule that spans more says nothing of which variables are near


def new_places(count: int, scopes: list[list[int]], sequences: list[list[int]]) -> list[int]:
    """For each variable. It moves to the middle of its scopes again and again, as in Aloul's FORCE.

    The variables of a sequence then get their places among themselves in its order.
    """
    scopes = scopes + [each[index : index + 2] for each in sequences for index in range(len(each) - 1)]
    places = _smoothed(list(range(count)), scopes)
    places = _smoothed(places, [scope for scope in scopes if is_local([places[each] for each in scope], count)])
    for sequence in sequences:
        for variable, place in zip(sequence, sorted([places[each] for each in sequence]), strict=True):
            places[variable] = place
    return places


def is_local(places: list[int], count: int) -> bool:
    return max(places) - min(places) <= _LOCAL_SPAN * count


def _smoothed(places: list[int], scopes: list[list[int]]) -> list[int]:
    positions = vec[float]([float(place) for place in places])
    members = packed([each for scope in scopes for each in scope])
    sizes = packed([len(scope) for scope in scopes])
    for _ in range(_ROUNDS):
        pulls, weights = vec[float]([1e-3 * each for each in positions]), vec[float]([1e-3] * len(places))
        start: i64 = 0
        for size in sizes:
            middle, weight = 0.0, 1.0 / float(size)
            for index in range(start, start + size):
                middle += weight * positions[members[index]]
            for index in range(start, start + size):
                pulls[members[index]] += weight * middle
                weights[members[index]] += weight
            start += size
        for index in range(len(positions)):
            positions[index] = pulls[index] / weights[index]
    result = [0] * len(places)
    for place, (_position, variable) in enumerate(sorted([(positions[each], each) for each in range(len(places))])):
        result[variable] = place
    return result
