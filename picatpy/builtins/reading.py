"""Reading from files and from standard input, which is the stream wherever none is given."""

from __future__ import annotations

import re
from collections.abc import Callable

from picatpy.builtins.parsing import term_from_text
from picatpy.builtins.streams import Reader, reader
from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import Count, as_atom, as_name
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.math_functions import as_real
from picatpy.syntax.lexer import Token, scan
from picatpy.syntax.source import Source, SourceError, UnfinishedError
from picatpy.terms.errors import PicatError, error
from picatpy.terms.limits import check_size
from picatpy.terms.lists import make_list, make_packed, make_string
from picatpy.terms.types import Term, Var, struct

io = Family("io")

_PUNCTUATION = frozenset("()[]{},|;$")
END = "end_of_file"
_PLAIN_INTEGER = re.compile(r"\s*-?[0-9]+(?=\s)", re.ASCII)  # most of what is read; it needs no lexer


@io.predicate("at_end_of_stream")
def at_end_of_stream(machine: Machine, stream: Term) -> bool:
    """Nothing is left to read."""
    return reader(machine, stream).at_end()


@io.function("read_line", "readln")
def read_line(machine: Machine, stream: Term = None) -> Term:
    """The next line without its line end, or `end_of_file`."""
    line = reader(machine, stream).line()
    return END if line is None else make_packed(line, 0, len(line))


@io.function("read_char")
def read_char(machine: Machine, stream: Term = None, count: Count | None = None) -> Term:
    """The next character (`end_of_file` at the end), or a string of up to Count."""
    source = reader(machine, stream)
    return source.read(1) or END if count is None else make_string(source.read(count))


@io.function("read_char_code")
def read_char_code(machine: Machine, stream: Term = None, count: Count | None = None) -> Term:
    """The next character's code (-1 at the end), or a list of up to Count codes."""
    codes: list[Term] = [ord(char) for char in reader(machine, stream).read(1 if count is None else count)]
    return (codes or [-1])[0] if count is None else make_list(codes)


@io.function("peek_char")
def peek_char(machine: Machine, stream: Term) -> Term:
    """The next character, left to be read again."""
    return reader(machine, stream).peek(1) or END


@io.function("read_byte")
def read_byte(machine: Machine, stream: Term = None, count: Count | None = None) -> Term:
    """The next byte (-1 at the end), or a list of up to Count."""
    source = reader(machine, stream)
    found: list[Term] = []
    while len(found) < (1 if count is None else count) and (byte := source.read_byte()) is not None:
        found.append(byte)
    return (found or [-1])[0] if count is None else make_list(found)


@io.function("peek_byte")
def peek_byte(machine: Machine, stream: Term) -> Term:
    """The next byte, left to be read again."""
    byte = reader(machine, stream).peek_byte()
    return -1 if byte is None else byte


def _read_number(machine: Machine, stream: Term, name: str, kinds: tuple[type, ...]) -> Term:
    source = reader(machine, stream)
    plain = _PLAIN_INTEGER.match(source.text, source.position)
    if plain is not None:
        source.position, source.is_after_token = plain.end(), True
        return int(plain[0])
    token, sign = _next_token(source), 1
    if token is not None and token.type == "SYMBOL" and token.value in ("+", "-"):
        sign, token = -1 if token.value == "-" else 1, _next_token(source)
    if token is not None and token.type == "NUMBER" and type(token.value) in kinds:
        return sign * token.value
    found = END if token is None else make_string(source.text[token.lexpos : token.end])
    wanted = "an integer" if kinds == (int,) else "a number"
    raise error(
        struct("syntax_error", Var() if token is None else found), name, f"expected {wanted}, but read {{}}", found
    )


@io.function("read_int")
def read_int(machine: Machine, stream: Term = None) -> Term:
    """The next integer, after any white space."""
    return _read_number(machine, stream, "read_int", (int,))


@io.function("read_number")
def read_number(machine: Machine, stream: Term = None) -> Term:
    """The next integer or real."""
    return _read_number(machine, stream, "read_number", (int, float))


@io.function("read_real")
def read_real(machine: Machine, stream: Term = None) -> Term:
    """The next number, as a real."""
    return as_real(_read_number(machine, stream, "read_real", (int, float)))


