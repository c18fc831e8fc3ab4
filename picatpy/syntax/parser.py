"""Parses a program or a query, and says what was expected where it cannot."""

from __future__ import annotations

from contextvars import ContextVar
from copy import copy
from functools import cache
from itertools import chain
from typing import Any, NoReturn

from ply import lex, yacc

from picatpy.syntax import tables
from picatpy.syntax.context import CLOSERS, DEFAULT_MAX_NESTING, TokenStream
from picatpy.syntax.hints import hint_for
from picatpy.syntax.lexer import Token
from picatpy.syntax.source import Place, Source, SourceError, UnfinishedError
from picatpy.syntax.tree import Item, Node

max_nesting = ContextVar("max_nesting", default=DEFAULT_MAX_NESTING)

_SPELLINGS = {
    "COMMA": "`,`",
    "RPAREN": "`)`",
    "RBRACKET": "`]`",
    "RBRACE": "`}`",
    "THEN": "`then`",
    "END": "`end`",
    "DO_WHILE": "`while`",
    "NECK": "`=>`",
    "STOP": "`.`",
}


def parse_program(source: Source) -> list[Item]:
    items: list[Item] = _Parser(source, is_program=True).parse()
    return items


def parse_with_blocks(source: Source) -> tuple[list[Item], list[tuple[Place, Place | None]]]:
    """Also where each loop and `if` begins, and where its `end` is if it has one."""
    parser = _Parser(source, is_program=True)
    items, blocks = parser.parse(), parser.stream.closed_blocks
    return items, [(Place(source, a.lexpos), Place(source, z.lexpos) if z.value == "end" else None) for a, z in blocks]


def parse_query(source: Source) -> Node:
    """A goal or a term; the final dot may be left out."""
    query: Node = _Parser(source, is_program=False).parse()
    return query


@cache
def _blank_parser() -> Any:
    """PLY looks through the whole table as it makes one, which takes longer than parsing a short term."""
    parser = yacc.LRParser(tables.load(), None)
    parser.disable_defaulted_states()
    return parser


class _Parser:
    def __init__(self, source: Source, is_program: bool) -> None:
        self.source = source
        self.is_program = is_program
        self.stream = TokenStream(source, is_program, max_nesting.get())
        self.lr: Any = copy(_blank_parser())
        self.lr.errorfunc = self._reject

    def parse(self) -> Any:
        start = lex.LexToken()
        start.type, start.value = "QUERY", ""
        tokens = chain([] if self.is_program else [start], self.stream)
        try:
            return self.lr.parse(lexer=self, tokenfunc=lambda: next(tokens, None))
        finally:
            self.lr = None  # the two refer to each other, and would wait for the collector

    def _accepts(self, kind: str) -> bool:
        """Whether this token could come next. LALR states list more than can, so run the reductions to see."""
        states = list(self.lr.statestack)
        while (action := self.lr.action[states[-1]].get(kind)) is not None and action < 0:
            rule = self.lr.productions[-action]
            del states[len(states) - rule.len :]
            states.append(self.lr.goto[states[-1]][rule.name])
        return action is not None

    def _expected(self) -> str:
        if self._accepts("NUMBER"):
            return "a term or a goal"
        names = [spelling for kind, spelling in _SPELLINGS.items() if self._accepts(kind)]
        if not names:
            return "a rule" if self._accepts("IMPORT") else "a name" if self._accepts("ATOM") else "`(`"
        return ", ".join(names[:-1]) + " or " * (len(names) > 1) + names[-1]

    def _reject(self, token: Token | None) -> NoReturn:
        previous, opened = self.stream.previous, self.stream.open[-1:]
        related = None
        if opened:
            word = "is still open" if opened[0].type in CLOSERS else "begins the block"
            related = Place(self.source, opened[0].lexpos), f"this `{opened[0].value}` {word}"
        if token is None or token.lexpos == token.end:
            place = Place(self.source, previous.end if previous else 0)
            raise UnfinishedError(place, f"expected {self._expected()}, but the text ends here", "", related)
        found = self.source.text[token.lexpos : token.end].partition("\n")[0][:40]
        message = f"expected {self._expected()}, but found `{found}`"
        related = self._runaway_string() or related
        raise SourceError(
            Place(self.source, token.lexpos), message, hint_for(token, self.stream, self._accepts), related
        )

    def _runaway_string(self) -> tuple[Place, str] | None:
        previous = self.stream.previous
        if previous and previous.type == "STRING" and "\n" in self.source.text[previous.lexpos : previous.end]:
            return Place(self.source, previous.lexpos), 'this string runs over several lines: is its `"` missing?'
        return None
