"""`--check`: the errors and likely slips that can be found without running a program."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from picatpy.checks import models, variables
from picatpy.interpreter.program.linker import ModuleNames
from picatpy.interpreter.program.modules import Definition
from picatpy.interpreter.resolve.code import sequence
from picatpy.interpreter.resolve.rules import resolve_rule
from picatpy.reports import suggestions
from picatpy.reports.errors import source_report
from picatpy.reports.render import Report, slip
from picatpy.session import Session
from picatpy.syntax.parser import parse_with_blocks
from picatpy.syntax.source import Place, Source, SourceError
from picatpy.syntax.tree import Directive, Item, Rule

_LOADERS = ("cl", "load", "cl_facts", "cl_facts_table")
_SLIPS_IN_A_RULE = (
    variables.singletons,
    variables.self_unifications,
    variables.patterns_over_zip,
    variables.read_after_their_loops,
    models.unquoted_objectives,
    models.unknown_options,
    models.constraints_as_tests,
    models.comparisons_of_domain_variables,
)


def check(session: Session, source: Source) -> list[Report]:
    """In the order of their places. A syntax error is raised."""
    items, blocks = parse_with_blocks(source)
    session.load(source, items)
    modules = session.loader.users_modules()
    definitions = [member for module in modules for member in module.members.values() if isinstance(member, Definition)]
    rules = [rule for definition in definitions for rule in definition.rules]
    loads_more = any(node.kind == "call" and node.value in _LOADERS for rule in rules for node in rule.walk())
    reports = [*_missing_ends(blocks), *_ignored_directives(items)]
    for definition in definitions:
        reports += _hidden_by_builtin(session, definition)
        for rule in definition.rules:
            reports += _calls(session, definition, rule, loads_more)
            reports += [report for find in _SLIPS_IN_A_RULE for report in find(rule)]
    distinct = {
        (report.place.source.name, report.place.offset, report.message): report for report in reports if report.place
    }
    return [distinct[key] for key in sorted(distinct)]


def _calls(session: Session, definition: Definition, rule: Rule, loads_more: bool) -> Iterator[Report]:
    names, module = ModuleNames(session.linker, definition.module, set()), definition.module
    try:
        resolved = resolve_rule(names, rule)
    except SourceError as problem:
        yield source_report(problem)
        return
    for code in sequence([resolved.guard, resolved.body]).walk():
        if code.kind == "dynamic" and code.args[0].kind == "constant" and type(code.args[0].value) is str:
            dynamic = names.dynamic(code.value.dispatcher.is_function, code.value.qualifier)
            key = code.args[0].value, len(code.args) - 1, dynamic.is_function
            if dynamic.member(key)[0] is None:
                message, hint = suggestions.describe_undefined(session.loader, key, module, dynamic.qualifier)
                if code.value.qualifier == "bp":
                    yield slip(code.site.place, message + ", unless the program asserts it", "")
                elif loads_more:
                    yield slip(code.site.place, message + ", unless the program loads it as it runs", hint)
                else:
                    yield Report(code.site.place, message, hint)


def _hidden_by_builtin(session: Session, definition: Definition) -> Iterator[Report]:
    if session.loader.find(definition.key, definition.module) is not definition:
        name, arity, _ = definition.key
        yield slip(definition.rules[0].head.place, f"calls of {name}/{arity} reach the builtin, not this", "rename it")


def _missing_ends(blocks: list[tuple[Place, Place | None]]) -> Iterator[Report]:
    """An `end` left out before the dot is legal, but usually one was lost further in; indentation shows where."""

    def indent(place: Place) -> int:
        line = place.line_text.expandtabs()
        return len(line) - len(line.lstrip())

    suspects: list[Place] = []
    for start, end in blocks:  # inner blocks come first
        if end is not None and indent(end) < indent(start):
            suspects.append(start)
        elif end is None:
            inner = [place for place in suspects if place.offset > start.offset]
            hint = "Picat accepts that, but then everything up to the rule's dot is inside a block"
            if "else if" in " ".join(start.source.text[start.offset :].partition(".\n")[0].split()):
                hint = "`else if` opens a second block, which needs its own `end`; `elseif` does not"
            yield slip((inner or [start])[0], "this block is missing its `end`", hint)


def _ignored_directives(items: list[Item]) -> Iterator[Report]:
    rules = [(position, item) for position, item in enumerate(items) if isinstance(item, Rule)]
    for (before, first), (after, second) in pairwise(rules):
        if first.key == second.key:
            for item in items[before + 1 : after]:
                if isinstance(item, Directive) and item.name in ("table", "private"):
                    yield slip(item.place, f"`{item.name}` between two rules has no effect", "put it before the first")
