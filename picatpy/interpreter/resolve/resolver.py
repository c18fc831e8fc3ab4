"""What resolving one rule needs: its scope, and the meaning of names in its module."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Protocol

from picatpy.interpreter.resolve.code import Code, DynamicCall, ResolvedProcedure, sequence
from picatpy.interpreter.resolve.scope import Scope
from picatpy.interpreter.runtime.builtin import Builtin, Key
from picatpy.syntax.tree import Node

_AROUND_BINDINGS = "$hold_woken", "$call_woken"


class Names(Protocol):
    """The program, as one module sees it. A qualifier is the `m` of `m.f(X)`."""

    notes_origins: bool  # of constraints, for `--explain`
    holds_woken: bool  # whether a goal that waits for a variable may have several answers

    def callee(self, key: Key, qualifier: str | None = None) -> ResolvedProcedure | Builtin | None:
        """None if the name must be looked up when it is called."""

    def dynamic_call(self, is_function: bool, is_named: bool, qualifier: str | None) -> DynamicCall: ...

    def is_implicit(self, qualifier: str) -> bool:
        """Whether it names a module that every program imports."""


class Resolver(ABC):
    """Expressions can hold goals. `terms.py` resolves those through these methods, which `goals.py` supplies."""

    def __init__(self, names: Names, scope: Scope) -> None:
        self.names = names
        self.scope = scope
        self.site = scope.site

    def basic(self, name: str, node: Node, args: list[Code]) -> Code:
        """A call of a builtin function."""
        return Code("builtin", self.names.callee((name, len(args), True)), args, self.site(node))

    def binding(self, goal: Code) -> Code:
        """A goal that may bind variables, followed if need be by the goals that this wakes."""
        if not self.names.holds_woken:
            return goal
        hold, call = [Code("builtin", self.names.callee((name, 0, False)), [], goal.site) for name in _AROUND_BINDINGS]
        return sequence([hold, goal, call])

    @abstractmethod
    def with_own_cut(self, goal: Node) -> Code: ...

    @abstractmethod
    def test(self, goal: Node) -> Code: ...

    @abstractmethod
    def undone(self, resolve: Callable[[], Code]) -> tuple[list[Code], Code]: ...

    @abstractmethod
    def iteration(self, loop: Node, header: list[Node], body: Callable[[], Code]) -> Code: ...

    @abstractmethod
    def dotted(self, node: Node, is_function: bool) -> Code: ...

    @abstractmethod
    def higher_order(self, node: Node, callee: Node, extra: list[Node], is_function: bool) -> Code: ...

    @abstractmethod
    def call(self, node: Node, name: str, args: list[Node], is_function: bool) -> Code: ...
