"""Open files and the three standard streams."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import SEEK_CUR, BytesIO
from itertools import islice
from typing import IO, Any, TextIO

from picatpy.decoding import encoding_of, with_plain_newlines
from picatpy.interpreter.runtime.builtin import io_error
from picatpy.interpreter.runtime.machine import Machine
from picatpy.terms.errors import Mismatch
from picatpy.terms.opaque import Opaque
from picatpy.terms.types import Term

_LINE_END = r"\r\n|\r|\n"


class Stream(Opaque):
    __slots__ = ("file", "number")

    def __init__(self, file: IO[Any], number: int) -> None:
        self.file = file
        self.number = number

    def __str__(self) -> str:
        return f"(stream)[{self.number}]"


class Reader(Stream):
    """Bytes come straight from the file until text is asked for. Then the rest is decoded, or what a pipe has so far.

    If bytes are asked for again, those of the unread text are put back, and text is decoded from them a line at a time.
    So is what is neither UTF-8 nor wide, so that binary data further on does not change how a header reads.
    """

    __slots__ = ("_by_line", "_data", "_is_at_start", "_put_back", "_wide", "is_after_token", "position", "text")

    def __init__(self, file: IO[bytes], number: int, by_line: bool = False) -> None:
        super().__init__(file, number)
        self._by_line = by_line
        self._is_at_start = True
        self._wide: str | None = None  # the encoding, if it is UTF-16 or UTF-32
        self._put_back = BytesIO()  # these come before what is left in the file
        self._data = b""  # that the text was decoded from
        self.text = ""
        self.position = 0
        # Picat reads one character past a token. Only the next token still has that character; other reads miss it.
        self.is_after_token = False

    def more(self, wants_all: bool = False) -> bool:
        """Add to the text that has not been read; False at the end of the file."""
        if self._by_line:
            sys.stdout.flush()  # the question, before waiting for its answer
        data = self._put_back.readline()
        if wants_all or self._wide or self._is_at_start or not data.endswith(b"\n"):
            data, encoding = self._block(data + self._put_back.read(), wants_all)
        else:
            encoding = encoding_of(data, may_be_wide=False)
        if data:
            text = with_plain_newlines(data.decode(encoding, "replace"))
            self._data = self._unread_data() + data
            self.text, self.position = self.text[self.position :] + text, 0
        return bool(data)

    def _block(self, data: bytes, wants_all: bool) -> tuple[bytes, str]:
        """The bytes to decode next, which begin with these, and their encoding."""
        has_all = wants_all or self._wide is not None or not self._by_line
        data += self.file.read() if has_all else b"" if b"\n" in data else self._arrived()
        if self._is_at_start:
            self._is_at_start = False
            encoding = encoding_of(data)
            data = data.removeprefix("\ufeff".encode(encoding if encoding.startswith("utf") else "utf_8"))
            self._wide = encoding if encoding.startswith(("utf_16", "utf_32")) else None
        if self._wide is not None:  # a line does not end with the byte of its line feed
            return data if has_all else data + self.file.read(), self._wide
        end = len(data) if has_all else data.rfind(b"\n") + 1 or len(data)
        encoding = encoding_of(data[:end], may_be_wide=False)
        if encoding != "utf_8" and not wants_all:
            end = data.find(b"\n") + 1 or end
            encoding = encoding_of(data[:end], may_be_wide=False)
        self._put_back = BytesIO(data)
        self._put_back.seek(end)
        return data[:end], encoding

    def _arrived(self) -> bytes:
        """What a pipe has so far. It waits for no more than the end of one line."""
        data: bytes = self.file.read1()  # type: ignore[attr-defined]
        return data if not data or b"\n" in data else data + self.file.readline()

    def _unread_data(self) -> bytes:
        if self.position == len(self.text):
            return b""
        return self._data[_bytes_behind(self._data, self._wide, self.text[: self.position]) :]

    def _put_back_text(self) -> None:
        self._pass_character_after_token()
        unread, place = self._unread_data(), self._put_back.tell()
        self._data, self.text, self.position = b"", "", 0
        if self._put_back.read(1) and len(unread) <= place:  # they all came from there
            self._put_back.seek(place - len(unread))
        else:
            self._put_back.seek(place)
            self._put_back = BytesIO(unread + self._put_back.read())

    def at_end(self) -> bool:
        if self.is_after_token and self.position < len(self.text):
            return self.position + 1 == len(self.text) and not self.more()
        self._pass_character_after_token()
        return self.position == len(self.text) and self.peek_byte() is None

    def _pass_character_after_token(self) -> None:
        if self.is_after_token:
            self.position, self.is_after_token = min(self.position + 1, len(self.text)), False

    def read(self, count: int = sys.maxsize) -> str:
        found = self.peek(count)
        self.position += len(found)
        return found

    def peek(self, count: int) -> str:
        self._pass_character_after_token()
        while len(self.text) - self.position < count and self.more(wants_all=count == sys.maxsize):
            pass
        return self.text[self.position : self.position + count]

    def line(self) -> str | None:
        if not self.peek(1):
            return None
        start, end = self.position, self.text.find("\n", self.position)
        self.position = len(self.text) if end < 0 else end + 1
        return self.text[start:] if end < 0 else self.text[start:end]

    def peek_byte(self) -> int | None:
        if self.text:
            self._put_back_text()
        if byte := self._put_back.read(1):
            self._put_back.seek(-1, SEEK_CUR)
        else:
            byte = self.file.read(1)
            self._put_back = BytesIO(byte)
        return byte[0] if byte else None

    def read_byte(self) -> int | None:
        if self.text:
            self._put_back_text()
        self._is_at_start = False
        byte = self._put_back.read(1) or self.file.read(1)
        return byte[0] if byte else None


def _bytes_behind(data: bytes, wide: str | None, text: str) -> int:
    """How many of the bytes gave this start of their text."""
    lines, last = text.count("\n"), text.rpartition("\n")[2]
    if wide is not None:
        whole = data.decode(wide, "replace")
        start = max([end.end() for end in islice(re.finditer(_LINE_END, whole), lines)], default=0)
        return len(whole[: start + len(last)].encode(wide))
    start = max([end.end() for end in islice(re.finditer(_LINE_END.encode(), data), lines)], default=0)
    if last.isascii():
        return start + len(last)
    line = data[data.rfind(b"\n", 0, start) + 1 : data.find(b"\n", start) + 1 or len(data)]
    return start + len(last.encode(encoding_of(line, may_be_wide=False), "replace"))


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
        """What a program wrote is kept even if it never closes the file. One that cannot be written is given up."""
        problems = []
        for stream in self.opened.copy():
            try:
                with naming(stream.file):
                    stream.file.flush()
            except OSError as problem:
                problems.append(problem)
                with suppress(OSError):
                    self.close(stream)
        if problems:
            raise io_error(problems[0], "flush")

    def close(self, stream: Stream) -> None:
        if stream in self.opened:
            self.opened.remove(stream)
        with naming(stream.file):
            stream.file.close()


@contextmanager
def naming(file: IO[Any]) -> Iterator[None]:
    """An error in writing does not say by itself which file it was."""
    try:
        yield
    except OSError as problem:
        problem.filename = problem.filename or file.name
        raise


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
