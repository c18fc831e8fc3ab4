"""Picat programs from Python."""

from picatpy.api.errors import Error, ExecutionError, FailureError, LoadError, TimeLimitError
from picatpy.api.program import Program, load, loads
from picatpy.api.values import Atom, Struct

__all__ = [
    "Atom",
    "Error",
    "ExecutionError",
    "FailureError",
    "LoadError",
    "Program",
    "Struct",
    "TimeLimitError",
    "load",
    "loads",
]
