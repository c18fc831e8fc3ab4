"""A Pygments lexer for Picat. Its tokens and its words are those of the language's own lexer."""

from __future__ import annotations

import re
from collections.abc import Iterator

from pygments import token as kinds
from pygments.lexer import Lexer
from pygments.token import _TokenType as Kind

from picatpy.syntax.context import KEYWORDS
from picatpy.syntax.lexer import BLANKS, COMMENT, OPERATORS, Token, scan
from picatpy.syntax.source import Source, SourceError, UnfinishedError

Piece = tuple[int, Kind, str]

_KINDS = {
    "VARIABLE": kinds.Name.Variable,
    "NUMBER": kinds.Number,
    "STRING": kinds.String.Double,
    "ATOM": kinds.String.Symbol,
    "STOP": kinds.Punctuation,
}
_SYMBOL_KINDS = {
    **dict.fromkeys(["NECK", "HORN_NECK"], kinds.Keyword),
    **dict.fromkeys(["COMMA", "DOT", "BAR", "LPAREN", "RPAREN"], kinds.Punctuation),
    **dict.fromkeys(["LBRACKET", "RBRACKET", "LBRACE", "RBRACE"], kinds.Punctuation),
}
_BETWEEN_TOKENS = re.compile(f"(?P<comment>{COMMENT})|[{BLANKS}]+")
_REFUSED = re.compile(r"\"(?:[^\"\\]|\\[\s\S])*\"|'(?:[^'\\\n]|\\.)*'|\w+|[\s\S]")


class PicatLexer(Lexer):
    name = "Picat"
    url = "https://picat-lang.org"
    aliases = ["picat"]  # noqa: RUF012
    filenames = ["*.pi"]  # noqa: RUF012
    mimetypes = ["text/x-picat"]  # noqa: RUF012

    def get_tokens_unprocessed(self, text: str) -> Iterator[Piece]:
        """What the language refuses is marked as an error, and the rest is coloured as usual."""
        source, done = Source("", text), 0
        while done < len(text):
            is_unfinished = False
            try:
                for token in scan(source, done):
                    yield from _gap(text, done, token.lexpos)
                    yield token.lexpos, _kind(token), text[token.lexpos : token.end]
                    done = token.end
            except (SourceError, ValueError) as problem:  # the latter, for a number that Python finds too long
                is_unfinished = isinstance(problem, UnfinishedError)
            for piece in _gap(text, done, len(text)):
                yield piece
                done += len(piece[2])
            if is_unfinished:
                yield done, kinds.String.Double if text[done] == '"' else kinds.Comment, text[done:]
                return
            if refused := _REFUSED.match(text, done):
                yield done, kinds.Number if refused[0].isdecimal() else kinds.Error, refused[0]
                done = refused.end()


def _gap(text: str, start: int, stop: int) -> Iterator[Piece]:
    while found := _BETWEEN_TOKENS.match(text, start, stop):
        yield start, kinds.Comment if found["comment"] else kinds.Whitespace, found[0]
        start = found.end()


def _kind(token: Token) -> Kind:
    if token.type == "SYMBOL":
        return _SYMBOL_KINDS.get(OPERATORS[token.value], kinds.Operator)
    if token.type != "NAME":
        return _KINDS[token.type]
    if token.value in KEYWORDS:
        return kinds.Keyword
    return kinds.Operator.Word if token.value in OPERATORS else kinds.Name
