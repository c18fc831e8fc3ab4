"""The types that a builtin can declare for its arguments, and how a term is checked against each."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Final, TypeAlias

from picatpy.terms import lists
from picatpy.terms.errors import Mismatch
from picatpy.terms.types import NIL, Map, Term, Var, deref, is_char

Goal: TypeAlias = Term  # not run until the builtin calls it
Quoted: TypeAlias = Term  # as if it stood after `$`
Raw: TypeAlias = Term  # not even dereferenced
Number: TypeAlias = Any  # an integer or a real; compiled code would turn an `int | float` into a real
Count: TypeAlias = int
Atom: TypeAlias = str
Char: TypeAlias = str
Text: TypeAlias = str  # a string
Name: TypeAlias = str  # a string or an atom
List: TypeAlias = list[Term]
Items: TypeAlias = list[Term]  # of a list or an array

Conversion: TypeAlias = Callable[[Term], Any]


def as_integer(term: Term) -> int:
    term = deref(term)
    if type(term) is not int:
        raise Mismatch("integer", term)
    return term


def as_count(term: Term) -> int:
    term = deref(term)
    if type(term) is not int or term < 0:
        raise Mismatch("nonnegative_integer", term)
    return term


def as_number(term: Term) -> Number:
    term = deref(term)
    if type(term) is not int and type(term) is not float:
        raise Mismatch("number", term)
    return term


def as_atom(term: Term) -> str:
    term = deref(term)
    if type(term) is not str:
        raise Mismatch("atom", term)
    return term


def as_char(term: Term) -> str:
    term = deref(term)
    if not is_char(term):
        raise Mismatch("char", term)
    return as_atom(term)


def as_name(term: Term) -> str:
    term = deref(term)
    found = term if type(term) is str and term != NIL else lists.text_or_none(term)
    if found is None or "\0" in found:  # no operating system takes that in a name
        raise Mismatch("string_or_atom", term)
    return found


def as_map(term: Term) -> Map:
    term = deref(term)
    if type(term) is not Map:
        raise Mismatch("map", term)
    return term


def as_variable(term: Term) -> Var:
    term = deref(term)
    if type(term) is not Var:
        raise Mismatch("var", term)
    return term


# By annotation. `Term`, `Goal` and `Quoted` are only dereferenced, and `Raw` not even that.
CONVERSIONS: Final[dict[str, Conversion]] = {
    "int": as_integer,
    "Count": as_count,
    "Number": as_number,
    "Atom": as_atom,
    "Char": as_char,
    "Text": lists.text,
    "Name": as_name,
    "List": lists.elements,
    "Items": lists.sequence,
    "Map": as_map,
    "Var": as_variable,
}
ALREADY_CONVERTED: Final[dict[str, type]] = {"int": int, "Number": int, "Atom": str, "Map": Map}
