"""From bytes to text: the one place that says how a program, a model or a data file was saved."""

from __future__ import annotations

import math

from charset_normalizer import from_bytes

# Those of the manual, most trusted first. The first two need a byte-order mark.
# Latin-1 is for the five bytes that Windows-1252 leaves out, so that every input has a reading.
_WIDE = ["utf_32", "utf_16"]
_NARROW = ["utf_8", "cp1252", "latin_1"]
_UNMARKED = {0: ["utf_32_be", "utf_16_be"], 1: ["utf_32_le", "utf_16_le"]}  # by the place of the first zero byte


def encoding_of(data: bytes, may_be_wide: bool = True) -> str:
    """A codec that reads all the bytes, and gives a byte-order mark as the character U+FEFF.

    The library scores a reading by how much it is like prose, which a maze or `ÀÉÎ` is not: it would take those for
    Chinese in UTF-16. So it is offered a wide encoding without a mark only if the first character fits that.
    """
    unmarked = _UNMARKED.get(data.find(0, 0, 2), [])
    allowed = _WIDE + _NARROW + unmarked if may_be_wide else _NARROW
    readings = from_bytes(data, cp_isolation=allowed, threshold=math.inf, preemptive_behaviour=False)
    names = [reading.encoding for reading in readings]  # the best first
    name = names[0] if may_be_wide and unmarked else min(names, key=allowed.index)
    return name + ("_le" if data[0] == 0xFF else "_be") if name in _WIDE else name


def decode(data: bytes) -> str:
    """A whole file as people save it: in any of those encodings, with or without a mark, and with any line ends."""
    return with_plain_newlines(data.decode(encoding_of(data)).removeprefix("\ufeff"))


def with_plain_newlines(content: str) -> str:
    return content.replace("\r\n", "\n").replace("\r", "\n")
