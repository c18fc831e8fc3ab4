"""The builtins written in Python, one family a file. A module's files are imported when a program first needs it."""

from __future__ import annotations

from functools import partial
from importlib import import_module

from picatpy.interpreter.builtin import DECLARED, Builtin, Key
from picatpy.interpreter.loader import Library

SOLVER_MODULES = ("sat", "cp", "mip", "smt")

_FILES = {
    "basic": "type_tests terms lists sorting conversions maps heaps control attributes",
    "io": "writing reading",
    "math": "math random",
    "sys": "system loading",
    "util": "util",
    "ordset": "ordset",
    "os": "os",
    "datetime": "datetime",
    "planner": "planner",
    "constraints": "constraints.relations constraints.domains constraints.globals constraints.graphs "
    "constraints.bit_vectors constraints.solving",
}


def _builtins_of(module: str) -> dict[Key, Builtin]:
    shared = "constraints" if module in SOLVER_MODULES else module
    for file in _FILES[shared].split():
        import_module(f"{__name__}.{file}")
    return DECLARED[shared] | DECLARED[module]


LIBRARY: Library = {name: partial(_builtins_of, name) for name in [*_FILES, *SOLVER_MODULES] if name != "constraints"}
