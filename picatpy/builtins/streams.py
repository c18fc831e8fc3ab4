"""Open files and the three standard streams."""

from __future__ import annotations

import sys
from io import BytesIO
from typing import IO, Any, TextIO

from picatpy.interpreter.runtime.machine import Machine
from picatpy.syntax.source import decode, wide_encoding
from picatpy.terms.errors import Mismatch
from picatpy.terms.opaque import Opaque
from picatpy.terms.types import Term


class Stream(Opaque):
    __slots__ = ("file", "number")

    def __init__(self, file: IO[Any], number: int) -> None:
        self.file = file
        self.number = number

    def __str__(self) -> str:
        return f"(stream)[{self.number}]"


class Reader(Stream):
    """Bytes come straight from the file until text is asked for. Then the rest is decoded, or of a pipe one line."""

    __slots__ = ("_by_line", "_peeked", "is_after_token", "position", "text")

    def __init__(self, file: IO[bytes], number: int, by_line: bool = False) -> None:
        super().__init__(file, number)
        self._by_line = by_line
        self._peeked = b""
        self.text = ""
        self.position = 0
        # Picat reads one character past a token. Only the next token still has that character; other reads miss it.
        self.is_after_token = False

    def more(self) -> bool:
        """Add to the text that has not been read; False at the end of the file."""
        if self._by_line:
            sys.stdout.flush()  # the question, before waiting for its answer
        data = self._peeked
        if not (self._by_line and data == b"\n"):
            data += self.file.readline() if self._by_line else self.file.read()
        if self._by_line and len(data) > 1 and wide_encoding(data[: len(data) // 2 * 2]):
            data += self.file.read()
        self._peeked = b""
        if data:
            self.text, self.position = self.text[self.position :] + decode(data), 0
        return bool(data)

    def at_end(self) -> bool:
        if self.is_after_token and self.position < len(self.text):
            return self.position + 1 == len(self.text) and not self.more()
        return self.peek_byte() is None

    def _pass_character_after_token(self) -> None:
        if self.is_after_token:
            self.position, self.is_after_token = min(self.position + 1, len(self.text)), False

    def read(self, count: int = sys.maxsize) -> str:
        found = self.peek(count)
        self.position += len(found)
        return found

    def peek(self, count: int) -> str:
        self._pass_character_after_token()
        while len(self.text) - self.position < count and self.more():
            pass
        return self.text[self.position : self.position + count]

    def line(self) -> str | None:
        if not self.peek(1):
            return None
        start, end = self.position, self.text.find("\n", self.position)
        self.position = len(self.text) if end < 0 else end + 1
        return self.text[start:] if end < 0 else self.text[start:end]

    def peek_byte(self) -> int | None:
        self._pass_character_after_token()
        if self.position < len(self.text):
            return self.text[self.position].encode()[0]
        self._peeked = self._peeked or self.file.read(1)
        return self._peeked[0] if self._peeked else None

    def read_byte(self) -> int | None:
        self._pass_character_after_token()
        if self.position < len(self.text):  # back from text to bytes
            self.file, self._by_line = BytesIO(self.read().encode()), False
        byte, self._peeked = self.peek_byte(), b""
        return byte


class Streams:
    def __init__(self, machine: Machine) -> None:
        self.opened: list[Stream] = []
        self.count = 10_001
        self._input: Reader | None = None

    def number(self) -> int:
        self.count += 1
        return self.count

    def standard_input(self) -> Reader:
        if self._input is None:
            self._input = Reader(getattr(sys.stdin, "buffer", None) or BytesIO(), 0, by_line=True)
        return self._input

    def flush(self) -> None:
        """What a program wrote is kept even if it never closes the file."""
        for stream in self.opened:
            stream.file.flush()


def reader(machine: Machine, stream: Term) -> Reader:
    if stream is None or stream == "stdin":
        return machine.service(Streams).standard_input()
    if type(stream) is not Reader or stream.file.closed:
        raise Mismatch("open_input_stream", stream)
    return stream


def writer(stream: Term) -> TextIO:
    if stream == "stdout":
        return sys.stdout
    if stream == "stderr":
        sys.stdout.flush()
        return sys.stderr
    if type(stream) is not Stream or stream.file.closed:
        raise Mismatch("open_output_stream", stream)
    return stream.file  # type: ignore[return-value]
