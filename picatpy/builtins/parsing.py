"""Text as a term, for `parse_term` and `read_term`."""

from __future__ import annotations

from picatpy.builtins.data_terms import data_term
from picatpy.syntax.parser import parse_query
from picatpy.syntax.source import Source, SourceError
from picatpy.syntax.tree import Node
from picatpy.terms.errors import error
from picatpy.terms.lists import make_list, make_string, right_nested
from picatpy.terms.types import ARRAY, Struct, Term, Var, struct


def term_from_text(content: str) -> tuple[Term, dict[str, Var]]:
    """The term, and its variables by name."""
    named: dict[str, Var] = {}
    if (data := data_term(content)) is not None:
        return data, named
    try:
        return _term(parse_query(Source("", content)), named), named
    except SourceError as problem:
        string = make_string(content)
        reason = problem.message.replace("{", "{{").replace("}", "}}")
        raise error(struct("syntax_error", string), "parse_term", "{} is not a term: " + reason, string) from None


def _term(node: Node, named: dict[str, Var]) -> Term:
    """Notations that would compute become structures with Picat's own names for them."""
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
            return right_nested(node.value, args)
        case "operation" | "call":
            return Struct(node.value, args) if args else node.value
        case "index":
            return struct("_$_index_notation", args[0], make_list(args[1:]))
        case "dot":
            return struct("_$_dot_notation", args[0], Struct(node.value, args[1:]) if args[1:] else node.value)
        case "alias":
            return Struct("_$_as_pattern", args)
        case "comprehension":
            return struct(f"_$_{node.value}_comp", args[0], right_nested(",", args[1:]))
    raise SourceError(node.place, "a term cannot hold a loop or an `if`")
