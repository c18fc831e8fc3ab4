"""Semantic tokens, from the pieces that the Pygments lexer finds."""

from __future__ import annotations

from pygments import token as kinds

from picatpy.editor.positions import Positions
from picatpy.editor.symbols import File

TOKEN_TYPES = ["comment", "string", "number", "keyword", "operator", "variable", "function", "namespace", "enumMember"]

_BY_KIND = {
    kinds.Comment: "comment",
    kinds.String.Double: "string",
    kinds.String.Symbol: "enumMember",
    kinds.Number: "number",
    kinds.Keyword: "keyword",
    kinds.Operator.Word: "keyword",
    kinds.Operator: "operator",
    kinds.Name.Variable: "variable",
    kinds.Name: "enumMember",  # an atom
}


def semantic_tokens(file: File, positions: Positions) -> list[int]:
    """Five numbers for each, with its place relative to the one before. None spans two lines."""
    special = {mention.start: "function" for clause in file.clauses for mention in file.mentions(clause)}
    special |= {name.start: "namespace" for name in file.imports}
    data: list[int] = []
    line = column = last_line = last_column = 0
    for offset, kind, text in file.pieces:
        name = special.get(offset) or _BY_KIND.get(kind)
        if kind is kinds.Name and file.text.startswith("(", offset + len(text)):
            name = "function"
        for number, part in enumerate(text.split("\n")):
            if number:
                line, column = line + 1, 0
            length = positions.units(part)
            if name is not None and length:
                start = column - last_column if line == last_line else column
                data += [line - last_line, start, length, TOKEN_TYPES.index(name), 0]
                last_line, last_column = line, column
            column += length
    return data
