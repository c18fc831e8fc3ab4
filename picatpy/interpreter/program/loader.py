"""Finds, reads and keeps modules, and says what a name means in one."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator, Mapping
from functools import cache

from picatpy.interpreter.program.modules import Definition, Module, definitions
from picatpy.interpreter.program.picat_names import is_picats_builtin, is_picats_module
from picatpy.interpreter.runtime.builtin import Builtin, Key
from picatpy.syntax.parser import parse_program
from picatpy.syntax.source import Source, SourceError
from picatpy.syntax.tree import Directive, Item, Node

IMPLICIT = ("basic", "io", "math", "sys")
OUTSIDE_THE_SUBSET = {"nn": "neural networks (`nn`)"}

Library = Mapping[str, Callable[[], dict[Key, Builtin]]]  # for each standard module, its part in Python

_LOADS_MORE = re.compile(r"\b(?:cl|load|cl_facts|cl_facts_table)\(")

_PACKAGE = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
_INSTALLED = os.path.join(_PACKAGE, "stdlib")
STDLIB = _INSTALLED if os.path.isdir(_INSTALLED) else os.path.join(os.path.dirname(_PACKAGE), "stdlib")


@cache
def _standard_source(name: str) -> Source | None:
    path = os.path.join(STDLIB, name + ".pi")
    return Source.read(path, is_library=True) if os.path.exists(path) else None


@cache
def _names_defined(source: Source) -> frozenset[str]:
    return frozenset(re.findall(r"(?<=^')[^']+|^[a-z]\w*", source.text, re.MULTILINE))


class Loader:
    def __init__(self, library: Library, search_path: list[str]) -> None:
        self.library = library
        self.search_path = search_path
        self.named_path = ""  # the last one that the user gave, as it was written
        self.global_module = Module("glb")
        self.given = Module("glb", is_standard=True)  # functions that the host has passed in
        self.modules: dict[str, Module] = {}  # by the names that the program uses
        self._standard: dict[str, Module] = {}
        self.main_folder = ""  # that of the program's first file
        self._unread: dict[Module, Source] = {}  # most programs use nothing of a standard module's Picat part
        self.implicit = [self.standard(name) for name in IMPLICIT]

    def standard(self, name: str) -> Module:
        if name not in self._standard:
            module = self._standard[name] = Module(name, is_standard=True, is_implicit=name in IMPLICIT)
            self.modules.setdefault(name, module)
            module.members.update(self.library[name]())
            if source := _standard_source(name):
                self._unread[module] = source
        return self._standard[name]

    def members(self, module: Module, name: str | None = None) -> dict[Key, Definition | Builtin]:
        """The module's table, complete at least for this name."""
        source = self._unread.get(module)
        if source is not None and (name is None or name in _names_defined(source)):
            del self._unread[module]
            self._install(parse_program(source), module, STDLIB)
        return module.members

    def qualifier(self, name: str) -> Module:
        """The module that `name.call` means. If there is none, the call is an error once it is reached."""
        if name in self.library and name not in self.modules:
            return self.standard(name)
        return self.global_module if name == "glb" else self.modules.get(name) or Module(name)

    def users_modules(self) -> list[Module]:
        own = [module for module in self.modules.values() if not module.is_standard]
        return list(dict.fromkeys([self.global_module, *own]))

    def visible_from(self, module: Module) -> Iterator[Module]:
        yield from self.implicit
        yield module
        yield from module.imports
        yield self.global_module
        yield self.given

    def find(self, key: Key, caller: Module, qualifier: Module | None = None) -> Definition | Builtin | None:
        """Modules are searched in Picat's order, but a builtin that Picat lacks gives way to the program's own."""
        modules = [qualifier] if qualifier else list(self.visible_from(caller))
        if qualifier is not None and qualifier is self._standard.get("bp"):
            modules += self.implicit  # Prolog and Picat share `append`, `functor` and many more
        for module in modules:
            member = self.members(module, key[0]).get(key)
            if member is None or (member.is_private and module is not caller):
                continue
            is_contested = module.is_standard and not caller.is_standard and self._is_defined(key, modules, caller)
            if not is_contested or is_picats_builtin(module.name, key):
                return member
        return None

    def _is_defined(self, key: Key, modules: list[Module], caller: Module) -> bool:
        """Whether one of the program's modules has it, where the caller can reach it."""
        own = [module for module in modules if key in module.members and not module.is_standard]
        return any(module is caller or not module.members[key].is_private for module in own)

    def locate(self, name: str, *folders: str) -> str | None:
        """A program's file; `.pi` may be left out."""
        names = [name] if name.endswith(".pi") else [name + ".pi", name]
        paths = [
            os.path.join(folder, each)
            for folder in [*folders, "", *self.search_path, self.main_folder]
            for each in names
        ]
        return next((path for path in paths if os.path.exists(path) and not os.path.isdir(path)), None)

    def load(self, source: Source, parsed: list[Item] | None = None) -> Module:
        """Read a program, unless it has been `parsed`. One that declares no module adds to the global one."""
        items = parse_program(source) if parsed is None else parsed.copy()
        module = self.global_module
        if items and isinstance(items[0], Directive) and items[0].name == "module":
            declaration = items.pop(0)
            assert isinstance(declaration, Directive)
            name = _module_name(declaration.args[0])
            if name in self.library and is_picats_module(name):
                raise SourceError(declaration.args[0].place, f"`{name}` is the name of a standard module")
            if name not in self.modules or self.modules[name].is_standard:
                self.modules[name] = Module(name)
            module = self.modules[name]
            module.members.clear()
        self._install(items, module, os.path.dirname(source.name))
        if _LOADS_MORE.search(source.text):
            # Its callers would count on a lone fact having one answer, but several may take its place.
            for member in module.members.values():
                if isinstance(member, Definition) and len(member.rules) == 1 and member.rules[0].is_fact:
                    member.is_volatile = True
        return module

    def _install(self, items: list[Item], module: Module, folder: str) -> None:
        rules: list[Item] = []
        imports: list[Module] = []
        for item in self._with_includes(items, folder, ()):
            if isinstance(item, Directive) and item.name == "import":
                imports += [self.imported(name, folder) for name in item.args]
            elif isinstance(item, Directive) and item.name == "module":
                raise SourceError(item.place, "`module` must come first in its file")
            else:
                rules.append(item)
        module.members.update(definitions(rules, module))
        module.imports = list(dict.fromkeys([*imports, *module.imports]))

    def _with_includes(self, items: list[Item], folder: str, within: tuple[str, ...]) -> Iterator[Item]:
        for item in items:
            if not (isinstance(item, Directive) and item.name == "include"):
                yield item
                continue
            for name in item.args:
                path = self.locate(name.value, folder) if name.kind == "string" or name.is_atom else None
                if path is None:
                    raise SourceError(name.place, "there is no such file to include")
                if os.path.realpath(path) in within:
                    raise SourceError(name.place, "this file includes itself")
                included = parse_program(_read(path, name, item.place.source.is_library))
                yield from self._with_includes(included, os.path.dirname(path), (*within, os.path.realpath(path)))

    def imported(self, node: Node, folder: str) -> Module:
        name = _module_name(node)
        if name in OUTSIDE_THE_SUBSET:
            raise SourceError(node.place, f"{OUTSIDE_THE_SUBSET[name]} are outside picatpy's subset of Picat")
        if name in self.library and is_picats_module(name):
            return self.standard(name)
        if name not in self.modules or self.modules[name].is_standard:
            path = self.locate(name + ".pi", folder)
            if path is None and name in self.library:
                return self.standard(name)
            if path is None:
                raise SourceError(node.place, f"there is no module `{name}`", self._hint_for_module(name))
            self.modules[name] = Module(name)  # before it is read, since modules may import each other
            try:
                self.modules[name] = self.load(_read(path, node))
            except SourceError:
                del self.modules[name]
                raise
        return self.modules[name]

    def _hint_for_module(self, name: str) -> str:
        from difflib import get_close_matches

        near = get_close_matches(name, list(self.library), 1)
        return f"did you mean `{near[0]}`?" if near else f"put {name}.pi beside the program, or its folder in PICATPATH"


def _module_name(node: Node) -> str:
    if not node.is_atom:
        raise SourceError(node.place, "expected the name of a module")
    return str(node.value)


def _read(path: str, asked_by: Node, is_library: bool = False) -> Source:
    try:
        return Source.read(path, is_library)
    except OSError as problem:
        raise SourceError(asked_by.place, f"cannot read {path}: {problem.strerror}") from None
