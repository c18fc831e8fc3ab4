"""`help` and `help(Name)`."""

from __future__ import annotations

import re
import textwrap
from difflib import get_close_matches

from picatpy import catalogue
from picatpy.builtins import LIBRARY
from picatpy.interpreter.program.loader import IMPLICIT
from picatpy.repl import topics
from picatpy.session import Session
from picatpy.solver.options import OPTIONS

_OPTION_NAME = re.compile(r"(?:^|[ $])([a-z_]+)")


def visible_entries(session: Session) -> list[catalogue.Entry]:
    loader = session.loader
    modules = dict.fromkeys(loader.visible_from(loader.global_module))
    return [entry for module in modules for entry in catalogue.entries(loader, module)]


def describe(session: Session, name: str) -> str:
    if text := description(session, name):
        return text
    known = {entry.name for entry in visible_entries(session) + catalogue.standard_entries()} | set(topics.CONSTRUCTS)
    near = get_close_matches(name, known, 3, 0.75)
    return f"Nothing is called {name}." + (f" Near it: {', '.join(near)}." if near else "")


def description(session: Session, name: str) -> str | None:
    visible, standard = visible_entries(session), catalogue.standard_entries()
    lines: dict[str, str] = {}
    for entry in [entry for entry in visible if entry.name == name] or [
        entry for entry in standard if entry.name == name
    ]:
        needs = "" if entry in visible or entry.module in IMPLICIT else f"    ({_way_in(entry.module)})"
        lines.setdefault(entry.usage, f"{entry.usage}{needs}\n    {entry.description}".rstrip())
    found = list(lines.values())
    if name in topics.CONSTRUCTS:
        found.append(topics.CONSTRUCTS[name])
    if name in LIBRARY:
        found.append(_module(name, standard))
    options = _solve_options()
    if name in ("solve", "solve_all"):
        found += ["The options:", *options.values()]
    found += [f"An option of solve:\n{text}" for usage, text in options.items() if name in _OPTION_NAME.findall(usage)]
    return "\n".join(found) or None


def _way_in(module: str) -> str:
    return "called as bp.name(...)" if module == "bp" else f"import {module}."


def _module(name: str, standard: list[catalogue.Entry]) -> str:
    names = ", ".join(sorted({entry.name for entry in standard if entry.module == name}))
    heading = f"The module {name} ({'always imported' if name in IMPLICIT else _way_in(name)}):"
    return heading + "\n" + textwrap.fill(names, 100, initial_indent="    ", subsequent_indent="    ")


def _solve_options() -> dict[str, str]:
    """By usage, each with its description."""
    of_solver = {f"${option.name}({option.metavar})": option.help for option in OPTIONS.values()}
    return {usage: f"{usage}\n    {text}" for usage, text in (topics.SOLVE_OPTIONS | of_solver).items()}
