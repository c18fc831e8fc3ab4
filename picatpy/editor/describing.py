"""Hover, completion and signatures: from the catalogue, and from the comments above a program's own rules."""

from __future__ import annotations

import re

from lsprotocol import types

from picatpy import catalogue
from picatpy.editor import cursor
from picatpy.editor.project import Project
from picatpy.editor.symbols import File
from picatpy.interpreter.program.loader import IMPLICIT
from picatpy.repl import help
from picatpy.syntax.context import KEYWORDS

_QUALIFIER = re.compile(r"(?<![\w.])([a-z]\w*)\.\w*\Z")
_IN_IMPORT = re.compile(r"\s*import\b[\w\s,]*\Z")


def _entries(project: Project, file: File, module: str | None) -> list[catalogue.Entry]:
    """What the file can call: its own procedures, then the builtins."""
    modules = [*IMPLICIT, *project.imported_names(file)] if module is None else [module]
    own = [procedure.entry for procedure in project.visible(file, module)]
    return own + [entry for entry in catalogue.standard_entries() if entry.module in modules]


def hover_text(project: Project, file: File, offset: int) -> str | None:
    mention, token = cursor.mention_at(file, offset), cursor.token_at(file, offset)
    if mention is not None and (procedures := project.meaning(file, mention)):
        return "\n".join(_described(procedure.entry) for procedure in procedures)
    if token is None:
        return None
    name, module = (mention.name, mention.module) if mention else (token[2], None)
    builtins = [entry for entry in _entries(project, file, module) if entry.name == name]
    if builtins and name not in ("solve", "solve_all"):  # for those, `help` has the options too
        return "\n".join(dict.fromkeys(map(_described, builtins)))
    return help.description(project.session, name)


def _described(entry: catalogue.Entry) -> str:
    return f"{entry.usage}\n    {entry.description}".rstrip()


def completions(project: Project, file: File, offset: int) -> list[types.CompletionItem]:
    """The editor filters them by what has been typed."""
    kinds, line = types.CompletionItemKind, file.text[file.text.rfind("\n", 0, offset) + 1 : offset]
    if cursor.is_in_comment_or_string(file, offset):
        return []
    if _IN_IMPORT.match(line):
        return [types.CompletionItem(name, kind=kinds.Module) for name in project.session.loader.library]
    qualifier = _QUALIFIER.search(line)
    by_name: dict[str, list[catalogue.Entry]] = {}
    for entry in _entries(project, file, qualifier[1] if qualifier else None):
        if entry.name.isidentifier():
            by_name.setdefault(entry.name, []).append(entry)
    items = [
        types.CompletionItem(name, kind=kinds.Function, detail=first.usage, documentation=first.description or None)
        for name, (first, *_) in by_name.items()
    ]
    if qualifier:
        return items
    others = [name for start, _, name in cursor.variables_around(file, offset) if start + len(name) != offset]
    items += [types.CompletionItem(name, kind=kinds.Variable) for name in dict.fromkeys(others)]
    return items + [types.CompletionItem(word, kind=kinds.Keyword) for word in sorted(KEYWORDS)]


def signatures(project: Project, file: File, offset: int) -> types.SignatureHelp | None:
    call = cursor.open_call(file, offset)
    if call is None:
        return None
    entries = {entry.usage: entry for entry in _entries(project, file, call.module) if entry.name == call.name}
    found = [_signature(entry) for entry in entries.values()]
    if not found:
        return None
    counts = [len(signature.parameters or ()) for signature in found]
    active = next((number for number, count in enumerate(counts) if count > call.argument), len(found) - 1)
    is_variadic = "...)" in found[active].label
    return types.SignatureHelp(found, active, min(call.argument, counts[active] - 1) if is_variadic else call.argument)


def _signature(entry: catalogue.Entry) -> types.SignatureInformation:
    names = entry.usage.partition("(")[2].rpartition(")")[0].split(", ")
    parameters = [types.ParameterInformation(name) for name in names if name]
    return types.SignatureInformation(entry.usage, entry.description or None, parameters)
