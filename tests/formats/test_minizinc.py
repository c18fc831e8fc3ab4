"""The real MiniZinc with our library: all solutions are those of Gecode on the standard decomposition."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import picatpy
from picatpy.formats.flatzinc.constraints import ROWS
from picatpy.formats.flatzinc.install import LIBRARY
from tests.support import ROOT
from tests.support.minizinc_models import MODELS, declarations
from tests.support.share import share
from tests.support.systems import IS_WINDOWS

CASES = MODELS[: share(len(MODELS))]
needs_minizinc = pytest.mark.skipif(shutil.which("minizinc") is None, reason="MiniZinc is not installed")


@pytest.fixture(scope="module")
def minizinc(tmp_path_factory):
    folder = tmp_path_factory.mktemp("minizinc")
    environment = os.environ | {"PYTHONPATH": str(Path(picatpy.__file__).parent.parent), "MZN_SOLVER_PATH": str(folder)}
    script = folder / "fzn-picatpy"  # as pip writes it, so that the source tree can be tested too
    script.write_text(f"#!{sys.executable}\nimport picatpy.__main__ as m\nraise SystemExit(m.flatzinc_command())\n")
    script.chmod(0o755)
    subprocess.run([script, "--install", folder], env=environment, check=True, capture_output=True)

    def run(model, *options):
        (folder / "model.mzn").write_text(model)
        words = ["minizinc", *options, "model.mzn"]
        done = subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def solutions(output):
    """As sets of lines, with a set of two values written one way."""
    assert output.endswith("==========\n")
    output = re.sub(r"\b(\d+)\.\.(\d+);", lambda m: f"{set(range(int(m[1]), int(m[2]) + 1))};", output)
    return {frozenset(block.replace(" ", "").split()) for block in output.split("----------")[:-1]}


@needs_minizinc
@pytest.mark.parametrize(("native", "variables", "call"), CASES, ids=[call for _, _, call in CASES])
def test_all_solutions_are_gecodes(minizinc, tmp_path, native, variables, call):
    model = f"{declarations(native, variables, call)} constraint {call}; solve satisfy;"
    ours = minizinc(model, "--solver", "picatpy", "-a", "--fzn", tmp_path / "flat.fzn")
    assert f"constraint {native}(" in (tmp_path / "flat.fzn").read_text()
    assert solutions(ours) == solutions(minizinc(model, "--solver", "gecode", "-G", "std", "-a"))


@needs_minizinc
def test_minizinc_passes_the_standard_flags_and_ours(minizinc):
    model = "var 1..9: x; var 1..9: y; constraint x * y = 24; solve maximize x - y;"
    flags = ["-i", "-f", "-p", "1", "-r", "7", "-s", "-t", "60000", "--encoding", "log"]
    output = minizinc(model, "--solver", "picatpy", *flags)
    assert "x = 8;\ny = 3;\n----------\n==========\n" in output and "%%%mzn-stat: objective=5" in output


@needs_minizinc
def test_the_example(minizinc):
    model = (ROOT / "examples" / "workshop.mzn").read_text()
    assert minizinc(model, "--solver", "picatpy").endswith("finish = 14\n----------\n==========\n")


def test_every_constraint_that_the_library_declares_has_a_row():
    text = "".join(path.read_text() for path in LIBRARY.glob("*.mzn"))
    declared = re.findall(r"predicate (\w+)\(([^()]*)\);", text)
    assert len(declared) > 30
    assert [name for name, args in declared if (name, args.count(":")) not in ROWS and "float" not in name] == []


def test_install_writes_where_minizinc_looks(command, tmp_path, monkeypatch):
    from picatpy.formats.command import main

    monkeypatch.setenv("APPDATA" if IS_WINDOWS else "HOME", str(tmp_path))
    path = tmp_path / ("MiniZinc" if IS_WINDOWS else ".minizinc") / "solvers" / "picatpy.msc"
    assert main("fzn-picatpy", "1.2", ["--install"]) == 0
    configuration = json.loads(path.read_text(encoding="utf-8"))
    assert configuration["version"] == "1.2" and Path(configuration["mznlib"], "fzn_circuit.mzn").is_file()
    assert main("fzn-picatpy", "1.2", ["--install", str(path)]) == 1


@needs_minizinc
@pytest.mark.parametrize(("total", "excluded", "least"), [(3.25, 0.5, 2.5), (3.0, 0.0, 2.0)])
def test_a_float_that_must_differ_from_a_number_does(minizinc, total, excluded, least):
    rules = f"constraint x / 2.0 + n = {total}; constraint x != {excluded};"
    output = minizinc(f"var 0.0..5.0: x; var 0..9: n; {rules} solve minimize x;", "--solver", "picatpy")
    assert f"x = {least};" in output
