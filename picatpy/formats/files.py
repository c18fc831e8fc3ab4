"""Reading a model's file, which may be packed, within the limit on its size."""

from __future__ import annotations

import os
import re
from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterator
from typing import BinaryIO

from picatpy.decoding import decode
from picatpy.formats import limits
from picatpy.formats.errors import InputError

_CHUNK = 2**20
_UNPACKING_MEMORY = 2**28  # four times what the strongest preset of `xz` needs


def chunks(path: str) -> Iterator[bytes]:
    """The file's bytes, unpacked if its name ends in `.lzma`."""
    try:
        with open(path, "rb") as file:
            limits.check_bytes(os.fstat(file.fileno()).st_size)
            size = 0
            for chunk in _unpacked(file) if path.lower().endswith(".lzma") else iter(lambda: file.read(_CHUNK), b""):
                size += len(chunk)
                limits.check_bytes(size)
                yield chunk
    except OSError as problem:
        raise InputError(f"cannot read it: {problem.strerror}") from None


def _unpacked(file: BinaryIO) -> Iterator[bytes]:
    import lzma

    unpacker = lzma.LZMADecompressor(memlimit=_UNPACKING_MEMORY)
    while not unpacker.eof:
        packed = b""
        if unpacker.needs_input:
            packed = file.read(_CHUNK)
            if not packed:
                raise InputError("the packed file is cut off")
        try:
            yield unpacker.decompress(packed, _CHUNK)
        except lzma.LZMAError as problem:
            raise InputError(f"cannot unpack it: {str(problem).lower()}") from None


def text(path: str) -> str:
    return decode(b"".join(chunks(path)))


def places(text: str) -> Callable[[int], str]:
    """Gives an offset's line and column. It does not keep the text, which is a tenth of a large model's memory."""
    starts = array("q", [0])
    starts.extend(map(re.Match.end, re.finditer("\n", text)))

    def place_of(offset: int) -> str:
        line = bisect_right(starts, offset)
        return f"{line}:{offset - starts[line - 1] + 1}"

    return place_of
