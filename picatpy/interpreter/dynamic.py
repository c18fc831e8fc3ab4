"""Calls whose callee is known only at run time: `call`, `apply`, and names that are defined late or never."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

from picatpy.interpreter.builtin import Builtin, Key
from picatpy.interpreter.code import Frame
from picatpy.interpreter.modules import Definition, Module
from picatpy.syntax.source import NOWHERE
from picatpy.syntax.tree import Node, Rule, constant, operation, variable
from picatpy.terms.errors import Mismatch, PicatError, error, indicator
from picatpy.terms.types import Struct, Term, Var, deref, struct

if TYPE_CHECKING:
    from picatpy.interpreter.linker import Linker
    from picatpy.interpreter.procedure import Procedure

CONTROL_CONSTRUCTS = {(",", 2), (";", 2), ("->", 2), ("not", 1), ("\\+", 1), ("once", 1)}


class UndefinedError(PicatError):
    def __init__(self, key: Key, caller: Module, qualifier: Module | None) -> None:
        name, arity, _ = key
        super().__init__(
            struct("error", struct("existence_error", "procedure", indicator(name, arity)), indicator("call", 1))
        )
        self.key = key
        self.caller = caller
        self.qualifier = qualifier


class DynamicCall:
    """One such call. A function has one answer unless some function that it might be has more."""

    __slots__ = ("candidates", "dispatcher")

    def __init__(self, dispatcher: Dispatcher, candidates: list[Procedure]) -> None:
        self.dispatcher = dispatcher
        self.candidates = candidates

    @property
    def is_determinate(self) -> bool:
        return self.dispatcher.is_function and all(candidate.is_determinate for candidate in self.candidates)


class Dispatcher:
    def __init__(self, linker: Linker, module: Module, is_function: bool, qualifier: Module | None) -> None:
        self.linker = linker
        self.module = module
        self.is_function = is_function
        self.qualifier = qualifier
        self.targets: dict[Hashable, Procedure] = {}

    def dispatch(self, callee: Term, args: Frame) -> tuple[Procedure, Frame]:
        """The procedure for a term with more arguments, and all its arguments."""
        name = callee = deref(callee)
        if type(callee) is Struct:
            name, args = callee.name, callee.args + args
        elif type(callee) is not str:
            source = "apply" if self.is_function else "call"
            if type(callee) is Var:
                raise error("instantiation_error", source, "a free variable cannot be called")
            raise Mismatch("callable", callee).named(source)
        signature = name, len(args)
        if signature in self.targets:
            return self.targets[signature], args
        if signature in CONTROL_CONSTRUCTS and not self.is_function:
            return self._compound_goal(Struct(name, args))
        self.targets[signature] = self._target((name, len(args), self.is_function))
        return self.targets[signature], args

    def member(self, key: Key) -> tuple[Definition | Builtin | None, Module]:
        """What the name means, and a module from which it is visible."""
        loader = self.linker.loader
        member = loader.find(key, self.module, self.qualifier)
        if member is None and self.qualifier is None:
            # A goal may be passed from one module to another, so all that the program has imported is in reach.
            for owner in [reached for each in loader.users_modules() for reached in (each, *each.imports)]:
                if (member := loader.find(key, self.module, owner)) is not None:
                    return member, owner
        return member, self.module

    def _target(self, key: Key) -> Procedure:
        member, module = self.member(key)
        if isinstance(member, Definition):
            return self.linker.link(member)
        # A builtin or a construct of the language: it gets a rule of its own that passes the arguments on.
        parameters = [variable(f"A{position}", NOWHERE) for position in range(key[1])]
        call = Node("call", key[0], parameters, NOWHERE)
        if self.qualifier is not None:
            call = Node("dot", key[0], [constant(self.qualifier.name, NOWHERE), *parameters], NOWHERE)
        procedure = self._wrapper(parameters, call, module)
        if any(code.kind == "dynamic" and code.args[0].kind == "constant" for code in procedure.clauses[0].body.walk()):
            raise UndefinedError(key, self.module, self.qualifier)
        return procedure

    def _wrapper(self, parameters: list[Node], call: Node, module: Module) -> Procedure:
        head = Node("call", "call", parameters, NOWHERE)
        rule = Rule(head, call, None, "=>", None) if self.is_function else Rule(head, None, None, "=>", call)
        return self.linker.link_rule(rule, module)

    def _compound_goal(self, goal: Struct) -> tuple[Procedure, Frame]:
        """Goals of one shape share a procedure, whose arguments are the simple goals."""
        shape: list[Hashable] = []
        leaves: Frame = []
        parameters: list[Node] = []

        def skeleton(term: Term) -> Node:
            term = deref(term)
            if type(term) is Struct and (term.name, len(term.args)) in CONTROL_CONSTRUCTS:
                shape.append(term.name)
                return operation(term.name, [skeleton(arg) for arg in term.args], NOWHERE)
            shape.append(term == "!")
            if shape[-1]:
                return constant("!", NOWHERE)
            leaves.append(term)
            parameters.append(variable(f"G{len(leaves)}", NOWHERE))
            return parameters[-1]

        body = skeleton(goal)
        key = None, *shape
        if key not in self.targets:
            self.targets[key] = self._wrapper(parameters, body, self.module)
        return self.targets[key], leaves
