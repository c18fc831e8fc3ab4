"""Parses a text one clause at a time, so that a mistake in one hides nothing of the others."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from pygments import token as kinds

from picatpy.syntax.highlighting import PicatLexer, Piece
from picatpy.syntax.parser import parse_program
from picatpy.syntax.source import Source, SourceError
from picatpy.syntax.tree import Item

_CLAUSES_KEPT = 20_000  # an edit changes one clause, and the others need not be parsed again
_LIKELY_HEAD = re.compile(r"^(?!(?:end|else|elseif|if|foreach|while|do)\b)[a-z]", re.MULTILINE)
_NECK = re.compile(r"\??=>|:-|-->")
_COMMENT_ON_LINE = re.compile(r"[ \t]*%.*")


class Clause(NamedTuple):
    """With the comments and directives before it. The places in its items count from `start`."""

    start: int
    end: int
    items: list[Item]


def clauses_of(text: str, pieces: list[Piece]) -> Iterator[Clause]:
    ends = []
    for offset, kind, spelling in pieces:
        if spelling == "." and kind is kinds.Punctuation and not text[offset + 1 : offset + 2].strip("% \t\n"):
            comment = _COMMENT_ON_LINE.match(text, offset + 1)
            ends.append(comment.end() if comment else offset + 1)
    for start, end in pairwise([0, *ends, len(text)]):
        items = _parsed(text[start:end])
        if items is None:
            yield from _of_broken(text, start, end)
        else:
            yield Clause(start, end, items)


def _of_broken(text: str, start: int, end: int) -> Iterator[Clause]:
    """What is being typed may lack its dot, and so run into the next clause. Of itself, the head may still parse."""
    heads = [found.start() for found in _LIKELY_HEAD.finditer(text, start, end)][1:]
    for first, last in pairwise([start, *[_with_comments(text, head) for head in heads], end]):
        items = _parsed(text[first:last])
        if items is None and (neck := _NECK.search(text, first, last)):
            items = _parsed(text[first : neck.end()] + " true.")
        yield Clause(first, last, items or [])


def _with_comments(text: str, line_start: int) -> int:
    while line_start and text.startswith("%", above := text.rfind("\n", 0, line_start - 1) + 1):
        line_start = above
    return line_start


@lru_cache(_CLAUSES_KEPT)
def _parsed(text: str) -> list[Item] | None:
    try:
        return parse_program(Source("", text))
    except (SourceError, ValueError):  # the latter, for a number that Python finds too long
        return None


def pieces_of(text: str) -> list[Piece]:
    return list(PicatLexer().get_tokens_unprocessed(text))
