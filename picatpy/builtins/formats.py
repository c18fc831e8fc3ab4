"""The formats of `printf`, `writef` and `to_fstring`."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Final, final

from picatpy.terms.errors import PicatError, error
from picatpy.terms.limits import check_size
from picatpy.terms.lists import make_list, make_string, text_or_none
from picatpy.terms.printing import ColumnPrinter, long_real, to_string_text
from picatpy.terms.types import NIL, Term, is_char, struct

_TEMPLATES_KEPT: Final = 256
_DIRECTIVE: Final = re.compile(r"%([-+ #0]*)(\*|\d*)(?:\.(\*|\d*))?l{0,2}(.|\Z)", re.DOTALL)
_TAKES: Final = (
    {"s": "a string", "c": "a character"} | dict.fromkeys("diuoxX", "an integer") | dict.fromkeys("eEfgG", "a number")
)


@final
class _Directive:
    """With the text that comes before it. A width or a precision is as it was written: digits, `*`, or nothing."""

    def __init__(self, before: str, found: re.Match[str]) -> None:
        self.before: Final = before
        self.start: Final = found.start()
        self.text: Final = found[0]
        self.flags: Final[str] = found[1]
        self.width: Final[str] = found[2]
        self.precision: Final[str | None] = found[3]
        self.letter: Final[str] = found[4]


@lru_cache(_TEMPLATES_KEPT)
def _parsed(template: str) -> tuple[list[_Directive], str]:
    """The directives, and the text after the last."""
    directives, done = [], 0
    for found in _DIRECTIVE.finditer(template):
        directives.append(_Directive(template[done : found.start()], found))
        done = found.end()
    return directives, template[done:]


@final
class Formatter:
    """`show` does `%w`. What comes before a mistake is in `pieces`, and can still be printed."""

    def __init__(self, template: str, values: list[Term], show: Callable[[Term], str], source: str) -> None:
        self.pieces: Final[list[str]] = []
        self._template: Final = template
        self._values: Final = values
        self._show: Final = show
        self._source: Final = source
        self._taken = 0

    def run(self) -> None:
        directives, ending = _parsed(self._template)
        for directive in directives:
            self.pieces.append(directive.before)
            self.pieces.append(self._text(directive))
        self.pieces.append(ending)
        if self._taken < len(self._values):
            unused = make_list(self._values[self._taken :])
            raise self._mismatch(NIL, unused, "the format has no place for {}", unused)

    def _text(self, directive: _Directive) -> str:
        letter, flags = directive.letter, directive.flags
        if letter == "n":
            return "\n"
        if letter == "%":
            return "%"
        width = self._size(directive.width, directive) if directive.width else 0
        precision = None if directive.precision is None else abs(self._size(directive.precision, directive))
        value = self._take(directive)
        if letter == "w":
            is_column = bool(directive.width) and self._show is not to_string_text and type(value) is not int
            return _padded(ColumnPrinter(long_real).text(value) if is_column else self._show(value), flags, width)
        if type(value) is int and letter and letter in "diuoxX":
            return _integer(value, letter, flags, width, precision)
        converted = _converted(letter, value)
        if converted is not None:
            layout = f"%{flags}{width or ''}" + ("" if precision is None else f".{precision}")
            return (layout + ("s" if letter == "c" else letter)) % converted
        if letter in _TAKES:
            message = f"`%{letter}` needs {_TAKES[letter]}, but got {{}}"
            raise self._mismatch(letter, value, message, value, "`%w` prints any term")
        hint = "for a percent sign, write `%%`"
        raise self._mismatch(letter, value, "{} is not a format", make_string(directive.text), hint)

    def _take(self, directive: _Directive) -> Term:
        if self._taken == len(self._values):
            rest = make_string(self._template[directive.start :])
            raise self._mismatch(rest, NIL, "the format has no value for {}", make_string(directive.text))
        self._taken += 1
        return self._values[self._taken - 1]

    def _size(self, written: str, directive: _Directive) -> int:
        value = self._take(directive) if written == "*" else int(written or 0)
        if type(value) is not int:
            raise self._mismatch("*", value, "`*` in a format needs an integer, but got {}", value)
        check_size(abs(value))
        return value

    def _mismatch(self, wanted: Term, got: Term, message: str, shown: Term, hint: str = "") -> PicatError:
        return error(struct("format_data_mismatch", wanted, got), self._source, message, shown, hint=hint)


def _padded(text: str, flags: str, width: int) -> str:
    missing = abs(width) - len(text)
    if missing <= 0:
        return text
    return text + " " * missing if width < 0 or "-" in flags else " " * missing + text


def _integer(value: int, letter: str, flags: str, width: int, least_digits: int | None) -> str:
    """As C writes it, which Python's `%` does not."""
    if letter == "d" and not flags and least_digits is None:
        return _padded(str(value), flags, width)
    prefix = ""
    if letter in "di":
        prefix = "-" if value < 0 else "".join([sign for sign in "+ " if sign in flags][:1])
    elif value < 0:
        value %= 2**32
    digits = format(abs(value), letter if letter in "oxX" else "d")
    if least_digits is not None:
        digits = digits.lstrip("0").zfill(least_digits)
    if "#" in flags and letter == "o" and not digits.startswith("0"):
        digits = "0" + digits
    elif "#" in flags and letter in "xX" and value:
        prefix = "0" + letter
    if "-" in flags or width < 0:
        return (prefix + digits).ljust(abs(width))
    if "0" in flags and least_digits is None:
        digits = digits.zfill(width - len(prefix))
    return (prefix + digits).rjust(width)


def _converted(letter: str, value: Term) -> object:
    """The value as Python's `%` takes it, or None if it does not fit the letter."""
    match _TAKES.get(letter):
        case "a string":
            return text_or_none(value)
        case "a character":
            return value if is_char(value) else chr(value) if type(value) is int and 0 <= value <= 0x10FFFF else None
        case "a number" if type(value) in (int, float):
            return value
    return None
