"""What kind of term something is."""

from __future__ import annotations

from picatpy.interpreter.builtin import Family
from picatpy.terms.copying import is_cyclic, variables
from picatpy.terms.lists import text_or_none
from picatpy.terms.types import NIL, Cons, Map, Struct, Term, Var, is_array, is_char

basic = Family("basic")

LARGEST_SMALL_INTEGER = 2**56 - 1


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
    return type(term) in (str, int, float)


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
    return type(term) in (int, float)


@basic.predicate("compound")
def compound(term: Term) -> bool:
    """Term is a structure, or a list or array with elements."""
    return type(term) in (Cons, Struct, Map)


@basic.predicate("struct")
def is_structure(term: Term) -> bool:
    """Term is a structure, an array with elements, or a map."""
    return type(term) in (Struct, Map)


@basic.predicate("list")
def is_list(term: Term) -> bool:
    """Term is `[]` or has the form `[_|_]`."""
    return type(term) is Cons or term == NIL


@basic.predicate("array")
def array(term: Term) -> bool:
    """Term is an array."""
    return is_array(term)


@basic.predicate("map")
def is_map(term: Term) -> bool:
    """Term is a map or a set."""
    return type(term) is Map


@basic.predicate("string")
def string(term: Term) -> bool:
    """Term is a list of characters."""
    return text_or_none(term) is not None


@basic.predicate("char")
def char(term: Term) -> bool:
    """Term is an atom of one character."""
    return is_char(term)


@basic.predicate("digit", "ascii_digit")
def digit(term: Term) -> bool:
    """Term is one of the characters 0 to 9."""
    return is_char(term) and "0" <= term <= "9"


@basic.predicate("lowercase", "ascii_lowercase")
def lowercase(term: Term) -> bool:
    """Term is one of the characters a to z."""
    return is_char(term) and "a" <= term <= "z"


@basic.predicate("uppercase", "ascii_uppercase")
def uppercase(term: Term) -> bool:
    """Term is one of the characters A to Z."""
    return is_char(term) and "A" <= term <= "Z"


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
