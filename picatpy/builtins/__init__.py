"""The builtins written in Python, one family a file. A module's files are imported when a program first needs it."""

from __future__ import annotations

from functools import cache, partial
from importlib import import_module

from picatpy.interpreter.program.loader import Library
from picatpy.interpreter.runtime.builtin import Builtin, Family, Key

SOLVER_MODULES = ("sat", "cp", "mip", "smt")

_FILES = {
    "basic": "type_tests terms lists enumerating sorting conversions maps heaps control attributes actors",
    "io": "writing reading",
    "math": "math random",
    "sys": "system loading debugging",
    "util": "util",
    "ordset": "ordset",
    "os": "os",
    "datetime": "datetime",
    "planner": "planner.searches",
    "regex": "regex",
    "csv": "csv",
    "python": "python",
    "bp": "prolog.database prolog.atoms prolog.terms prolog.writing",
    "constraints": "constraints.relations constraints.domains constraints.globals constraints.graphs "
    "constraints.routes constraints.bit_vectors constraints.solving",
}


@cache
def _builtins_of(module: str) -> dict[Key, Builtin]:
    """A solver module has the family `constraints`, and may replace some of that with a family of its own name."""
    shared = "constraints" if module in SOLVER_MODULES else module
    names = _FILES[shared].split() + (["constraints.mip"] if module == "mip" else [])
    files = [import_module(f"{__name__}.{file}") for file in names]
    families = [value for file in files for value in vars(file).values() if isinstance(value, Family)]
    members: dict[Key, Builtin] = {}
    for name in dict.fromkeys([shared, module]):
        for family in families:
            if family.module == name:
                members.update(family.members)
    return members


LIBRARY: Library = {name: partial(_builtins_of, name) for name in [*_FILES, *SOLVER_MODULES] if name != "constraints"}