def _next_token(source: Reader) -> Token | None:
    while True:
        try:
            token = next(scan(Source("", source.text), source.position), None)
        except SourceError as problem:
            if isinstance(problem, UnfinishedError) and source.more():
                continue
            source.position = problem.place.offset + 1
            raise _syntax_error(problem) from None
        if token is not None:
            source.position, source.is_after_token = token.end, True
            return token
        if not source.more():
            source.position = len(source.text)
            return None


def _syntax_error(problem: SourceError) -> PicatError:
    line = make_string(problem.place.line_text)
    return error(struct("syntax_error", line), "read", "cannot read a token in {}", line)


def _typed_token(source: Reader) -> list[Term]:
    token = _next_token(source)
    if token is None:
        return [END, END]
    match token.type:
        case "NUMBER":
            return ["integer" if type(token.value) is int else "real", token.value]
        case "STRING":
            return ["string", make_string(token.value)]
        case "VARIABLE":
            return ["underscore" if token.value == "_" else "var", token.value]
        case "STOP":
            return ["end_of_rule", ". "]
    return ["punctuation" if token.type == "SYMBOL" and token.value in _PUNCTUATION else "atom", token.value]


@io.function("read_picat_token")
def read_picat_token(machine: Machine, stream: Term = None) -> Term:
    """The value of the next token."""
    return _typed_token(reader(machine, stream))[1]


@io.predicate("read_picat_token")
def read_typed_token_from(machine: Machine, stream: Term, kind: Term, value: Term) -> bool:
    """The next token's kind and value."""
    return machine.trail.unify_all([kind, value], _typed_token(reader(machine, stream)))


@io.predicate("read_picat_token")
def read_typed_token(machine: Machine, kind: Term, value: Term) -> bool:
    """The next token's kind and value."""
    return read_typed_token_from(machine, None, kind, value)


@io.function("read_atom")
def read_atom(machine: Machine, stream: Term = None) -> Term:
    """The next token, which must be an atom."""
    return as_atom(read_picat_token(machine, stream))


def _next_term(source: Reader) -> Term | None:
    spelled = ""
    while (token := _next_token(source)) is not None and token.type != "STOP":
        is_spaced = token.lexpos == 0 or source.text[token.lexpos - 1].isspace()
        spelled += " " * is_spaced + source.text[token.lexpos : token.end]
    return term_from_text(spelled)[0] if spelled else None


@io.function("read_term")
def read_term(machine: Machine, stream: Term = None) -> Term:
    """The next term, which ends with a dot; or `end_of_file`."""
    term = _next_term(reader(machine, stream))
    return END if term is None else term


def _lines(file: Reader) -> list[Term]:
    lines = file.read().split("\n")
    if not lines[-1]:
        lines.pop()
    return [make_packed(line, 0, len(line)) for line in lines]


def _tokens(file: Reader) -> list[Term]:
    return [value for _, value in iter(lambda: _typed_token(file), [END, END])]


def _declare_whole_file(name: str, read: Callable[[Reader], list[Term] | str], description: str) -> None:
    def read_file(machine: Machine, path: Term = None) -> Term:
        if path is None or path == "stdin" or type(path) is Reader:
            items = read(reader(machine, path))
        else:
            with open(as_name(path), "rb") as file:
                items = read(Reader(file, 0))
        check_size(len(items))
        return make_packed(items, 0, len(items)) if isinstance(items, str) else make_list(items)

    read_file.__doc__ = description
    io.function(name)(read_file)


_declare_whole_file("read_file_chars", Reader.read, "A whole file as a string.")
_declare_whole_file("read_file_codes", lambda file: [*map(ord, file.read())], "The codes of a file's characters.")
_declare_whole_file("read_file_bytes", lambda file: [*iter(file.read_byte, None)], "A file's bytes.")
_declare_whole_file("read_file_lines", _lines, "A file's lines.")
_declare_whole_file("read_file_tokens", _tokens, "The values of a file's tokens.")
_declare_whole_file("read_file_terms", lambda file: [*iter(lambda: _next_term(file), None)], "A file's terms.")
