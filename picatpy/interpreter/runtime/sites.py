"""Where running code came from, as messages need to know it."""

from __future__ import annotations

from typing import Any, Final, TypeAlias, final

from picatpy.syntax.source import Place
from picatpy.syntax.tree import Node, Rule

# A call's arguments, then the rule's other variables, then one slot for the machine's own use.
Frame: TypeAlias = list[Any]


@final
class RuleInfo:
    """What messages need to know of the rule that a site is in."""

    __slots__ = ("arity", "name", "names", "slots", "syntax")

    def __init__(self, syntax: Rule) -> None:
        self.syntax = syntax
        self.name: str = syntax.head.value
        self.arity = len(syntax.head.args)
        self.slots: dict[Node, int] = {}  # for each occurrence of a variable but its first
        self.names: dict[int, str] = {}  # of the variables, by slot


@final
class Site:
    __slots__ = ("is_test", "loop_variables", "node", "rule")

    def __init__(self, node: Node, rule: RuleInfo, loop_variables: dict[str, int], is_test: bool) -> None:
        self.node = node
        self.rule = rule
        self.loop_variables = loop_variables
        self.is_test: Final = is_test  # in a condition, failing is not worth noting

    def without_frame(self) -> Site:
        rule = RuleInfo(self.rule.syntax)
        rule.name = ""  # so that no report reads arguments from the frame
        return Site(self.node, rule, {}, self.is_test)

    def entering(self, name: str, arity: int) -> Site:
        """For a last call, which has given up its caller's frame: this site, with the frame of the callee."""
        site = self.without_frame()
        site.rule.name, site.rule.arity = name, arity
        return site

    def in_loop(self, slot: int) -> Site:
        """For an iterator: this site, once an element is in the slot."""
        pattern = self.node.args[0]
        if pattern.kind != "variable":
            return self
        return Site(self.node, self.rule, self.loop_variables | {pattern.value: slot}, self.is_test)

    @property
    def place(self) -> Place:
        return self.node.place
