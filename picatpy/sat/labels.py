"""A model's constraints by their labels. One that has none stands for itself."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from picatpy.solver.model import Constraint


def _key(label: object) -> object:
    """Equal labels are one. A list or a dict cannot be hashed, so it goes by how it prints."""
    try:
        hash(label)
    except TypeError:
        return type(label), repr(label)
    return label


class Labelled:
    """`labels[i]` is the label of the constraints in `groups[i]`."""

    def __init__(self, posts: Iterable[tuple[Constraint, object]]) -> None:
        self.labels: list[Any] = []
        self.groups: list[list[Constraint]] = []
        self._places: dict[object, int] = {}
        for constraint, label in posts:
            place = self._places.setdefault(_key(label), len(self.labels))
            if place == len(self.labels):
                self.labels.append(label)
                self.groups.append([])
            self.groups[place].append(constraint)

    def place(self, label: object) -> int | None:
        return self._places.get(_key(label))
