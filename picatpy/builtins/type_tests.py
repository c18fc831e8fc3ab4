"""What kind of term something is."""

from __future__ import annotations

from typing import Final

from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import Raw
from picatpy.terms.copying import is_cyclic, variables
from picatpy.terms.lists import text_or_none
from picatpy.terms.types import NIL, Cons, Map, Struct, Term, Var, is_array, is_atom, is_char

basic = Family("basic", is_functional=True)

LARGEST_SMALL_INTEGER: Final = 2**56 - 1


@basic.predicate("var")
def var(term: Term) -> bool:
    """Term is a free variable."""
    return type(term) is Var


@basic.predicate("nonvar")
def nonvar(term: Term) -> bool:
    """Term is not a free variable."""
    return type(term) is not Var


@basic.predicate("atom")
def atom(term: Term) -> bool:
    """Term is an atom."""
    return type(term) is str


@basic.predicate("atomic")
def atomic(term: Term) -> bool:
    """Term is an atom or a number."""
    return type(term) is str or type(term) is int or type(term) is float


@basic.predicate("int", "integer")
def integer(term: Term) -> bool:
    """Term is an integer."""
    return type(term) is int


@basic.predicate("bigint")
def bigint(term: Term) -> bool:
    """Term is an integer beyond `maxint_small()` in size."""
    return type(term) is int and abs(term) > LARGEST_SMALL_INTEGER


@basic.function("maxint_small")
def maxint_small() -> Term:
    """The largest integer that Picat keeps in one word."""
    return LARGEST_SMALL_INTEGER


@basic.function("minint_small")
def minint_small() -> Term:
    """The smallest integer that Picat keeps in one word."""
    return -LARGEST_SMALL_INTEGER


@basic.predicate("float", "real")
def real(term: Term) -> bool:
    """Term is a real number."""
    return type(term) is float


@basic.predicate("number")
def number(term: Term) -> bool:
    """Term is an integer or a real."""
    return type(term) is int or type(term) is float


@basic.predicate("compound")
def compound(term: Term) -> bool:
    """Term is a structure, or a list or array with elements."""
    return type(term) is Cons or type(term) is Struct or type(term) is Map


@basic.predicate("struct")
def is_structure(term: Term) -> bool:
    """Term is a structure, an array with elements, or a map."""
    return type(term) is Struct or type(term) is Map


@basic.predicate("list")
def is_list(term: Term) -> bool:
    """Term is `[]` or has the form `[_|_]`."""
    return type(term) is Cons or is_atom(term, NIL)


@basic.predicate("array")
def array(term: Term) -> bool:
    """Term is an array."""
    return is_array(term)


@basic.predicate("map")
def is_map(term: Term) -> bool:
    """Term is a map or a set."""
    return type(term) is Map


@basic.predicate("string")
def string(term: Raw) -> bool:
    """Term is a list of characters."""
    return text_or_none(term) is not None


@basic.predicate("char")
def char(term: Term) -> bool:
    """Term is an atom of one character."""
    return is_char(term)


def _is_between(term: Term, first: str, last: str) -> bool:
    return type(term) is str and len(term) == 1 and ord(first) <= ord(term) <= ord(last)


@basic.predicate("digit", "ascii_digit")
def digit(term: Term) -> bool:
    """Term is one of the characters 0 to 9."""
    return _is_between(term, "0", "9")


@basic.predicate("lowercase", "ascii_lowercase")
def lowercase(term: Term) -> bool:
    """Term is one of the characters a to z."""
    return _is_between(term, "a", "z")


@basic.predicate("uppercase", "ascii_uppercase")
def uppercase(term: Term) -> bool:
    """Term is one of the characters A to Z."""
    return _is_between(term, "A", "Z")


@basic.predicate("ascii_alpha")
def ascii_alpha(term: Term) -> bool:
    """Term is an ASCII letter."""
    return lowercase(term) or uppercase(term)


@basic.predicate("ascii_alpha_digit")
def ascii_alpha_digit(term: Term) -> bool:
    """Term is an ASCII letter or digit."""
    return ascii_alpha(term) or digit(term)


@basic.predicate("ground")
def ground(term: Term) -> bool:
    """Term has no free variable."""
    return type(term) is int or not variables(term)


@basic.predicate("acyclic_term")
def acyclic_term(term: Term) -> bool:
    """Term does not contain itself."""
    return not is_cyclic(term)
