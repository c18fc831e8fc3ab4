"""The syntax tree."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

from picatpy.syntax.source import Place

Kind = Literal[
    "variable",  # value: its name
    "constant",  # value: a number, an atom, or in code made at run time any term
    "string",  # value: its text
    "call",  # value(args...)
    "operation",  # value: the operator; `,` and `;` take any number of args
    "list",  # args: the elements, then the tail
    "array",
    "comprehension",  # value: "list" or "array"; args: the element, then iterators and conditions
    "index",  # args: the variable, then the subscripts
    "dot",  # args[0].value(args[1:]...)
    "quote",  # $args[0]
    "alias",  # args[0]@args[1]
    "if",  # args: condition, then, else
    "foreach",  # args: the body, then iterators and conditions
    "while",  # args: condition, body
    "do",  # args: condition, body
]

_HIDDEN = "_ "


class Node:
    __slots__ = ("args", "kind", "place", "value")

    def __init__(self, kind: Kind, value: Any, args: list[Node], place: Place) -> None:
        self.kind = kind
        self.value = value
        self.args = args
        self.place = place

    def is_operation(self, *operators: str) -> bool:
        return self.kind == "operation" and self.value in operators

    @property
    def is_atom(self) -> bool:
        return self.kind == "constant" and type(self.value) is str

    def walk(self) -> Iterator[Node]:
        return _walk([self])


def _walk(pending: list[Node]) -> Iterator[Node]:
    """Each node before its parts, from the end of the list."""
    while pending:
        node = pending.pop()
        yield node
        if node.args:
            pending += node.args[::-1]


def constant(value: Any, place: Place) -> Node:
    return Node("constant", value, [], place)


def variable(name: str, place: Place) -> Node:
    return Node("variable", name, [], place)


def hidden_variable(label: str, place: Place) -> Node:
    """One that a translation adds. No program can spell its name, and no message shows it."""
    return variable(_HIDDEN + label, place)


def is_hidden(name: str) -> bool:
    return name.startswith(_HIDDEN)


def operation(operator: str, args: list[Node], place: Place) -> Node:
    return Node("operation", operator, args, place)


class Rule(NamedTuple):
    """`head = result, guard neck body`. The neck of a fact is `:-` for a predicate and `=>` for a function."""

    head: Node
    result: Node | None
    guard: Node | None
    neck: str
    body: Node | None

    @property
    def key(self) -> tuple[str, int, bool]:
        """The name and arity of what it defines, and whether that is a function. A grammar rule adds two arguments."""
        return self.head.value, len(self.head.args) + 2 * (self.neck == "-->"), self.result is not None

    @property
    def is_fact(self) -> bool:
        """Of a predicate."""
        return self.neck == ":-" and self.body is None

    def walk(self) -> Iterator[Node]:
        return _walk([part for part in (self.result, self.body, self.guard, self.head) if part is not None])


class Directive(NamedTuple):
    """`module`, `import`, `include`, `private`, `table` or `index`, with its names, files or modes."""

    name: str
    args: list[Node]
    place: Place


Item = Rule | Directive
