"""The formats of `printf`, `writef` and `to_fstring`."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence

from picatpy.terms.errors import PicatError, error
from picatpy.terms.limits import check_size
from picatpy.terms.lists import make_list, make_string, text_or_none
from picatpy.terms.printing import ColumnPrinter, long_real, to_string_text
from picatpy.terms.types import Term, is_char, struct

_DIRECTIVE = re.compile(r"%([-+ #0]*)(\*|\d*)(?:\.(\*|\d*))?l{0,2}(.|\Z)", re.DOTALL)
_TAKES = (
    {"s": "a string", "c": "a character"} | dict.fromkeys("diuoxX", "an integer") | dict.fromkeys("eEfgG", "a number")
)


def formatted(template: str, values: Sequence[Term], show: Callable[[Term], str], source: str) -> Iterator[str]:
    """The text in pieces, so that what comes before a mistake can still be printed. `show` does `%w`."""
    remaining, done = list(reversed(values)), 0

    def mismatch(wanted: Term, got: Term, message: str, *shown: Term, hint: str = "") -> PicatError:
        return error(struct("format_data_mismatch", wanted, got), source, message, *shown, hint=hint)

    def take(directive: re.Match[str]) -> Term:
        if not remaining:
            rest = make_string(template[directive.start() :])
            raise mismatch(rest, make_list([]), "the format has no value for {}", make_string(directive[0]))
        return remaining.pop()

    def size(written: str, directive: re.Match[str]) -> str:
        value = take(directive) if written == "*" else int(written or 0)
        if type(value) is not int:
            raise mismatch("*", value, "`*` in a format needs an integer, but got {}", value)
        check_size(abs(value))
        return str(value)

    for directive in _DIRECTIVE.finditer(template):
        yield template[done : directive.start()]
        done = directive.end()
        flags, width, precision, letter = directive.groups()
        if letter in ("%", "n"):
            yield "\n" if letter == "n" else "%"
            continue
        width = width and size(width, directive)
        precision = None if precision is None else size(precision, directive).lstrip("-")
        layout = f"%{flags}{width}"
        exact = layout if precision is None else f"{layout}.{precision}"
        value = take(directive)
        if letter == "w":
            yield (layout + "s") % (ColumnPrinter(long_real).text if width and show is not to_string_text else show)(
                value
            )
        elif type(value) is int and _TAKES.get(letter) == "an integer":
            yield _integer(value, letter, flags, int(width or 0), None if precision is None else int(precision))
        elif (converted := _converted(letter, value)) is not None:
            yield (exact + ("s" if letter == "c" else letter)) % converted
        elif letter in _TAKES:
            message = f"`%{letter}` needs {_TAKES[letter]}, but got {{}}"
            raise mismatch(letter, value, message, value, hint="`%w` prints any term")
        else:
            raise mismatch(
                letter, value, "{} is not a format", make_string(directive[0]), hint="for a percent sign, write `%%`"
            )
    yield template[done:]
    if remaining:
        unused = make_list(remaining[::-1])
        raise mismatch(make_list([]), unused, "the format has no place for {}", unused)


def _integer(value: int, letter: str, flags: str, width: int, least_digits: int | None) -> str:
    """As C writes it, which Python's `%` does not."""
    prefix = ""
    if letter in "di":
        prefix = "-" if value < 0 else next((sign for sign in "+ " if sign in flags), "")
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
