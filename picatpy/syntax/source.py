"""Program text, places in it, and the errors that are found before it runs."""

from __future__ import annotations

import codecs
from typing import NamedTuple

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def decode(data: bytes) -> str:
    """A text file as people save it: with any byte-order mark, any line ends, in UTF-8, UTF-16 or Windows-1252."""
    encoding = wide_encoding(data)
    try:
        content = data.decode(encoding or "utf-8-sig", "replace" if encoding else "strict")
    except UnicodeDecodeError:
        content = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    return with_plain_newlines(content)


def with_plain_newlines(content: str) -> str:
    return content.replace("\r\n", "\n").replace("\r", "\n")


def wide_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)


def _unmarked_utf16(data: bytes) -> str | None:
    """Mostly-ASCII UTF-16 has a zero in every other byte, as no other text does."""
    sample = data[:4096]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if len(data) % 2 or max(even, odd) * 4 <= len(sample) or min(even, odd) * 8 > len(sample):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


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
