"""Program text, places in it, and the errors that are found before it runs."""

from __future__ import annotations

from typing import NamedTuple

from picatpy.decoding import decode


class Source:
    __slots__ = ("is_library", "name", "text")

    def __init__(self, name: str, text: str, is_library: bool = False) -> None:
        self.name = name
        self.text = text
        self.is_library = is_library  # errors there are reported at the user's call

    @classmethod
    def read(cls, path: str, is_library: bool = False) -> Source:
        with open(path, "rb") as file:
            return cls(path, decode(file.read()), is_library)


class Place(NamedTuple):
    source: Source
    offset: int

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.offset) + 1

    @property
    def column(self) -> int:
        return self.offset - self.source.text.rfind("\n", 0, self.offset)

    @property
    def line_text(self) -> str:
        text = self.source.text
        end = text.find("\n", self.offset)
        return text[self.offset - self.column + 1 : end if end >= 0 else len(text)]

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"


NOWHERE = Place(Source("", "", is_library=True), 0)  # of code made from terms while the program runs


class SourceError(Exception):
    """A fault in the text of a program. `related` is a second place that explains it, with what is there."""

    def __init__(self, place: Place, message: str, hint: str = "", related: tuple[Place, str] | None = None) -> None:
        super().__init__(f"{place}: {message}")
        self.place = place
        self.message = message
        self.hint = hint
        self.related = related


class UnfinishedError(SourceError):
    """The text ended too soon: more of it could still make it right."""
