"""Picat's `sys` module: loading programs and facts while running."""

from __future__ import annotations

import os

from picatpy.builtins.streams import reader
from picatpy.interpreter.program.linker import linker_of
from picatpy.interpreter.program.modules import definitions
from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import List, Name
from picatpy.interpreter.runtime.machine import Machine
from picatpy.syntax.parser import parse_program
from picatpy.syntax.source import NOWHERE, Source
from picatpy.syntax.tree import Item, Node, Rule, constant, variable
from picatpy.terms.errors import Mismatch, error
from picatpy.terms.lists import make_list, make_string, split_list
from picatpy.terms.types import Cons, Struct, Term, Var, deref, struct

system = Family("sys")


def load_source(machine: Machine, source: Source, parsed: list[Item] | None = None) -> None:
    """Load a program, and let queries use its public names."""
    linker = linker_of(machine)
    top, module = linker.loader.global_module, linker.loader.load(source, parsed)
    if module is not top and module not in top.imports:
        top.imports.append(module)
    linker.forget()


def _source(machine: Machine, name: str) -> Source:
    path = linker_of(machine).loader.locate(name)
    return Source.read(path or name.removesuffix(".pi") + ".pi")


@system.predicate("cl", "load")
def load(machine: Machine, file: Name) -> bool:
    """Loads a program; `.pi` may be left out."""
    load_source(machine, _source(machine, file))
    return True


@system.predicate("cl")
def load_from_input(machine: Machine) -> bool:
    """Loads a program from standard input."""
    load_source(machine, Source("<input>", reader(machine, None).read()))
    return True


@system.predicate("compile")
def compile_file(machine: Machine, file: Name) -> bool:
    """Checks a program's syntax. No byte code is written."""
    parse_program(_source(machine, file))
    return True


def _syntax(term: Term) -> Node:
    term = deref(term)
    if type(term) is Struct:
        return Node("call", term.name, [_syntax(arg) for arg in term.args], NOWHERE)
    if type(term) is Cons:
        items, tail = split_list(term)
        return Node("list", None, [_syntax(item) for item in [*items, tail]], NOWHERE)
    return variable(f"V{term.stamp}", NOWHERE) if type(term) is Var else constant(term, NOWHERE)


@system.predicate("cl_facts", "cl_facts_table")
def load_facts(machine: Machine, facts: List, indexes: Term = None) -> bool:
    """Defines predicates by a list of facts, in place of any earlier definitions. Every argument is indexed."""
    rules: dict[tuple[str, int], list[Rule]] = {}
    for fact in facts:
        if type(fact) not in (Struct, str):
            raise Mismatch("callable", fact)
        head = _syntax(fact)
        rules.setdefault((head.value, len(head.args)), []).append(Rule(head, None, None, ":-", None))
    top = linker_of(machine).loader.global_module
    defined = definitions([rule for group in rules.values() for rule in group], top)
    for definition in defined.values():
        definition.is_volatile = True
    top.members.update(defined)
    linker_of(machine).forget_replaced()
    return True


@system.function("loaded_modules")
def loaded_modules(machine: Machine) -> Term:
    """The names of the modules that are loaded."""
    return make_list(list(linker_of(machine).loader.modules))


@system.function("picat_path")
def picat_path(machine: Machine) -> Term:
    """The last `-path` of the command line, or else the environment variable PICATPATH."""
    path = linker_of(machine).loader.named_path or os.environ.get("PICATPATH")
    if path is None:
        raise error(
            struct("existence_error", "environment_variable", "PICATPATH"), "picat_path", "PICATPATH is not set"
        )
    return make_string(path)
