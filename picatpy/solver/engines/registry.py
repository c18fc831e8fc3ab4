"""The engines by name. Each is imported when it is first needed."""

from __future__ import annotations

from importlib import import_module

from picatpy.solver.engines.base import Engine

ENGINES = {
    "sat": "SatEngine",
    "cp": "CpEngine",
    "lcg": "LcgEngine",
    "mip": "MipEngine",
}  # each is in `engine.py` of its folder


def engine_class(name: str) -> type[Engine]:
    found: type[Engine] = getattr(import_module(f"picatpy.solver.engines.{name}.engine"), ENGINES[name])
    return found
