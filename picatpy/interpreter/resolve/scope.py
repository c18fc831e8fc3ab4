"""Which variables a rule has met so far, and their slots.

Picat's rule is textual: a variable that a loop mentions first belongs to one iteration of it. Knowing which
occurrence is the first also lets most variables take a value without ever being a logic variable.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from picatpy.interpreter.resolve.code import Code, Kind, LateVariable, slot
from picatpy.interpreter.runtime.sites import RuleInfo, Site
from picatpy.syntax.source import SourceError
from picatpy.syntax.tree import Node, Rule


class Scope:
    def __init__(self, rule: Rule) -> None:
        self.rule = RuleInfo(rule)
        self.size = len(rule.head.args)
        self.met: dict[str, int] = {}  # on the path to this point
        self.met_in_this_goal: list[str] = []
        self.loop_variables: dict[str, int] = {}
        self._declared: dict[str, int] = {}  # on any path in the innermost loop, so that branches agree on slots
        self._late: dict[int, list[LateVariable]] = {}
        self._read_only: frozenset[int] = frozenset()
        self._is_test = False

    def site(self, node: Node) -> Site:
        return Site(node, self.rule, self.loop_variables, self._is_test)

    def new_slot(self) -> int:
        self.size += 1
        return self.size - 1

    def is_new(self, node: Node) -> bool:
        return node.kind == "variable" and node.value not in self.met

    def declare(self, name: str) -> int:
        if name == "_":
            return self.new_slot()
        if name not in self._declared:
            self._declared[name] = self.new_slot()
            self.rule.names[self._declared[name]] = name
        self.met[name] = self._declared[name]
        self.met_in_this_goal.append(name)
        return self.met[name]

    def variable(self, node: Node) -> Code:
        if self.is_new(node):
            return Code("fresh", self.declare(node.value), [])
        index = self.rule.slots[node] = self.met[node.value]
        for late in self._late.pop(index, ()):
            late.is_read = True
        return slot(index)

    def assignment(self, target: Node, value: Code, site: Site) -> Code:
        if self.is_new(target):
            return Code("store", self.declare(target.value), [value], site)
        if self.met[target.value] in self._read_only:
            message = f"`{target.value}` cannot be assigned inside a condition or a goal that is passed as an argument"
            raise SourceError(target.place, message, "move the `:=` out, or use a new variable")
        return Code("assign", self.met[target.value], [value], site)

    @contextmanager
    def loop(self) -> Iterator[None]:
        """Variables first met inside are forgotten after. So are, inside, those of the goal that holds it."""
        saved = self.met, self._declared, self.met_in_this_goal, self.loop_variables
        self.met = {name: index for name, index in self.met.items() if name not in self.met_in_this_goal}
        self._declared, self.met_in_this_goal = {}, []
        yield
        self.met, self._declared, self.met_in_this_goal, self.loop_variables = saved

    @contextmanager
    def enclosed(self, is_test: bool) -> Iterator[None]:
        """For a condition or a goal argument, whose assignments could not be undone or seen outside."""
        saved = self._read_only, self._is_test
        self._read_only, self._is_test = frozenset(self.met.values()), is_test or self._is_test
        yield
        self._read_only, self._is_test = saved

    @contextmanager
    def guard(self) -> Iterator[None]:
        self._is_test = True
        yield
        self._is_test = False

    def branches(self, *resolvers: Callable[[], Code]) -> list[tuple[list[Code], Code]]:
        """Resolve each from the same start. With its code come goals that create what only the others met."""
        start, results = self.met, []
        for resolve in resolvers:
            self.met = dict(start)
            results.append((resolve(), self.met))
        self.met = {name: index for _, met in results for name, index in met.items()}
        return [
            ([self.if_read_later("initialise", i) for name, i in self.met.items() if name not in met], code)
            for code, met in results
        ]

    def if_read_later(self, kind: Kind, index: int) -> Code:
        late = LateVariable(index)
        self._late.setdefault(index, []).append(late)
        return Code(kind, late, [])
