"""What one file defines, imports and mentions, with the places of the names."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from picatpy import catalogue
from picatpy.editor.clauses import Clause, clauses_of, pieces_of
from picatpy.interpreter.program.modules import Definition, Module
from picatpy.syntax.highlighting import Piece
from picatpy.syntax.tree import Directive, Node, Rule

_SPELLING = re.compile(r"'(?:[^'\\\n]|\\.|'')*'|\w+|\S")
_TAKE_A_NAME = ("call", "apply", "map", "reduce", "spy")  # as their first argument


class Mention(NamedTuple):
    """Of a procedure. Its arity is None where it is passed by name. `module` is the `m` of `m.f(X)`."""

    start: int
    end: int
    name: str
    arity: int | None
    module: str | None = None
    is_head: bool = False


class Procedure:
    def __init__(self, file: File, rule: Rule, head: Mention) -> None:
        self.file, self.head = file, head
        self.end = head.end  # of its last rule
        self.definition = Definition(rule.key, Module(file.module))

    @cached_property
    def entry(self) -> catalogue.Entry:
        return catalogue.entry_of(self.definition)


class File:
    def __init__(self, path: str, text: str) -> None:
        self.path, self.text = path, text
        self.pieces: list[Piece] = pieces_of(text)
        self.clauses = list(clauses_of(text, self.pieces))
        self.module = "glb"
        self.imports: list[Mention] = []
        self.includes: list[str] = []
        self.procedures: dict[tuple[str, int, bool], Procedure] = {}
        for clause in self.clauses:
            is_private = False
            for item in clause.items:
                if isinstance(item, Rule):
                    self._add_rule(clause, item, is_private)
                else:
                    is_private = is_private or item.name == "private"
                    self._add_directive(clause, item)

    def _add_rule(self, clause: Clause, rule: Rule, is_private: bool) -> None:
        if rule.key not in self.procedures:
            self.procedures[rule.key] = Procedure(self, rule, self._head(clause, rule))
            self.procedures[rule.key].definition.is_private = is_private
        procedure = self.procedures[rule.key]
        if not procedure.definition.rules or len(procedure.definition.rules[0].head.args) == len(rule.head.args):
            procedure.definition.rules.append(rule)
        procedure.end = clause.end

    def _add_directive(self, clause: Clause, directive: Directive) -> None:
        names = [node for node in directive.args if node.is_atom or node.kind == "string"]
        if directive.name == "module" and names:
            self.module = names[0].value
        elif directive.name == "import":
            self.imports += [self._mention(clause.start + node.place.offset, node.value, None) for node in names]
        elif directive.name == "include":
            self.includes += [node.value for node in names]

    def _mention(self, start: int, name: str, arity: int | None, module: str | None = None) -> Mention:
        spelling = _SPELLING.match(self.text, start)
        return Mention(start, spelling.end() if spelling else start, name, arity, module)

    def _head(self, clause: Clause, rule: Rule) -> Mention:
        return self._mention(clause.start + rule.head.place.offset, *rule.key[:2])._replace(is_head=True)

    def clause_at(self, offset: int) -> Clause:
        return next((clause for clause in self.clauses if offset <= clause.end), self.clauses[-1])

    def mentions(self, clause: Clause) -> Iterator[Mention]:
        for rule in clause.items:
            if isinstance(rule, Rule):
                yield self._head(clause, rule)
                yield from self._calls(clause, rule)

    def _calls(self, clause: Clause, rule: Rule) -> Iterator[Mention]:
        """Each node goes with whether it stands as a goal, and with the arguments that a grammar rule adds to it."""
        parts = [(rule.guard, True, 0), (rule.body, True, 2 * (rule.neck == "-->")), (rule.result, False, 0)]
        pending = [(node, is_goal, added) for node, is_goal, added in parts if node is not None]
        while pending:
            node, is_goal, added = pending.pop()
            start = clause.start + node.place.offset
            if node.kind == "call" or (node.is_atom and is_goal and self.text[start : start + 1].isalpha()):
                if self.text.startswith((node.value, "'"), start):  # not the `true` that stands for a missing `else`
                    yield self._mention(start, node.value, len(node.args) + added)
                if node.value in _TAKE_A_NAME and node.args and node.args[0].is_atom:
                    yield self._mention(clause.start + node.args[0].place.offset, node.args[0].value, None)
            elif node.kind == "dot":
                yield from self._dotted(clause, node)
            for position, arg in enumerate(node.args):
                holds_goal = _holds_goal(node, position, is_goal)
                pending.append((arg, holds_goal, added if holds_goal and node.kind == "operation" else 0))

    def _dotted(self, clause: Clause, node: Node) -> Iterator[Mention]:
        """The node's own place is that of its receiver. In `X.f.f`, the outer name is the last one."""
        receiver = node.args[0]
        last = max(part.place.offset for part in receiver.walk())
        trailing = [part for part in receiver.walk() if part.kind == "dot" and part.value == node.value]
        skipped = sum(max(each.place.offset for each in part.args[0].walk()) == last for part in trailing)
        pattern = re.compile(rf"\.\s*('?{re.escape(node.value)})(?!\w)")
        for found in list(pattern.finditer(self.text, clause.start + last, clause.end))[skipped : skipped + 1]:
            module = receiver.value if receiver.is_atom and receiver.value.isidentifier() else None
            yield self._mention(found.start(1), node.value, len(node.args) - (module is not None), module)


def _holds_goal(node: Node, position: int, is_goal: bool) -> bool:
    if node.kind in ("if", "foreach", "while", "do"):
        return True
    if node.kind == "operation":
        return is_goal and node.value in (",", ";", "->", "not", "once")
    if node.value in ("findall", "find_all"):
        return position == 1
    return node.kind == "call" and position == 0 and node.value in ("time", "time2", "time_out", "catch", "count_all")
