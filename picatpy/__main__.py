"""The `picatpy` command as a process of its own, which need not tidy up for a host."""

import gc
import sys
from importlib import import_module
from types import ModuleType


def _import_ply_alone() -> None:
    """PLY imports `inspect`, which takes a tenth of our start-up. It uses that only to build the parser's tables."""
    if "inspect" in sys.modules:
        return
    stand_in = sys.modules["inspect"] = ModuleType("inspect")
    try:
        import_module("ply.lex")
        import_module("ply.yacc")
    finally:
        del sys.modules["inspect"]
    vars(stand_in)["__getattr__"] = lambda name: getattr(import_module("inspect"), name)


def command() -> int:
    gc.disable()  # importing makes no garbage
    _import_ply_alone()
    from picatpy.cli import main
    from picatpy.interpreter.runtime.python_settings import COLLECTOR_THRESHOLDS

    gc.set_threshold(*COLLECTOR_THRESHOLDS)  # going back to Python's own would set off a full collection
    gc.freeze()
    gc.unfreeze()  # what has been imported is now in the oldest generation, which is seldom looked at
    gc.enable()
    status = main()
    gc.freeze()  # so that Python does not take the program's tables apart, a term at a time, as it exits
    return status


def flatzinc_command() -> int:
    """`fzn-picatpy`, which MiniZinc runs. It never loads the interpreter."""
    gc.disable()
    from picatpy.formats.command import main
    from picatpy.streams import run_command
    from picatpy.version import __version__

    gc.enable()
    status = run_command(lambda: main("fzn-picatpy", __version__, sys.argv[1:]))
    gc.freeze()
    return status


if __name__ == "__main__":
    sys.exit(command())
