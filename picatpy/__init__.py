"""The Picat language in Python. The names in `__all__` are the public ones; `picatpy.sat` has its own.

Each is imported when it is first used, so that the command and `picatpy.sat` pay nothing for them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from picatpy.version import __version__

if TYPE_CHECKING:
    from picatpy.api.errors import Error, ExecutionError, FailureError, LoadError, TimeLimitError
    from picatpy.api.program import Program, load, loads
    from picatpy.api.values import Atom, Struct
else:

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        modules = [vars(import_module(f"picatpy.api.{part}")) for part in ("errors", "values", "program")]
        return next(module[name] for module in modules if name in module)


__all__ = [
    "Atom",
    "Error",
    "ExecutionError",
    "FailureError",
    "LoadError",
    "Program",
    "Struct",
    "TimeLimitError",
    "__version__",
    "load",
    "loads",
]


def load_ipython_extension(shell: Any) -> None:
    """What `%load_ext picatpy` calls."""
    from picatpy.notebook import PicatMagics

    shell.register_magics(PicatMagics)
