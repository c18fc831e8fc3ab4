"""`help` and `help(Name)`."""

from __future__ import annotations

from difflib import get_close_matches

from picatpy import catalogue
from picatpy.interpreter.program.loader import IMPLICIT
from picatpy.session import Session

OVERVIEW = """\
X = 6 * 7             a query; at `?`, type `;` for the next answer
double(N) = 2 * N.    a rule, which ends with a dot; those typed in a row add up
import sat.           a module
cl("file.pi")         load a program
help(sort)            describe a builtin, or a predicate of yours
halt                  leave; so does Ctrl-D
Tab completes a name, and Ctrl-C stops a query."""


def visible_entries(session: Session) -> list[catalogue.Entry]:
    loader = session.loader
    modules = dict.fromkeys(loader.visible_from(loader.global_module))
    return [entry for module in modules for entry in catalogue.entries(loader, module)]


def describe(session: Session, name: str) -> str:
    visible, standard = visible_entries(session), catalogue.standard_entries()
    lines: dict[str, str] = {}
    for entry in [entry for entry in visible if entry.name == name] or [
        entry for entry in standard if entry.name == name
    ]:
        needs = "" if entry in visible or entry.module in IMPLICIT else f"    (import {entry.module}.)"
        lines.setdefault(entry.usage, f"{entry.usage}{needs}\n    {entry.description}".rstrip())
    if lines:
        return "\n".join(lines.values())
    near = get_close_matches(name, {entry.name for entry in visible + standard}, 3, 0.75)
    return f"Nothing is called {name}." + (f" Near it: {', '.join(near)}." if near else "")
