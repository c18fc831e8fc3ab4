import io
import os
import signal
import subprocess
import sys
from typing import NamedTuple

import pytest
from hypothesis import settings

from picatpy import cli
from picatpy.solver.processes import workers
from tests.support import ROOT
from tests.support.share import share
from tests.support.systems import FORKS

settings.register_profile("seeded", max_examples=share(100), derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # hundreds of tests start Python, and each would compile the source
os.environ["MPLBACKEND"] = "Agg"  # charts go to files, and open no window

if not FORKS:
    workers.can_fork = lambda: False

if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:  # as a shell's `&` leaves it; every child would ignore Ctrl-C too
    signal.signal(signal.SIGINT, signal.default_int_handler)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run_command(*args, stdin=""):
        data = stdin if isinstance(stdin, bytes) else stdin.encode()
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        try:
            status = cli.main([str(arg) for arg in args])
        except SystemExit as leaving:
            status = leaving.code
        return Outcome(status, *capsys.readouterr())

    return run_command


@pytest.fixture
def run(command, tmp_path):
    """Run a program's text as `main.pi`; options go before it."""

    def run_program(program, *options, args=(), stdin=""):
        (tmp_path / "main.pi").write_bytes(program if isinstance(program, bytes) else program.encode())
        return command(*options, "main.pi", *args, stdin=stdin)

    return run_program


@pytest.fixture
def environment(tmp_path):
    """For the command as a process of its own."""
    kept = {name: value for name, value in os.environ.items() if name not in ("NO_COLOR", "PICATPATH")}
    return kept | {"PYTHONPATH": str(ROOT), "XDG_STATE_HOME": str(tmp_path / "state"), "TERM": "xterm"}


@pytest.fixture
def process(tmp_path, environment):
    def start(program, *options, **pipes):
        (tmp_path / "main.pi").write_text(program, encoding="utf-8")
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | pipes
        words = [sys.executable, "-m", "picatpy", *options, "main.pi"]
        return subprocess.Popen(words, cwd=tmp_path, env=environment, encoding="utf-8", **pipes)

    return start
