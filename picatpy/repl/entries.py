"""What kind of thing has been typed at the prompt, and whether it is complete."""

from __future__ import annotations

from picatpy.syntax.context import TokenStream
from picatpy.syntax.lexer import Token
from picatpy.syntax.parser import max_nesting, parse_program, parse_query
from picatpy.syntax.source import Source, SourceError, UnfinishedError

_DIRECTIVES = ("IMPORT", "INCLUDE", "TABLE", "INDEX", "PRIVATE")


def _tokens(source: Source, is_program: bool = True) -> list[Token]:
    return list(TokenStream(source, is_program, max_nesting.get()))


def is_blank(source: Source) -> bool:
    return not _tokens(source)


def is_program_text(source: Source) -> bool:
    """Rules or declarations, rather than a query."""
    tokens = _tokens(source)
    depth = 0
    for token in tokens:
        depth += (token.type == "LPAREN") - (token.type == "RPAREN")
        if token.type in ("NECK", "HORN_NECK") and not depth:
            return True
    return bool(tokens) and (tokens[0].type in _DIRECTIVES or tokens[0].value == "table")


def ends_with_dot(source: Source) -> bool:
    last = _tokens(source)[-1]
    return bool(last.end > last.lexpos)


def is_complete(text: str) -> bool:
    """A rule needs its dot. A query does not, once its brackets and blocks are closed. A mistake is complete too."""
    source = Source("", text)
    try:
        tokens = _tokens(source)
        if not tokens or ends_with_dot(source):
            return True
        if is_program_text(source):
            parse_program(source)
            return bool(tokens[0].type in ("IMPORT", "INCLUDE"))
        parse_query(source)
    except SourceError as problem:
        return not isinstance(problem, UnfinishedError)
    return not any(token.type == "END" and token.value == "." for token in _tokens(source, is_program=False))
