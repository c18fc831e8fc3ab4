"""Turns definitions into procedures that are ready to run: each with all that it can call, when first needed."""

from __future__ import annotations

from typing import TYPE_CHECKING

from picatpy.interpreter import determinism
from picatpy.interpreter.builtin import Builtin, Key
from picatpy.interpreter.clauses import resolve_rule
from picatpy.interpreter.compiler import compile_procedure
from picatpy.interpreter.dynamic import Dispatcher
from picatpy.interpreter.loader import Loader
from picatpy.interpreter.modules import Definition, Module
from picatpy.interpreter.procedure import Procedure
from picatpy.interpreter.tabling import TabledProcedure
from picatpy.syntax.tree import Rule

if TYPE_CHECKING:
    from picatpy.interpreter.machine import Machine


class Linker:
    def __init__(self, machine: Machine, loader: Loader) -> None:
        self.machine = machine
        self.loader = loader
        self._procedures: dict[Definition, Procedure] = {}
        self._dispatchers: dict[tuple[Module, bool, Module | None], Dispatcher] = {}
        self._unresolved: list[Procedure] = []

    def forget(self) -> None:
        """After definitions change. Code that is running keeps the procedures that it has."""
        self._procedures = {}
        self.forget_dynamic_calls()

    def forget_dynamic_calls(self) -> None:
        for dispatcher in self._dispatchers.values():
            dispatcher.targets.clear()

    def callee(self, key: Key, caller: Module, qualifier: Module | None = None) -> Procedure | Builtin | None:
        member = self.loader.find(key, caller, qualifier)
        if isinstance(member, Definition):
            return None if member.is_volatile else self.procedure(member)
        return member

    def procedure(self, definition: Definition) -> Procedure:
        if definition not in self._procedures:
            kind = Procedure if definition.table_modes is None else TabledProcedure
            self._procedures[definition] = kind(self.machine, definition)
            self._unresolved.append(self._procedures[definition])
        return self._procedures[definition]

    def dispatcher(self, module: Module, is_function: bool, qualifier: Module | None = None) -> Dispatcher:
        key = module, is_function, qualifier
        if key not in self._dispatchers:
            self._dispatchers[key] = Dispatcher(self, *key)
        return self._dispatchers[key]

    def users_functions(self) -> list[Procedure]:
        """What `apply` might call."""
        return [
            self.procedure(member)
            for module in self.loader.users_modules()
            for (_, _, is_function), member in module.members.items()
            if is_function and isinstance(member, Definition)
        ]

    def link(self, definition: Definition) -> Procedure:
        procedure = self.procedure(definition)
        self._finish()
        return procedure

    def link_rule(self, rule: Rule, module: Module) -> Procedure:
        """A procedure that nothing else calls, such as a query."""
        definition = Definition(rule.key, module)
        definition.rules.append(rule)
        procedure = Procedure(self.machine, definition)
        self._unresolved.append(procedure)
        self._finish()
        return procedure

    def _finish(self) -> None:
        resolved = []
        try:
            while self._unresolved:
                resolved.append(procedure := self._unresolved.pop())
                module = procedure.definition.module
                procedure.clauses = [resolve_rule(self, module, rule) for rule in procedure.definition.rules]
            determinism.settle(resolved)
            for procedure in resolved:
                compile_procedure(procedure)
        except BaseException:
            for procedure in resolved + self._unresolved:
                self._procedures.pop(procedure.definition, None)
            self._unresolved = []
            raise
