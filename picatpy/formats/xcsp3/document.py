"""An XML file as a stream of small trees: one variable, constraint or objective at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from xml.parsers import expat

from picatpy.formats import limits
from picatpy.formats.errors import InputError, UnsupportedError, quoted

# These may hold any number of elements, which are handed over one by one and not kept.
CONTAINERS = frozenset(["instance", "variables", "constraints", "block", "group", "objectives"])
_REMARKS = ("id", "class", "note")  # attributes that any element may have, and that change nothing


class Node:
    """An element. Whatever is read of it is ticked off, so that nothing that matters can go unnoticed."""

    __slots__ = ("attributes", "children", "memo", "parent", "place", "size", "tag", "text", "unread", "was_read")

    def __init__(self, tag: str, attributes: dict[str, str], place: str, parent: Node | None) -> None:
        self.tag, self.attributes, self.place, self.parent = tag, attributes, place, parent
        self.text = ""
        self.children: list[Node] = []
        self.unread = {name for name in attributes if name not in _REMARKS}
        self.was_read = False
        self.size = 0  # of its text, with that of its children
        self.memo: object = None  # what was made of the text, for the other constraints of a group

    def attribute(self, name: str, default: str | None = None) -> str:
        self.unread.discard(name)
        value = self.attributes.get(name, default)
        if value is None:
            raise InputError(f"<{self.tag}> needs the attribute `{name}`", self.place)
        return value.strip()

    def choice(self, name: str, *choices: str) -> str:
        """An attribute that is one of some words, by default the first."""
        value = self.attribute(name, choices[0])
        if value not in choices:
            raise UnsupportedError(f"<{self.tag}> with {name}={quoted(value)} is not supported", self.place)
        return value

    def all(self, tag: str) -> list[Node]:
        found = [child for child in self.children if child.tag == tag]
        for child in found:
            child.was_read = True
        return found

    def find(self, tag: str) -> Node | None:
        found = self.all(tag)
        if len(found) > 1:
            raise UnsupportedError(f"<{self.tag}> with more than one <{tag}> is not supported", found[1].place)
        return found[0] if found else None

    def child(self, tag: str) -> Node:
        found = self.find(tag)
        if found is None:
            raise InputError(f"<{self.tag}> needs a <{tag}>", self.place)
        return found

    def body(self, tag: str) -> Node:
        """The child whose tags may be left out if it is the only one."""
        return self.child(tag) if self.children else self

    def check_all_read(self) -> None:
        if self.unread:
            name = quoted(min(self.unread))
            raise UnsupportedError(f"<{self.tag}> with the attribute {name} is not supported", self.place)
        if self.children and self.text.strip():
            raise InputError(f"<{self.tag}> has text beside its elements", self.place)
        for child in self.children:
            if not child.was_read:
                raise UnsupportedError(f"<{self.tag}> with <{child.tag}> is not supported", child.place)
            child.check_all_read()


def elements(chunks: Iterable[bytes]) -> Iterator[Node]:
    """Each container as it opens, and each other element of a container as it closes."""
    stream = _Stream()
    for chunk in chunks:
        yield from stream.feed(chunk, is_last=False)
    yield from stream.feed(b"", is_last=True)


class _Stream:
    def __init__(self) -> None:
        self._parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._open, self._close
        parser.CharacterDataHandler = self._text
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        self._open_nodes: list[tuple[Node, list[str] | None]] = []  # with the pieces of text, but for a container
        self._ready: list[Node] = []
        self._named: dict[str, Node] = {}  # by their `id`
        self._copied = 0  # characters that aliases stand for

    def feed(self, chunk: bytes, is_last: bool) -> list[Node]:
        try:
            self._parser.Parse(chunk, is_last)
        except expat.ExpatError as problem:
            message = expat.ErrorString(problem.code)
            if is_last and self._open_nodes:
                message = f"the file ends inside <{self._open_nodes[-1][0].tag}>"
            raise InputError(message, f"{problem.lineno}:{problem.offset + 1}") from None
        except (LookupError, ValueError):
            raise UnsupportedError("this character encoding is not supported", self._place()) from None
        except InputError as problem:
            problem.place = problem.place or self._place()
            raise
        ready, self._ready = self._ready, []
        return ready

    def _place(self) -> str:
        return f"{self._parser.CurrentLineNumber}:{self._parser.CurrentColumnNumber + 1}"

    def _refuse_doctype(self, *parts: object) -> None:
        """Only there can entities be defined, or other files be named."""
        raise UnsupportedError("a DOCTYPE is not supported, and entities are not expanded", self._place())

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        parent, parents_text = self._open_nodes[-1] if self._open_nodes else (None, None)
        node = Node(tag, attributes, self._place(), parent)
        if len(self._open_nodes) >= limits.MAX_NESTING:
            raise UnsupportedError(f"the nesting is more than {limits.MAX_NESTING} deep", node.place)
        if parent is not None and parents_text is not None:
            parent.children.append(node)
        is_container = tag in CONTAINERS and parents_text is None
        if is_container:
            self._ready.append(node)
        self._open_nodes.append((node, None if is_container else []))

    def _text(self, text: str) -> None:
        node, pieces = self._open_nodes[-1]
        if pieces is not None:
            pieces.append(text)
        elif not text.isspace():
            raise InputError(f"<{node.tag}> holds the stray text {quoted(text.strip())}", node.place)

    def _follow_alias(self, node: Node) -> None:
        """With `as`, an element has the content of an earlier one."""
        if "as" in node.attributes:
            name = node.attribute("as")
            if name not in self._named:
                raise InputError(f"no element before this one has the id {quoted(name)}", node.place)
            if node.children or node.text.strip():
                raise InputError(f"<{node.tag}> cannot have both `as` and content of its own", node.place)
            node.text, node.children = self._named[name].text, self._named[name].children
            node.size = self._named[name].size
            self._copied += node.size
            limits.check_bytes(self._copied)
        else:
            node.size = 1 + len(node.text) + sum(child.size for child in node.children)
        if "id" in node.attributes:
            self._named[node.attribute("id")] = node

    def _close(self, tag: str) -> None:
        node, pieces = self._open_nodes.pop()
        if pieces is not None:
            node.text = "".join(pieces)
            if node.tag not in ("var", "array"):  # a variable takes only the domain of another
                self._follow_alias(node)
            if not self._open_nodes or self._open_nodes[-1][1] is None:
                self._ready.append(node)
