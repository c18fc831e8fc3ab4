"""Opening files, and writing to them and to the terminal."""

from __future__ import annotations

import sys
from collections.abc import Callable
from io import TextIOWrapper

from picatpy.builtins.conversions import char_of
from picatpy.builtins.formats import Formatter
from picatpy.builtins.streams import Reader, Stream, Streams, writer
from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import Atom, Name, Raw, as_char, as_integer
from picatpy.interpreter.runtime.machine import Machine
from picatpy.terms.errors import Mismatch, error
from picatpy.terms.lists import leaves, text_or_none
from picatpy.terms.printing import print_text, write_text
from picatpy.terms.types import Cons, Term, struct

io = Family("io")

_STANDARD = ("stdin", "stdout", "stderr")


@io.function("open")
def open_file(machine: Machine, path: Name, mode: Atom = "read") -> Term:
    """A stream on a file; the mode is `read`, `write` or `append`."""
    streams = machine.service(Streams)
    if mode == "read":
        return Reader(open(path, "rb"), streams.number())
    if mode not in ("write", "append"):
        raise Mismatch("read_write_or_append", mode)
    stream = Stream(open(path, mode[0], encoding="utf-8", errors="replace"), streams.number())  # noqa: SIM115
    streams.opened.append(stream)
    return stream


@io.predicate("close")
def close(machine: Machine, stream: Term) -> bool:
    """Closes a stream."""
    if isinstance(stream, Stream):
        machine.service(Streams).close(stream)
    elif stream not in _STANDARD:
        raise Mismatch("stream", stream)
    return True


@io.predicate("flush")
def flush(stream: Term = "stdout") -> bool:
    """Writes out what is buffered."""
    writer(stream).flush()
    return True


@io.predicate("nl")
def newline(stream: Term = "stdout") -> bool:
    """Ends the line."""
    writer(stream).write("\n")
    return True


def _chars(term: Term) -> str:
    return "".join(map(as_char, leaves(term)))


def _codes(term: Term) -> str:
    return "".join([char_of(as_integer(code)) for code in leaves(term)])


def _declare(name: str, show: Callable[[Term], str], ending: str, description: str) -> None:
    def to_stream(stream: Term, term: Raw) -> bool:
        writer(stream).write(show(term) + ending)
        return True

    def to_terminal(term: Raw) -> bool:
        sys.stdout.write(show(term) + ending)
        return True

    for implementation in (to_stream, to_terminal):
        implementation.__doc__ = description
        io.predicate(name)(implementation)


_declare("print", print_text, "", "Prints a term, with strings and atoms as plain text.")
_declare("println", print_text, "\n", "Prints a term, and ends the line.")
_declare("write", write_text, "", "Writes a term, with atoms quoted where they need it and strings as lists.")
_declare("writeln", write_text, "\n", "Writes a term, and ends the line.")
_declare("write_char", _chars, "", "Writes a character or a list of them.")
_declare("write_char_code", _codes, "", "Writes the character with this code, or those of a list of codes.")


@io.predicate("write_byte")
def write_bytes_to(stream: Term, byte_or_list: Term) -> bool:
    """Writes a byte or a list of bytes."""
    values, file = leaves(byte_or_list), writer(stream)
    for value in values:
        if type(value) is not int or not 0 <= value < 256:
            raise Mismatch("byte", value)
    if isinstance(file, TextIOWrapper):
        if not file.write_through:  # from now on no text waits above the buffer, where bytes would pass it
            file.reconfigure(write_through=True)
        file.buffer.write(bytes(values))
    else:
        file.write(bytes(values).decode("latin-1"))
    return True


@io.predicate("write_byte")
def write_bytes(byte_or_list: Term) -> bool:
    """Writes a byte or a list of bytes."""
    return write_bytes_to("stdout", byte_or_list)


def _write_formatted(first: Term, rest: tuple[Term, ...], show: Callable[[Term], str], source: str) -> bool:
    stream, template, values = "stdout", first, list(rest)
    if type(first) is not Cons and rest and (isinstance(first, Stream) or first in _STANDARD):
        stream, template = first, values.pop(0)
    spelled = text_or_none(template)
    if spelled is None:
        raise error(struct("invalid_format", template), source, "a format must be a string, not {}", template)
    file, formatter = writer(stream), Formatter(spelled, values, show, source)
    try:
        formatter.run()
    finally:
        file.write("".join(formatter.pieces))
    return True


@io.predicate("printf")
def printf(template: Term, *values: Term) -> bool:
    """Prints values in a format as C does, with `%w` for any term and `%n` for a new line. A stream may come first."""
    return _write_formatted(template, values, print_text, "printf")


@io.predicate("writef")
def writef(template: Term, *values: Term) -> bool:
    """Like `printf`, but `%w` uses `write`."""
    return _write_formatted(template, values, write_text, "writef")
