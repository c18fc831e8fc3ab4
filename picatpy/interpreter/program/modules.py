"""Modules and the definitions in them."""

from __future__ import annotations

from picatpy.interpreter.program.action_rules import without_action_rules
from picatpy.interpreter.program.dcg import translate_dcg
from picatpy.interpreter.runtime.builtin import Builtin, Key
from picatpy.syntax.source import SourceError
from picatpy.syntax.tree import Directive, Item, Rule

_TABLE_MODES = ("+", "-", "min", "max", "mmin", "mmax", "nt")


class Definition:
    """The rules of one predicate or function, as they were written."""

    __slots__ = ("is_anonymous", "is_private", "is_volatile", "key", "module", "rules", "table_modes")

    def __init__(self, key: Key, module: Module) -> None:
        self.key = key
        self.module = module
        self.rules: list[Rule] = []
        self.is_private = False
        self.is_anonymous = False
        self.is_volatile = False  # replaced while the program runs, so looked up at each call
        self.table_modes: list[str] | None = None


class Module:
    def __init__(self, name: str, is_standard: bool = False, is_implicit: bool = False) -> None:
        self.name = name
        self.is_standard = is_standard
        self.is_implicit = is_implicit
        self.members: dict[Key, Definition | Builtin] = {}
        self.imports: list[Module] = []


def anonymous(rule: Rule, module: Module) -> Definition:
    """A definition that nothing calls by name, such as a query."""
    definition = Definition(rule.key, module)
    definition.rules, definition.is_anonymous = [rule], True
    return definition


def definitions(items: list[Item], module: Module) -> dict[Key, Definition]:
    """Group rules by what they define, each group with the directives before it."""
    found: dict[Key, Definition] = {}
    directives: list[Directive] = []
    current = None
    for item in without_action_rules(items):
        if isinstance(item, Directive):
            directives.append(item)
            continue
        rule = translate_dcg(item) if item.neck == "-->" else item
        key = rule.key
        if key not in found:
            current = found[key] = Definition(key, module)
        elif found[key] is not current:
            related = found[key].rules[-1].head.place, "its other rules end here"
            raise SourceError(rule.head.place, f"the rules of {key[0]}/{key[1]} must stand together", "", related)
        for directive in () if found[key].rules else directives:  # Picat ignores one between two rules
            _apply(directive, found[key])
        directives = []
        found[key].rules.append(rule)
    if directives:
        raise SourceError(directives[0].place, f"a rule must follow `{directives[0].name}`")
    return found


def _apply(directive: Directive, definition: Definition) -> None:
    """`index` asks for nothing: every argument is indexed as needed."""
    if directive.name == "private":
        definition.is_private = True
    if directive.name != "table":
        return
    name, arity, _ = definition.key
    for mode in directive.args:
        if not mode.is_atom or mode.value not in _TABLE_MODES:
            raise SourceError(mode.place, f"a table mode is one of {', '.join(_TABLE_MODES)}")
    modes = [mode.value for mode in directive.args] or ["+"] * arity
    if len(modes) > arity:
        raise SourceError(directive.place, f"{name}/{arity} needs {arity} table modes, but has {len(modes)}")
    modes += ["-"] * (arity - len(modes))
    if sum(mode.endswith(("min", "max")) for mode in modes) > 1:
        raise SourceError(directive.place, "only one argument can be optimised", "put the objectives in one tuple")
    definition.table_modes = modes
