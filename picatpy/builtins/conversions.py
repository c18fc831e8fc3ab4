"""Between numbers, atoms, strings and terms."""

from __future__ import annotations

import re
from collections.abc import Callable
from string import ascii_lowercase, ascii_uppercase, digits
from typing import Final

from mypy_extensions import i64

from picatpy.builtins.formats import Formatter
from picatpy.builtins.parsing import term_from_text
from picatpy.interpreter.runtime.arithmetic import is_number
from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import Atom, Char, Number, Raw, Text, as_number
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.math_functions import as_real, truncated
from picatpy.terms.errors import Mismatch, PicatError, error
from picatpy.terms.keys import hash_key
from picatpy.terms.limits import COMPILED, poll
from picatpy.terms.lists import make_list, make_string, text_or_none
from picatpy.terms.printing import to_string_text
from picatpy.terms.types import NIL, Cons, Map, Term, deref, is_atom, is_char, struct

basic = Family("basic", is_functional=True)

_DIGITS = digits + ascii_uppercase
_DECIMAL_DIGITS: Final[list[Term]] = list(digits)
_MOST_DIGITS_IN_WORD: Final = 18
_WORD_LIMIT: Final = 1_000_000_000_000_000_000
_PLAIN_INTEGER = re.compile(r"-?[0-9]+")
_TO_UPPER, _TO_LOWER = str.maketrans(ascii_lowercase, ascii_uppercase), str.maketrans(ascii_uppercase, ascii_lowercase)


@basic.function("to_string")
def to_string(term: Term) -> Term:
    """The term as `print` shows it, but with reals to fifteen decimals."""
    if type(term) is not int:
        return make_string(to_string_text(term))
    if not (COMPILED and 0 < term < _WORD_LIMIT):
        return make_string(str(term))
    rest: i64 = term
    chars: Term = NIL
    while rest > 0:
        chars = Cons(_DECIMAL_DIGITS[rest % 10], chars)
        rest //= 10
    return chars


@basic.function("to_fstring")
def to_fstring(template: Text, *values: Term) -> Term:
    """The string that `printf` would print."""
    formatter = Formatter(template, list(values), to_string_text, "to_fstring")
    formatter.run()
    return make_string("".join(formatter.pieces))


@basic.function("to_codes")
def to_codes(term: Term) -> Term:
    """The character codes of `to_string(Term)`."""
    return make_list([ord(char) for char in to_string_text(term)])


@basic.function("number_chars")
def number_chars(number: Number) -> Term:
    """The number as a string."""
    return to_string(number)


@basic.function("number_codes")
def number_codes(number: Number) -> Term:
    """The character codes of the number as a string."""
    return to_codes(number)


@basic.function("atom_chars")
def atom_chars(atom: Atom) -> Term:
    """The atom's name as a string."""
    return make_string(atom)


@basic.function("atom_codes")
def atom_codes(atom: Atom) -> Term:
    """The character codes of the atom's name."""
    return to_codes(atom)


@basic.function("to_atom")
def to_atom(name: Term) -> Term:
    """The atom with this string as its name."""
    spelled = text_or_none(name)
    if spelled is None:
        raise Mismatch("string", name)
    return spelled


@basic.function("ord")
def code_of(char: Char) -> Term:
    """The character's code point."""
    return ord(char)


@basic.function("chr")
def char_of(code: int) -> Term:
    """The character with this code point."""
    if not 0 <= code <= 0x10FFFF:
        raise Mismatch("code_point", code)
    return chr(code)


def _recased(term: Term, table: dict[int, int]) -> Term:
    if is_char(term):
        return term.translate(table)
    content = text_or_none(term)
    if content is None:
        raise Mismatch("string_or_char", term)
    return make_string(content.translate(table))


@basic.function("to_uppercase")
def to_uppercase(string: Term) -> Term:
    """The string or character with a to z in upper case."""
    return _recased(string, _TO_UPPER)


@basic.function("to_lowercase")
def to_lowercase(string: Term) -> Term:
    """The string or character with A to Z in lower case."""
    return _recased(string, _TO_LOWER)


