"""Reads plain data, as `parse_term` mostly gets, many times as quickly as the parser. All else is left to that."""

from __future__ import annotations

import re
from typing import Final

from picatpy.syntax.context import KEYWORDS
from picatpy.syntax.lexer import OPERATORS
from picatpy.terms.limits import poll
from picatpy.terms.lists import make_list, make_string, right_nested
from picatpy.terms.types import ARRAY, NIL, Struct, Term

# An integer, an atom, a name with its `(`, a string without escapes, an empty list, or any other character.
_TOKEN: Final = re.compile(r'-?[0-9]+|[a-z][A-Za-z0-9_]*\(?|"[^"\\]*"|\[\]|[^ \t\n]')
_CLOSERS: Final = {"[": "]", "{": "}", "(": ")"}
_DEEPEST: Final = 50  # the parser enforces `--max-nesting`


def data_term(content: str) -> Term | None:
    """Integers, atoms and strings, in lists, arrays, tuples and structures. None for any other text."""
    openers: list[str] = []
    outer_items: list[list[Term]] = []
    items: list[Term] = []
    wants_term = True
    tokens: list[str] = _TOKEN.findall(content)
    for token in tokens:
        poll()
        if not wants_term:
            if not openers:
                return None
            if token == ",":
                wants_term = True
            elif token == _CLOSERS[openers[-1][-1]]:
                compound = _compound(openers.pop(), items)
                items = outer_items.pop()
                items.append(compound)
            else:
                return None
        elif token[-1] in _CLOSERS:
            if len(openers) == _DEEPEST or (len(token) > 1 and not _is_plain_name(token[:-1])):
                return None
            openers.append(token)
            outer_items.append(items)
            items = []
        else:
            leaf = _leaf(token)
            if leaf is None:
                return None
            items.append(leaf)
            wants_term = False
    return None if wants_term or openers else items[0]


def _is_plain_name(name: str) -> bool:
    return name not in KEYWORDS and name not in OPERATORS


def _leaf(token: str) -> Term | None:
    last = token[-1]
    if "a" <= token[0] <= "z":
        return token if _is_plain_name(token) else None
    if "0" <= last <= "9":
        return int(token)
    if last == '"' and len(token) > 1:
        return make_string(token[1:-1])
    return NIL if token == NIL else None


def _compound(opener: str, items: list[Term]) -> Term:
    if opener == "[":
        return make_list(items)
    if opener != "(":
        return Struct(ARRAY if opener == "{" else opener[:-1], items)
    return right_nested(",", items)
