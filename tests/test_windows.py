"""What would go wrong on Windows, as far as Linux can show it. `.ci/wine` runs all the tests on the real thing."""

import builtins
import ctypes
import sys
import tempfile
from types import SimpleNamespace

import psutil
import pytest

from picatpy.reports import render
from picatpy.sat import Model, OptionError
from picatpy.solver import options
from picatpy.solver.engines.sat.solvers import backends
from picatpy.solver.engines.sat.solvers.external import split_command
from picatpy.solver.processes.commands import RunningCommand
from tests.support.waiting import eventually, have_ended


def test_quotes_are_dropped_and_backslashes_kept():
    command = r'"C:\Program Files\sat.exe" --log="a b" C:\Jo' + "'s\\#1"
    assert split_command(command, is_windows=True) == [r"C:\Program Files\sat.exe", "--log=a b", "C:\\Jo's\\#1"]
    assert split_command(r"a\ b 'c d' #e", is_windows=False) == ["a b", "c d", "#e"]


@pytest.mark.parametrize("file", ["main.pi", "main.fzn"])
def test_a_dump_has_no_carriage_returns(command, tmp_path, monkeypatch, file):
    def open_as_on_windows(path, mode="r", **settings):
        return real_open(path, mode, **({"newline": "\r\n"} | settings if mode == "w" else settings))

    (tmp_path / "main.pi").write_text("import sat. main => X :: 1..3, solve(X).")
    (tmp_path / "main.fzn").write_text("var 1..3: x :: output_var; solve satisfy;")
    real_open = builtins.open
    monkeypatch.setattr(builtins, "open", open_as_on_windows)
    assert command("--dump", "out.cnf", file).status == 0
    data = (tmp_path / "out.cnf").read_bytes()
    assert (data.startswith(b"p cnf"), b"\r" in data) == (True, False)


def test_budgets_fit_in_32_bits():
    solver, budgets = backends.library("minisat22"), []
    solver.add([(1,)])
    call = solver._call

    def with_a_huge_formula(name, *arguments):
        if name.endswith("budget"):
            budgets.extend(arguments)
        return 2 * 10**9 if name == "nof_vars" else call(name, *arguments)

    solver._call = with_a_huge_formula
    assert solver.solve([], backends.SLICE_CONFLICTS) == [1]
    assert max(budgets) == 2**31 - 1


@pytest.mark.parametrize("agrees", [True, False])
def test_colour_needs_a_console_that_agrees_to_it(monkeypatch, agrees):
    modes = []
    console = SimpleNamespace(
        GetStdHandle=abs, GetConsoleMode=lambda *_: 1, SetConsoleMode=lambda _, mode: modes.append(mode) or agrees
    )
    with monkeypatch.context() as patch:
        patch.setattr(ctypes, "windll", SimpleNamespace(kernel32=console), raising=False)
        patch.setattr(sys, "stderr", SimpleNamespace(isatty=lambda: True))
        patch.setattr(sys, "platform", "win32")
        patch.setenv("TERM", "xterm")
        patch.delenv("NO_COLOR", raising=False)
        is_coloured = render.uses_colour()
    assert (is_coloured, modes) == (agrees, [4])


def test_kissat_is_refused_where_it_would_crash(monkeypatch):
    monkeypatch.setattr(options, "HAS_KISSAT", False)
    with pytest.raises(OptionError, match="does not work on Windows"):
        Model(solver="kissat404")


def test_a_solver_behind_a_script_is_stopped_with_it_and_its_file_goes(tmp_path, monkeypatch):
    """The solver holds the file open, and Windows deletes no such file."""
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    solver = "import os, sys, time; held = open(sys.argv[1], 'w'); print(os.getpid(), file=held, flush=True); "
    script = "import subprocess, sys; subprocess.run([sys.executable, '-c', *sys.argv[1:]])"
    running = RunningCommand([sys.executable, "-c", script, solver + "time.sleep(600)"], b"", ".cnf")
    try:
        [path] = tmp_path.glob("*.cnf")
        process = psutil.Process(int(eventually(path.read_text)))
    finally:
        running.stop()
    assert not path.exists()
    eventually(lambda: have_ended([process]) and not any(tmp_path.iterdir()))
