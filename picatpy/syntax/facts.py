"""Reads plain facts without the lexer and the parser, which would take seconds over a large file of them.

It reads only what can mean one thing, and gives the tree that the parser would. Anything else is left to that.
"""

from __future__ import annotations

import re
from collections.abc import Container
from functools import cache
from sys import intern

from picatpy.syntax.source import Place, Source
from picatpy.syntax.tree import Node, Rule

_BLANKS = r"[ \t\r\n]*+"
_NAME = "[a-z][A-Za-z0-9_]*+"
_OPENING = rf"({_NAME})\(|(\[)|(\{{)"
_LEAF = rf"""(-?[0-9]++)|({_NAME})|(-?[0-9]++\.[0-9]++)|'([^'\\\n]*+)'|"([^"\\]*+)"|(\[\]|\{{\}})"""
_INTEGER, _ATOM, _REAL, _QUOTED, _STRING, _EMPTY, _CALL, _LIST, _ARRAY = range(1, 10)  # the groups of those two
_CLOSERS = {"call": ")", "list": "]", "array": "}"}


@cache
def _patterns() -> tuple[re.Pattern[str], re.Pattern[str], re.Pattern[str], re.Pattern[str]]:
    """A fact's name, a piece of an argument, the mark that follows an argument, and a fact's end."""
    return (
        re.compile(rf"(?:{_BLANKS}%.*+)*+{_BLANKS}({_NAME})\("),
        re.compile(rf"{_BLANKS}(?:(?:{_LEAF}){_BLANKS}[,)\]}}]|{_OPENING})"),
        re.compile(rf"{_BLANKS}[,)\]}}]"),
        re.compile(rf"{_BLANKS}\.(?=[ \t\r\n%]|\Z)"),
    )


def read_facts(source: Source, start: int, special: Container[str], max_nesting: int) -> tuple[list[Rule], int]:
    """The facts that follow one another from here, and where the last ends. None has a name that is `special`."""
    head, piece, mark, stop = [pattern.match for pattern in _patterns()]
    text, facts = source.text, list[Rule]()
    while (found := head(text, start)) and found[1] not in special:
        node = Node("call", intern(found[1]), [], Place(source, found.start(1)))
        outer, at = list[Node](), found.end()
        while len(outer) < max_nesting and (found := piece(text, at)):
            group, at = found.lastindex or 0, found.end()
            word, place = found[group], Place(source, found.start(group) - (group in (_QUOTED, _STRING)))
            if group in (_ATOM, _CALL) and word in special:
                return facts, start
            node.args.append(part := _node(group, word, place))
            if group >= _CALL:
                outer.append(node)
                node = part
                continue
            while text[at - 1] == _CLOSERS[node.kind] and outer and (found := mark(text, at)):
                if node.kind == "list":
                    node.args.append(Node("constant", "[]", [], Place(source, at - 1)))
                node, at = outer.pop(), found.end()
            if text[at - 1] != ",":
                break
        if outer or not found or text[at - 1] != ")" or not (found := stop(text, at)):
            break
        facts.append(Rule(node, None, None, ":-", None))
        start = found.end()
    return facts, start


def _node(group: int, word: str, place: Place) -> Node:
    if group == _INTEGER:
        return Node("constant", int(word), [], place)
    if group in (_ATOM, _QUOTED, _EMPTY):
        return Node("constant", intern(word), [], place)
    if group == _REAL:
        return Node("constant", float(word), [], place)
    if group in (_STRING, _CALL):
        return Node("string", word, [], place) if group == _STRING else Node("call", intern(word), [], place)
    return Node("list" if group == _LIST else "array", None, [], place)
