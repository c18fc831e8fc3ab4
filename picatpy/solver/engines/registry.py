"""The engines by name. Each is imported when it is first needed."""

from __future__ import annotations

from importlib import import_module
from typing import NamedTuple

from picatpy.solver.engines.base import Engine, Setup

ENGINES = {
    "sat": "SatEngine",
    "cp": "CpEngine",
    "lcg": "LcgEngine",
    "mip": "MipEngine",
}  # each is in `engine.py` of its folder


class EngineChoice(NamedTuple):
    """An engine, and for `sat` its solver and encoding. An `auto` solver is the one that is quickest to start."""

    name: str
    solver: str = "auto"
    encoding: str = "auto"
    starts_lean: bool = False
    has_lp: bool = False  # for `lcg`

    @property
    def identity(self) -> EngineChoice:
        """It is the same for two that end up as the same engine."""
        return self._replace(starts_lean=False)

    def applied_to(self, setup: Setup) -> Setup:
        options = setup.options.replace(solver=self.solver, encoding=self.encoding)
        return setup._replace(options=options, starts_lean=self.starts_lean)

    def kind(self) -> type[Engine]:
        if self.has_lp:
            from picatpy.solver.engines.lcg.lp.engine import LpEngine

            return LpEngine
        return engine_class(self.name)


def engine_class(name: str) -> type[Engine]:
    found: type[Engine] = getattr(import_module(f"picatpy.solver.engines.{name}.engine"), ENGINES[name])
    return found
