"""Turns definitions into procedures that are ready to run: each with all that it can call, when first needed."""

from __future__ import annotations

from typing import Protocol

from picatpy.interpreter.program.dynamic import DynamicLinker
from picatpy.interpreter.program.loader import Loader
from picatpy.interpreter.program.modules import Definition, Module
from picatpy.interpreter.resolve import determinism, late_choices
from picatpy.interpreter.resolve.build_procedures import build_procedure, redirect
from picatpy.interpreter.resolve.code import DynamicCall, ResolvedProcedure
from picatpy.interpreter.resolve.rules import resolve_rule
from picatpy.interpreter.runtime.builtin import Builtin, Key
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.procedure import Procedure
from picatpy.interpreter.runtime.tabling import CallTable


class Instrument(Protocol):
    """The debugger or the profiler. Code that is linked without one pays nothing for them."""

    def rewrite(self, definition: Definition, procedure: ResolvedProcedure) -> None:
        """Put probes into the rules, before they are built."""

    def wrap(self, definition: Definition, procedure: Procedure, table: CallTable | None) -> None:
        """Replace the built procedure's `body` and `start`."""


class Linker:
    """It is a service of its machine, which `linker_of` gives."""

    def __init__(self, machine: Machine, loader: Loader) -> None:
        self.machine = machine
        self.loader = loader
        self._procedures: dict[Definition, ResolvedProcedure] = {}
        self._dynamic: dict[tuple[Module, bool, Module | None], DynamicLinker] = {}
        self._unresolved: list[Definition] = []
        self._linked: dict[Definition, list[Procedure]] = {}  # since the program began
        self._with_late_choices: list[Definition] | None = None
        self.instrument: Instrument | None = None  # for what is linked from now on
        self._linked_with: Instrument | None = None  # the instrument of all that is in `_procedures`
        self.holds_woken = False  # it costs every binding a step, so it is off until a program needs it
        machine.services[Linker] = self
        machine.dispatcher = self.dynamic(loader.global_module, is_function=False).dispatcher

    def forget(self) -> None:
        """After definitions are added or replaced, which may change what any name means."""
        self._procedures, self._with_late_choices = {}, None
        self.forget_replaced()

    def forget_replaced(self) -> None:
        """Code that is running keeps its procedures, but those whose definitions are gone lead to the new ones."""
        for definition in list(self._linked):
            module, key = definition.module, definition.key
            if module.members.get(key) is not definition:
                for procedure in self._linked.pop(definition):
                    redirect(self.machine, procedure, self.dynamic(module, key[2]).dispatcher)
        for dynamic in self._dynamic.values():
            dynamic.dispatcher.forget()

    def dynamic(self, module: Module, is_function: bool, qualifier: Module | None = None) -> DynamicLinker:
        key = module, is_function, qualifier
        if key not in self._dynamic:
            self._dynamic[key] = DynamicLinker(self.loader, self.link, *key)
        return self._dynamic[key]

    def procedure(self, definition: Definition) -> ResolvedProcedure:
        """It is resolved and built by the end of the `link` that is in progress."""
        if definition not in self._procedures:
            is_library = definition.rules[0].head.place.source.is_library
            limit = self.machine.depth.limit
            self._procedures[definition] = ResolvedProcedure(definition.key, definition.table_modes, is_library, limit)
            self._unresolved.append(definition)
        return self._procedures[definition]

    def with_late_choices(self) -> list[ResolvedProcedure]:
        """The program's procedures that code must allow for, if it calls a goal that is known only at run time."""
        if self._with_late_choices is None:
            members = [member for module in self.loader.users_modules() for member in module.members.values()]
            own = [member for member in members if isinstance(member, Definition) and not member.is_volatile]
            self._with_late_choices = [each for each in own if late_choices.may_have_any(each.rules)]
        return [self.procedure(each) for each in self._with_late_choices]

    def link(self, definition: Definition) -> Procedure:
        if self._linked_with is not self.instrument:
            self._linked_with, self._unresolved = self.instrument, []
            self.forget()
        wanted, resolved = self.procedure(definition), []
        try:
            while self._unresolved:
                resolved.append(each := self._unresolved.pop())
                procedure = self._procedures[each]
                names = ModuleNames(self, each.module, procedure.named)
                procedure.rules = [resolve_rule(names, rule) for rule in each.rules]
            if self._linked_with is not self.instrument:  # a rule calls `trace`, so all that it calls needs probes
                return self.link(definition)
            batch = [self._procedures[each] for each in resolved]
            late_choices.expect_replacements(batch)
            determinism.settle(batch)
            if not self.holds_woken and any(map(late_choices.delays_choices, batch)):
                self.holds_woken = True
                self.forget()
                return self.link(definition)
            for each in resolved:
                self._build(each)
        except BaseException:
            for each in resolved + self._unresolved:
                self._procedures.pop(each, None)
            self._unresolved = []
            raise
        for each in resolved:
            if each.is_anonymous:
                del self._procedures[each]
            else:
                self._linked.setdefault(each, []).append(self._procedures[each].ready)
        return wanted.ready

    def _build(self, definition: Definition) -> None:
        procedure = self._procedures[definition]
        if self.instrument is None:
            build_procedure(self.machine, procedure)
        else:
            self.instrument.rewrite(definition, procedure)
            self.instrument.wrap(definition, procedure.ready, build_procedure(self.machine, procedure))


def linker_of(machine: Machine) -> Linker:
    linker: Linker = machine.services[Linker]
    return linker


class ModuleNames:
    """What names mean in one module: see `resolve.resolver.Names`. Each callee that is found joins `named`."""

    def __init__(self, linker: Linker, module: Module, named: set[ResolvedProcedure | Builtin]) -> None:
        self._named = named
        self._linker = linker
        self._loader = linker.loader
        self._module = module
        self.notes_origins = linker.machine.notes_origins
        self.holds_woken = linker.holds_woken

    def callee(self, key: Key, qualifier: str | None = None) -> ResolvedProcedure | Builtin | None:
        member = self._loader.find(key, self._module, self._qualifier(qualifier))
        if member is None or (isinstance(member, Definition) and member.is_volatile):
            return None
        if isinstance(member, Builtin) and member.family.on_link is not None:
            member.family.on_link(self._linker.machine)
        callee = member if isinstance(member, Builtin) else self._linker.procedure(member)
        self._named.add(callee)
        return callee

    def dynamic_call(self, is_function: bool, is_named: bool, qualifier: str | None) -> DynamicCall:
        if not (is_named or is_function):
            self._named.update(self._linker.with_late_choices())
        dispatcher = self.dynamic(is_function, qualifier).dispatcher
        return DynamicCall(dispatcher, self._users_functions() if is_function and not is_named else [], qualifier)

    def dynamic(self, is_function: bool, qualifier: str | None) -> DynamicLinker:
        return self._linker.dynamic(self._module, is_function, self._qualifier(qualifier))

    def is_implicit(self, qualifier: str) -> bool:
        return self._loader.qualifier(qualifier).is_implicit

    def _qualifier(self, name: str | None) -> Module | None:
        return None if name is None else self._loader.qualifier(name)

    def _users_functions(self) -> list[ResolvedProcedure]:
        """What `apply` might call."""
        return [
            self._linker.procedure(member)
            for module in self._loader.users_modules()
            for (_, _, is_function), member in module.members.items()
            if is_function and isinstance(member, Definition)
        ]
