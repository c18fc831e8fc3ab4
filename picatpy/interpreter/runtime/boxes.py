"""Integer objects that are made once. Compiled code would otherwise allocate one for each result above 256."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from picatpy.terms.types import Term

_MOST_BOXES: Final = 65_536  # they take 2.5 MB; more would miss the cache as often as they saved an allocation

_BOXES: Final[list[Term]] = []


def prepare_boxes(last: int) -> None:
    """A loop is about to count up to this. Programs that never count far pay nothing."""
    if len(_BOXES) <= last and len(_BOXES) < _MOST_BOXES:
        for number in range(len(_BOXES), min(2 * last, _MOST_BOXES)):
            _BOXES.append(number)


def boxed(number: i64) -> Term:
    boxes = _BOXES
    if 0 <= number < len(boxes):
        return boxes[number]
    return number