def number_from_text(content: str) -> Number | None:
    if _PLAIN_INTEGER.fullmatch(content):
        return int(content)
    try:
        number = term_from_text(content.strip().removeprefix("+"))[0]
    except PicatError:
        return None
    return number if type(number) in (int, float) else None


def _number(term: Term, name: str, convert: Callable[[Number], Term]) -> Term:
    content = text_or_none(term)
    if content is None:
        term = deref(term)
        if is_number(term):
            return convert(term)
        content = term if is_char(term) else None
    number = number_from_text(content) if content else None
    if number is None:
        raise error(struct("invalid_argument", term), struct(name, term), "{} does not spell a number", term)
    return convert(number)


def _as_integer(number: Number) -> Term:
    return number if type(number) is int else truncated(number)


@basic.function("to_int", "to_integer")
def to_int(value: Raw) -> Term:
    """A number, a digit or a string as an integer, less any fraction."""
    if type(value) is int:
        return value
    if type(value) is str and len(value) == 1 and "0" <= value <= "9":
        return ord(value) - ord("0")
    number = _from_digits(value)
    return _number(value, "to_integer", _as_integer) if number < 0 else number


def _from_digits(chars: Term) -> i64:
    """The number that a few digits spell, or -1 if the term is anything else."""
    number: i64 = 0
    for _turn in range(_MOST_DIGITS_IN_WORD):
        if type(chars) is not Cons:
            break
        char = chars.head
        if type(char) is not str or len(char) != 1 or not ord("0") <= ord(char) <= ord("9"):
            break
        number, chars = 10 * number + ord(char) - ord("0"), chars.tail
        if is_atom(chars, NIL):
            return number
    return -1


@basic.function("to_float", "to_real")
def to_real(value: Raw) -> Term:
    """A number, a digit or a string as a real."""
    return _number(value, "to_real", as_real)


@basic.function("to_number")
def to_number(value: Raw) -> Term:
    """A digit or a string as the number that it spells."""
    return _number(value, "to_number", as_number)


def _check_base(base: int) -> None:
    if not 2 <= base <= len(_DIGITS):
        raise Mismatch("base_from_2_to_36", base)


@basic.function("to_radix_string")
def to_radix_string(number: int, base: int) -> Term:
    """The integer's digits in a base from 2 to 36."""
    _check_base(base)
    if base in (2, 8, 16):
        return make_string(format(number, {2: "b", 8: "o", 16: "X"}[base]))
    backwards: list[str] = []
    rest = abs(number)
    while rest or not backwards:
        poll()
        rest, digit = rest // base, rest % base
        backwards.append(_DIGITS[digit])
    return make_list(["-"] * (number < 0) + backwards[::-1])


@basic.function("to_binary_string")
def to_binary_string(number: int) -> Term:
    """The integer's digits in base 2."""
    return to_radix_string(number, 2)


@basic.function("to_oct_string")
def to_oct_string(number: int) -> Term:
    """The integer's digits in base 8."""
    return to_radix_string(number, 8)


@basic.function("to_hex_string")
def to_hex_string(number: int) -> Term:
    """The integer's digits in base 16."""
    return to_radix_string(number, 16)


@basic.function("parse_radix_string")
def parse_radix_string(string: Text, base: int) -> Term:
    """The integer that the string spells in a base from 2 to 36."""
    _check_base(base)
    try:
        return int(string, base)
    except ValueError:
        raise Mismatch("radix_string", make_string(string)) from None


@basic.function("parse_term")
def parse_term(string: Text) -> Term:
    """The term that the string spells."""
    return term_from_text(string)[0]


@basic.predicate("parse_term")
def parse_term_with_names(machine: Machine, string: Text, term: Term, variables: Term) -> bool:
    """Term is what the string spells; Variables maps the names of its variables to them."""
    parsed, named = term_from_text(string)
    names = Map()
    names.entries = {hash_key(name): (name, variable) for name, variable in named.items()}
    return machine.trail.unify_all([term, variables], [parsed, names])
