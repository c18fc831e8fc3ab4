"""What stands at the cursor. It goes by tokens where it can, since the clause that is being typed seldom parses."""

from __future__ import annotations

from typing import NamedTuple

from pygments import token as kinds

from picatpy.editor.symbols import File, Mention
from picatpy.syntax.highlighting import Piece


class OpenCall(NamedTuple):
    name: str
    argument: int  # counted from 0
    module: str | None


def _tokens(file: File, offset: int) -> list[Piece]:
    """Of the clause there."""
    clause = file.clause_at(offset)
    inside = [piece for piece in file.pieces if clause.start <= piece[0] < clause.end]
    return [piece for piece in inside if piece[1] not in (kinds.Whitespace, kinds.Comment)]


def token_at(file: File, offset: int) -> Piece | None:
    """A cursor just after a name is on it too."""
    touching = [piece for piece in _tokens(file, offset) if piece[0] <= offset <= piece[0] + len(piece[2])]
    names = [piece for piece in touching if piece[1] in (kinds.Name, kinds.Name.Variable)]
    return next(reversed(names or touching), None)


def is_in_comment_or_string(file: File, offset: int) -> bool:
    kind = next((kind for start, kind, text in file.pieces if start < offset <= start + len(text)), None)
    return kind in (kinds.Comment, kinds.String.Double, kinds.String.Symbol)


def variables_around(file: File, offset: int) -> list[Piece]:
    return [piece for piece in _tokens(file, offset) if piece[1] is kinds.Name.Variable and piece[2] != "_"]


def mention_at(file: File, offset: int) -> Mention | None:
    """Where the clause does not parse, any name counts, with any arity."""
    found = [each for each in file.mentions(file.clause_at(offset)) if each.start <= offset <= each.end]
    if found:
        return found[0]
    token = token_at(file, offset)
    if token is None or token[1] is not kinds.Name:
        return None
    return Mention(token[0], token[0] + len(token[2]), token[2], None)


def open_call(file: File, offset: int) -> OpenCall | None:
    """The innermost call whose arguments the cursor is among."""
    tokens = [piece for piece in _tokens(file, offset) if piece[0] < offset]
    depth = commas = 0
    for position in reversed(range(len(tokens))):
        spelling = tokens[position][2]
        depth += (spelling in (")", "]", "}")) - (spelling in ("(", "[", "{"))
        commas += spelling == "," and depth == 0
        if depth >= 0:
            continue
        if spelling == "(" and position > 0 and tokens[position - 1][1] is kinds.Name:
            return _call(tokens[: position - 1], tokens[position - 1][2], commas)
        depth = commas = 0
    return None


def _call(before: list[Piece], name: str, commas: int) -> OpenCall:
    if len(before) < 2 or before[-1][2] != ".":
        return OpenCall(name, commas, None)
    is_module = before[-2][1] is kinds.Name and (len(before) < 3 or before[-3][2] != ".")
    return OpenCall(name, commas, before[-2][2]) if is_module else OpenCall(name, commas + 1, None)
