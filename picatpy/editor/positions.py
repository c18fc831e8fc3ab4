"""Between offsets in a text and the protocol's positions, whose columns count units of an agreed encoding."""

from __future__ import annotations

from bisect import bisect_right
from itertools import accumulate

from lsprotocol.types import Position, Range

_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}  # with the bytes in a unit


class Positions:
    """The text's lines end in line feeds."""

    def __init__(self, text: str, encoding: str) -> None:
        self._lines = text.split("\n")
        self._starts = [0, *accumulate(len(line) + 1 for line in self._lines[:-1])]
        self._codec, self._unit = _CODECS[encoding]

    def units(self, text: str) -> int:
        return len(text) if text.isascii() else len(text.encode(self._codec, "surrogatepass")) // self._unit

    def position(self, offset: int) -> Position:
        line = bisect_right(self._starts, offset) - 1
        return Position(line, self.units(self._lines[line][: offset - self._starts[line]]))

    def range(self, start: int, end: int) -> Range:
        return Range(self.position(start), self.position(end))

    def offset(self, position: Position) -> int:
        """A position past the end of its line, or of the text, means that end."""
        if position.line >= len(self._lines):
            return self._starts[-1] + len(self._lines[-1])
        ends = list(accumulate(self.units(char) for char in self._lines[position.line]))
        return self._starts[position.line] + bisect_right(ends, position.character)
