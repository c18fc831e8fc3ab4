"""Prolog's relations between atoms, numbers, characters and codes. Each works in either direction."""

from __future__ import annotations

from collections.abc import Callable

from picatpy.builtins.conversions import char_of, number_from_text
from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import Atom, Conversion, as_atom, as_char, as_integer, as_number
from picatpy.interpreter.runtime.cursors import Alternatives
from picatpy.interpreter.runtime.machine import Machine
from picatpy.terms.errors import Mismatch, error
from picatpy.terms.lists import elements, make_list, make_string, text
from picatpy.terms.printing import to_string_text
from picatpy.terms.types import Term, Var, struct

bp = Family("bp")


def _from_codes(codes: Term) -> str:
    return "".join([char_of(as_integer(code)) for code in elements(codes)])


def _to_codes(content: str) -> Term:
    return make_list([ord(char) for char in content])


def _number(content: str) -> Term:
    number = number_from_text(content.lstrip())
    if number is None:
        kind = struct("syntax_error", "invalid_number_format")
        raise error(kind, "number_chars", "{} does not spell a number", make_string(content))
    return number


def _number_or_atom(content: str) -> Term:
    number = number_from_text(content) if content == content.strip() else None
    return content if number is None else number


def _declare(name: str, check: Conversion, build: Callable[[str], Term], as_codes: bool, description: str) -> None:
    def spelling(machine: Machine, atomic: Term, parts: Term) -> bool:
        if type(atomic) is Var:
            return machine.unify(atomic, build(_from_codes(parts) if as_codes else text(parts)))
        content = to_string_text(check(atomic))
        return machine.unify(parts, _to_codes(content) if as_codes else make_string(content))

    spelling.__doc__ = description
    bp.predicate(name)(spelling)


def _as_atomic(term: Term) -> Term:
    if type(term) not in (str, int, float):
        raise Mismatch("atomic", term)
    return term


_declare("atom_chars", as_atom, str, False, "Parts is the list of the atom's characters.")
_declare("atom_codes", as_atom, str, True, "Parts is the list of the atom's character codes.")
_declare("number_chars", as_number, _number, False, "Parts is the list of the number's characters.")
_declare("number_codes", as_number, _number, True, "Parts is the list of the number's character codes.")
_declare("name", _as_atomic, _number_or_atom, True, "Parts is the list of the codes of an atom or a number.")


@bp.predicate("char_code")
def char_code(machine: Machine, char: Term, code: Term) -> bool:
    """The character has this code."""
    if type(char) is Var:
        return machine.unify(char, char_of(as_integer(code)))
    return machine.unify(code, ord(as_char(char)))


@bp.predicate("atom_length")
def atom_length(machine: Machine, atom: Atom, length: Term) -> bool:
    """The atom has so many characters."""
    return machine.unify(length, len(atom))


@bp.nondeterministic("atom_concat")
def atom_concat(machine: Machine, front: Term, back: Term, whole: Term) -> Alternatives:
    """Whole is the two atoms joined; each way in turn if one of them is free."""
    if type(front) is not Var and type(back) is not Var:
        return machine.unify(whole, as_atom(front) + as_atom(back))
    content = as_atom(whole)
    for at in range(len(content) + 1):
        yield machine.trail.unify_all([front, back], [content[:at], content[at:]])
    return False


@bp.nondeterministic("sub_atom")
def sub_atom(machine: Machine, atom: Atom, before: Term, length: Term, after: Term, part: Term) -> Alternatives:
    """Part stands in the atom with so many characters before it, in it and after it; each way in turn."""
    size = len(part) if type(part) is str else length
    for start in [before] if type(before) is int else range(len(atom) + 1):
        left = len(atom) - start
        sizes: range | list[int] = range(left + 1)
        if type(size) is int or type(after) is int:
            sizes = [size if type(size) is int else left - after]
        for each in sizes:
            if start >= 0 and 0 <= each <= left:
                values = [start, each, left - each, atom[start : start + each]]
                yield machine.trail.unify_all([before, length, after, part], values)
    return False
