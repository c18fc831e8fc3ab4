"""`--check`: the errors and likely slips that can be found without running a program."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from difflib import get_close_matches
from itertools import pairwise

from picatpy.builtins.constraints.option_names import KNOWN_OPTIONS
from picatpy.interpreter.program.linker import ModuleNames
from picatpy.interpreter.program.modules import Definition
from picatpy.interpreter.resolve.code import sequence
from picatpy.interpreter.resolve.rules import resolve_rule
from picatpy.reports import suggestions
from picatpy.reports.errors import source_report
from picatpy.reports.render import Report
from picatpy.session import Session
from picatpy.syntax.parser import parse_with_blocks
from picatpy.syntax.source import Place, Source, SourceError
from picatpy.syntax.tree import Directive, Item, Node, Rule

_LOADERS = ("cl", "load", "cl_facts", "cl_facts_table")


def check(session: Session, source: Source) -> list[Report]:
    """In the order of their places. A syntax error is raised."""
    items, blocks = parse_with_blocks(source)
    session.load(source)
    modules = session.loader.users_modules()
    definitions = [member for module in modules for member in module.members.values() if isinstance(member, Definition)]
    rules = [rule for definition in definitions for rule in definition.rules]
    loads_more = any(node.kind == "call" and node.value in _LOADERS for rule in rules for node in rule.walk())
    reports = [*_missing_ends(blocks), *_ignored_directives(items)]
    for definition in definitions:
        reports += _hidden_by_builtin(session, definition)
        for rule in definition.rules:
            reports += _calls(session, definition, rule, loads_more)
            reports += [
                *_singletons(rule),
                *_self_unifications(rule),
                *_patterns_over_zip(rule),
                *_unquoted_objectives(rule),
                *_unknown_options(rule),
            ]
    distinct = {
        (report.place.source.name, report.place.offset, report.message): report for report in reports if report.place
    }
    return [distinct[key] for key in sorted(distinct)]


def _slip(place: Place, message: str, hint: str) -> Report:
    return Report(place, message, hint, severity="warning")


def _calls(session: Session, definition: Definition, rule: Rule, loads_more: bool) -> Iterator[Report]:
    names, module = ModuleNames(session.linker, definition.module), definition.module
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
                    yield _slip(code.site.place, message + ", unless the program asserts it", "")
                elif loads_more:
                    yield _slip(code.site.place, message + ", unless the program loads it as it runs", hint)
                else:
                    yield Report(code.site.place, message, hint)


def _hidden_by_builtin(session: Session, definition: Definition) -> Iterator[Report]:
    if session.loader.find(definition.key, definition.module) is not definition:
        name, arity, _ = definition.key
        yield _slip(definition.rules[0].head.place, f"calls of {name}/{arity} reach the builtin, not this", "rename it")


def _singletons(rule: Rule) -> Iterator[Report]:
    variables = [node for node in rule.walk() if node.kind == "variable" and not node.value.startswith("_")]
    occurrences = Counter(node.value for node in variables)
    for node in variables:
        if occurrences[node.value] == 1:
            near = suggestions.similar_variable(node.value, rule)
            hint = f"did you mean `{near}`?" if near else f"if that is meant, write `_{node.value}`"
            yield _slip(node.place, f"singleton variable: `{node.value}` occurs only once", hint)


def _self_unifications(rule: Rule) -> Iterator[Report]:
    for node in rule.walk():
        if node.is_operation("=") and node.args[0].kind in ("variable", "index"):
            target, value = node.args
            is_inside = any(_same(target, part) for part in _outside_loops(value) if part is not value)
            if is_inside and target.value != "_":
                yield _slip(
                    node.place, "`=` unifies, and here the left side is part of the right", "to change it, write `:=`"
                )


def _outside_loops(node: Node) -> Iterator[Node]:
    pending = [node]
    while pending:
        yield (node := pending.pop())
        if node.kind != "comprehension" and node.value not in ("findall", "find_all"):
            pending += node.args


def _same(a: Node, b: Node) -> bool:
    return [(n.kind, n.value, len(n.args)) for n in a.walk()] == [(n.kind, n.value, len(n.args)) for n in b.walk()]


def _patterns_over_zip(rule: Rule) -> Iterator[Report]:
    for node in rule.walk():
        if node.is_operation("in") and node.args[1].kind in ("call", "dot") and node.args[1].value == "zip":
            pattern = node.args[0]
            if pattern.kind == "list" or pattern.is_operation(","):
                yield _slip(pattern.place, "this pattern never matches: `zip` gives arrays", "write it as `{A, B}`")


def _unquoted_objectives(rule: Rule) -> Iterator[Report]:
    for node in rule.walk():
        if node.kind == "call" and node.value in ("solve", "solve_all") and len(node.args) == 2:
            for option in node.args[0].args if node.args[0].kind == "list" else ():
                if option.kind == "call" and option.value in ("min", "max"):
                    message = f"this calls the function `{option.value}`, so nothing is optimised"
                    yield _slip(option.place, message, f"write `${option.value}(...)`")


def _unknown_options(rule: Rule) -> Iterator[Report]:
    for node in rule.walk():
        if node.kind == "call" and node.value in ("solve", "solve_all") and len(node.args) == 2:
            for option in _options_in(node.args[0]):
                if (option.value, len(option.args)) not in KNOWN_OPTIONS:
                    yield _slip(option.place, f"`solve` ignores the option `{option.value}`", _option_hint(option))


def _options_in(options: Node) -> list[Node]:
    """Those that are spelled out. Without a `$`, a call may give any option."""
    is_quoted = options.kind == "quote"
    listing = options.args[0] if is_quoted else options
    found = []
    for item in listing.args[:-1] if listing.kind == "list" else ():
        option = item.args[0] if item.kind == "quote" else item
        if option.is_atom or (option.kind == "call" and option.args and (is_quoted or option is not item)):
            found.append(option)
    return found


def _option_hint(option: Node) -> str:
    arities = sorted(arity for name, arity in KNOWN_OPTIONS if name == option.value)
    if arities:
        return f"it takes {' or '.join(map(str, arities))} argument{'s' * (arities != [1])}"
    names = sorted(name for name, arity in KNOWN_OPTIONS if bool(arity) == bool(option.args))
    return "".join([f"did you mean `{name}`?" for name in get_close_matches(option.value, names, n=1, cutoff=0.5)])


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
            yield _slip((inner or [start])[0], "this block is missing its `end`", hint)


def _ignored_directives(items: list[Item]) -> Iterator[Report]:
    rules = [(position, item) for position, item in enumerate(items) if isinstance(item, Rule)]
    for (before, first), (after, second) in pairwise(rules):
        if first.key == second.key:
            for item in items[before + 1 : after]:
                if isinstance(item, Directive) and item.name in ("table", "private"):
                    yield _slip(item.place, f"`{item.name}` between two rules has no effect", "put it before the first")
