"""The PLY lexer. It knows no keywords: whether `end` or `mod` is one depends on context (see `context.py`)."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import cache
from sys import intern
from typing import Any

from ply import lex

from picatpy.syntax.source import Place, Source, SourceError, UnfinishedError

Token = Any  # PLY's LexToken: type, value, lexpos, and our `end`

# The grammar's name for each operator. Operators of one precedence share a name.
OPERATORS = {
    symbol: name
    for name, symbols in {
        "POWER": "**",
        "TILDE": "~",
        "MULTIPLY": "* / // /< /> div mod rem",
        "ADD": "+ -",
        "SHIFT": "<< >>",
        "BIT_AND": "/\\",
        "BIT_XOR": "^",
        "BIT_OR": "\\/ \\",
        "RANGE": "..",
        "CONCAT": "++",
        "EQUALS": "=",
        "RELATION": "!= := == !== =:= =\\= \\= \\== < =< <= > >= :: =.. in notin is "
        "#= #!= #\\= #< #=< #<= #> #>= @< @=< @<= @> @>=",
        "CONSTRAINT_NOT": "#~",
        "CONSTRAINT_AND": "#/\\",
        "CONSTRAINT_XOR": "#^ #\\",
        "CONSTRAINT_OR": "#\\/",
        "IMPLIES": "#=>",
        "EQUIVALENT": "#<=>",
        "NOT": "not once throw spy \\+",
        "COMMA": ", &&",
        "ARROW": "->",
        "SEMICOLON": "; ||",
        "NECK": "=> ?=>",
        "HORN_NECK": ":- -->",
        "COLON": ":",
        "BAR": "|",
        "DOLLAR": "$",
        "AT": "@",
        "DOT": ".",
        "LPAREN": "(",
        "RPAREN": ")",
        "LBRACKET": "[",
        "RBRACKET": "]",
        "LBRACE": "{",
        "RBRACE": "}",
        "ATOM": "! ? & # <=> ?-",
    }.items()
    for symbol in symbols.split()
}

BLANKS = " \t\n\f\v\r\u00a0\u2007\u2009\u202f\u200b\u3000\ufeff\x1a"
COMMENT = r"%.*|/\*[\s\S]*?\*/|\A\#!.*"

_ESCAPE = re.compile(r"\\(?:u([0-9a-fA-F]{1,4})|x([0-9a-fA-F]{1,4})\\|(.))|''|\"\"", re.DOTALL)
_ESCAPED = dict(zip("abfnrtv\\'\"`\n", [*"\a\b\f\n\r\t\v\\'\"`", ""], strict=True))
_LOOKALIKES = {
    "\u201c\u201d\u201e\u201f\u2033\u00ab\u00bb": ("a typographic double quote", '"'),
    "\u2018\u2019\u201a\u201b\u2032\u00b4": ("a typographic single quote", "'"),
    "\u2010\u2011\u2012\u2013\u2014\u2015\u2212": ("a typographic dash", "-"),
    "\u2026": ("a typographic ellipsis", ".."),
    "\u00d7": ("a multiplication sign", "*"),
    "\u2264": ("a mathematical sign", "=<"),
    "\u2265": ("a mathematical sign", ">="),
    "\u2260": ("a mathematical sign", "!="),
}


def _place(token: Token, ahead: int = 0) -> Place:
    return Place(token.lexer.source, token.lexpos + ahead)


def _unescape(token: Token, body: str, mark: str) -> str:
    def replacement(match: re.Match[str]) -> str:
        if match[1] or match[2]:
            return chr(int(match[1] or match[2], 16)).encode(errors="replace").decode()
        if match[3] is None:
            return mark if match[0][0] == mark else match[0]
        if match[3] not in _ESCAPED:
            hint = "for a backslash itself, write two"
            raise SourceError(_place(token, match.start() + 1), f"unknown escape `{match[0]}`", hint)
        return _ESCAPED[match[3]]

    return _ESCAPE.sub(replacement, body)


_Rule = Callable[[Any, Token], Token]
_matches: Callable[[str], Callable[[_Rule], _Rule]] = lex.TOKEN


class _Rules:
    """PLY tries these in the order in which they stand."""

    tokens = ("ATOM", "VARIABLE", "NUMBER", "STRING", "NAME", "SYMBOL", "STOP")
    t_ignore = BLANKS

    @_matches(r"[^\W\d]\w*")
    def t_NAME(self, token: Token) -> Token:
        if token.value[0] == "_" or token.value[0].isupper():
            token.type = "VARIABLE"
        token.value = intern(token.value)  # equal atoms that are one object are the quickest to compare
        return token

    @_matches(COMMENT)
    def t_comment(self, token: Token) -> None:
        return None

    @_matches(
        r"0[xX][0-9a-fA-F][0-9a-fA-F_]*|0[oO][0-7][0-7_]*|0[bB][01][01_]*|0'(?:\\.|''|.)'?"
        r"|[0-9][0-9_]*(?:\.[0-9][0-9_]*(?:[eE][-+]?[0-9]+)?)?"
    )
    def t_NUMBER(self, token: Token) -> Token:
        digits = token.value.replace("_", "")
        if token.value.startswith("0'"):
            token.value = ord(_unescape(token, token.value[2:], "'")[0])
        elif "." in digits:
            token.value = float(digits)
        else:
            token.value = int(digits, 0 if digits[1:2].isalpha() else 10)
        return token

    @_matches(r'"(?:[^"\\]|\\x[0-9a-fA-F]{1,4}\\|\\[\s\S]|"")*+"')
    def t_STRING(self, token: Token) -> Token:
        token.value = _unescape(token, token.value[1:-1], '"')
        return token

    @_matches(r"'(?:[^'\\\n]|\\x[0-9a-fA-F]{1,4}\\|\\[\s\S]|'')*+'")
    def t_ATOM(self, token: Token) -> Token:
        token.value = _unescape(token, token.value[1:-1], "'")
        return token

    @_matches(r"\.(?=[\s%\x1a]|/\*|\Z)")
    def t_STOP(self, token: Token) -> Token:
        return token

    t_SYMBOL = r"(?!/\*)(?:{})".format(
        "|".join(re.escape(symbol) for symbol in sorted(OPERATORS, key=len, reverse=True) if not symbol.isalpha())
    )

    def t_error(self, token: Token) -> None:
        char, place = token.value[0], _place(token)
        if token.value.startswith("/*"):
            raise UnfinishedError(place, "this comment is never closed", "end it with `*/`")
        if char == '"':
            raise UnfinishedError(place, "this string is never closed", 'end it with `"`')
        if char == "'":
            raise SourceError(place, "this quoted atom is not closed on its line", "end it with `'`")
        for chars, (name, plain) in _LOOKALIKES.items():
            if char in chars:
                hint = f"a word processor may have put it there: type `{plain}` instead"
                raise SourceError(place, f"`{char}` (U+{ord(char):04X}) is {name}", hint)
        shown = f"`{char}` " if char.isprintable() else ""
        raise SourceError(place, f"unexpected character {shown}(U+{ord(char):04X})")


@cache
def _master() -> Any:
    # `optimize` skips PLY's checks, which read this file; an empty `lextab` stops it from writing one.
    return lex.lex(object=_Rules(), optimize=True, lextab="", reflags=0)


def scan(source: Source, start: int = 0) -> Iterator[Token]:
    lexer = _master().clone()
    lexer.source = source
    lexer.input(source.text)
    lexer.lexpos = start
    while token := lexer.token():
        token.end = lexer.lexpos
        yield token
