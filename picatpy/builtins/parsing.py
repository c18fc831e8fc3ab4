"""Text as a term, for `parse_term` and `read_term`."""

from __future__ import annotations

from functools import reduce

from picatpy.syntax.parser import parse_query
from picatpy.syntax.source import Source, SourceError
from picatpy.syntax.tree import Node
from picatpy.terms.errors import error
from picatpy.terms.lists import make_list, make_string
from picatpy.terms.types import ARRAY, Struct, Term, Var, struct


def term_from_text(content: str) -> tuple[Term, dict[str, Var]]:
    """The term, and its variables by name."""
    named: dict[str, Var] = {}
    try:
        return _term(parse_query(Source("", content)), named), named
    except SourceError as problem:
        string = make_string(content)
        reason = problem.message.replace("{", "{{").replace("}", "}}")
        raise error(struct("syntax_error", string), "parse_term", "{} is not a term: " + reason, string) from None


def _term(node: Node, named: dict[str, Var]) -> Term:
    args = [_term(arg, named) for arg in node.args]
    match node.kind:
        case "constant":
            return node.value
        case "variable":
            return Var() if node.value == "_" else named.setdefault(node.value, Var())
        case "string":
            return make_string(node.value)
        case "list":
            return make_list(args[:-1], args[-1])
        case "array":
            return Struct(ARRAY, args)
        case "quote":
            return args[0]
        case "operation" if node.value in (",", ";"):
            return reduce(lambda rest, part: struct(node.value, part, rest), reversed(args))
        case "operation" | "call":
            return Struct(node.value, args) if args else node.value
    raise SourceError(node.place, "a term cannot hold loops, indexes or dot notation")
