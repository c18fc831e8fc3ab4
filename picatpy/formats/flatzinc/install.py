"""The solver configuration, by which MiniZinc finds us."""

from __future__ import annotations

import json
import os
import shutil
import sys
import sysconfig
from pathlib import Path

from picatpy.solver.options import OPTIONS

LIBRARY = Path(__file__).absolute().parent / "mznlib"

_COMMAND = "fzn-picatpy"
_STANDARD_FLAGS = ["-a", "-f", "-i", "-n", "-p", "-r", "-s", "-t", "-v"]


def install(folder: str, version: str) -> Path:
    """Writes it in the folder, or if that is empty, where MiniZinc looks for the user's own solvers."""
    path = (Path(folder) if folder else _usual_folder()) / "picatpy.msc"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(_configuration(version), indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
    return path


def _usual_folder() -> Path:
    if sys.platform == "win32" and "APPDATA" in os.environ:
        return Path(os.environ["APPDATA"], "MiniZinc", "solvers")
    return Path.home() / ".minizinc" / "solvers"


def _executable() -> str:
    """In full, since the IDE does not run in the virtual environment.

    `python -m` would not do: MiniZinc follows a link to the interpreter, and so leaves that environment.
    """
    called = Path(sys.argv[0])  # on Windows, without its `.exe`
    script = shutil.which(_COMMAND, path=called.parent) if called.stem == _COMMAND else None
    script = script or shutil.which(_COMMAND, path=sysconfig.get_path("scripts"))
    return os.path.abspath(script) if script else _COMMAND


def _configuration(version: str) -> dict[str, object]:
    extra_flags = [
        [option.flag, option.help, ":".join(["opt", *option.choices]), option.default]
        for option in OPTIONS.values()
        if option.choices and option.name != "solver"  # MiniZinc has a `--solver` of its own
    ]
    extra_flags.append(["--cluster", OPTIONS["cluster"].help, "string", ""])
    return {
        "id": "org.picatpy.picatpy",
        "name": "picatpy",
        "description": "The Picat-SAT compiler, with propagation and HiGHS beside it",
        "version": version,
        "executable": _executable(),
        "mznlib": str(LIBRARY),
        "tags": ["cp", "lcg", "sat", "int", "float"],
        "stdFlags": _STANDARD_FLAGS,
        "extraFlags": extra_flags,
        "supportsFzn": True,
        "needsSolns2Out": True,
    }
