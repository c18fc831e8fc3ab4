"""Groups and slides: one constraint with parameters, posted for many lists of arguments."""

from __future__ import annotations

import re
from collections.abc import Iterator

from picatpy.formats import limits
from picatpy.formats.errors import InputError
from picatpy.formats.xcsp3 import words
from picatpy.formats.xcsp3.document import Node
from picatpy.formats.xcsp3.reading import Reading

_PARAMETER = re.compile(r"%([0-9]+|\.\.\.)")


class Template:
    """`%0` is the first argument, and `%...` all those after the last one that is named."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._varying: set[Node] = set()
        self.arity = 0
        self._survey(node)

    def _survey(self, node: Node) -> None:
        for parameter in _PARAMETER.findall(" ".join([node.text, *[node.attributes[name] for name in node.unread]])):
            self._varying.add(node)
            if parameter != "...":
                self.arity = max(self.arity, words.integer(parameter) + 1)
        for child in node.children:
            self._survey(child)
            if child in self._varying:
                self._varying.add(node)

    def filled(self, args: list[str]) -> Node:
        if len(args) < self.arity:
            raise InputError(f"the constraint needs {self.arity} arguments, but is given {len(args)}")
        return self._filled(self._node, args)

    def _filled(self, node: Node, args: list[str]) -> Node:
        """A part without parameters is shared, so that a table is read once."""
        if node not in self._varying:
            return node
        size = 0

        def argument(found: re.Match[str]) -> str:
            nonlocal size
            if found[1] != "...":
                text = args[int(found[1])]
            elif node.text[: found.start()].rstrip()[-1:] in ("(", ","):
                text = ",".join(args[self.arity :])
            else:
                text = " ".join(args[self.arity :])
            size += len(text)
            limits.check_bytes(size)
            return text

        attributes = node.attributes | {name: _PARAMETER.sub(argument, node.attributes[name]) for name in node.unread}
        copy = Node(node.tag, attributes, node.place, node.parent)
        copy.text = _PARAMETER.sub(argument, node.text)
        copy.children = [self._filled(child, args) for child in node.children]
        return copy


def slide(read: Reading, node: Node) -> Iterator[Node]:
    """A window moves along each list by its `offset`, and takes `collect` variables from it."""
    lists = node.all("list")
    others = [child for child in node.children if child.tag != "list"]
    if not lists or len(others) != 1:
        raise InputError("<slide> needs lists and one constraint")
    template, is_circular = Template(others[0]), node.choice("circular", "false", "true") == "true"
    windows = []
    for each in lists:
        width = words.integer(each.attribute("collect", str(template.arity) if len(lists) == 1 else "1"))
        offset, names = words.integer(each.attribute("offset", "1")), read.words(each)
        if width < 1 or offset < 1:
            raise InputError("`collect` and `offset` must be positive", each.place)
        limits.check_length(width)
        windows.append((names, width, range(0, len(names) - (0 if is_circular else width - 1), offset)))
    node.children = lists  # the constraint is checked as each copy of it is posted
    for step in range(min(len(starts) for _, _, starts in windows)):
        yield template.filled(
            [names[(starts[step] + i) % len(names)] for names, width, starts in windows for i in range(width)]
        )
