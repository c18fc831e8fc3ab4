"""A stream's bytes as text, and the way back from a place in that text to its bytes."""

from __future__ import annotations

import codecs
import re
from itertools import islice

from picatpy.syntax.source import wide_encoding, with_plain_newlines

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",  # before UTF-16's, which it begins with
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: None,
}
_LINE_END = r"\r\n|\r|\n"
_FIRST_BYTES = 8  # unmarked UTF-16 has a zero among so many; binary data after a line of text does not


def without_mark(data: bytes) -> tuple[bytes, str | None]:
    """The start of a stream less its byte-order mark, and its encoding if that is UTF-16 or UTF-32."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data[len(mark) :], encoding
    if b"\0" in data[:_FIRST_BYTES].partition(b"\n")[0] or data.startswith(b"\n\0"):
        return data, wide_encoding(data[: len(data) // 2 * 2])
    return data, None


def _encoding_of(line: bytes) -> str:
    try:
        line.decode()
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def as_text(data: bytes, wide: str | None) -> str:
    """Each line is UTF-8 or else Windows-1252, so that binary data further on does not change how a header reads."""
    try:
        text = data.decode() if wide is None else data.decode(wide, "replace")
    except UnicodeDecodeError:
        text = "".join([line.decode(_encoding_of(line), "replace") for line in data.splitlines(keepends=True)])
    return with_plain_newlines(text)


def bytes_behind(data: bytes, wide: str | None, text: str) -> int:
    """How many of the bytes gave this text, which is a start of `as_text(data, wide)`."""
    lines, last = text.count("\n"), text.rpartition("\n")[2]
    if wide is not None:
        whole = data.decode(wide, "replace")
        start = max([end.end() for end in islice(re.finditer(_LINE_END, whole), lines)], default=0)
        return len(whole[: start + len(last)].encode(wide))
    ends = re.finditer(_LINE_END.encode(), data)
    start = max([end.end() for end in islice(ends, lines)], default=0)
    stop = next((end.start() for end in ends), len(data))
    return start + (len(last.encode()) if _encoding_of(data[start:stop]) == "utf-8" else len(last))
