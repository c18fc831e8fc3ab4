"""Each global of our library means the same under a connective as by itself, where it is held to Gecode.

It runs on the installed MiniZinc, and on npm's if MINIZINC_NPM names that package's folder.
"""

import json
import os
import re
import shutil
import subprocess

import pytest

from picatpy.formats.flatzinc.install import LIBRARY
from tests.support import ROOT
from tests.support.minizinc_models import EDGE_CASES, MODELS, declarations, is_global
from tests.support.share import share

CASES = [model for model in MODELS + EDGE_CASES if is_global(model[0])]
CASES = CASES[: share(len(CASES))]
FILES = {f"library/{path.name}": path.read_text() for path in LIBRARY.iterdir()}
FILES["ours.msc"] = json.dumps({"id": "a.b", "name": "b", "version": "1", "mznlib": "library", "executable": "unused"})
ARGS = ["-c", "--solver", "./ours.msc", "--fzn", "model.fzn", "model.mzn"]
ASSIGNMENTS = {}  # all those of some variables, since many cases share their variables


def installed(folder):
    if shutil.which("minizinc") is None:
        pytest.skip("MiniZinc is not installed")
    shutil.copytree(LIBRARY, folder / "library")
    (folder / "ours.msc").write_text(FILES["ours.msc"])

    def flatten(model):
        (folder / "model.mzn").write_text(model)
        done = subprocess.run(["minizinc", *ARGS], cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return (folder / "model.fzn").read_text()

    yield flatten


def from_npm(folder):
    if "MINIZINC_NPM" not in os.environ:
        pytest.skip("MINIZINC_NPM is not set")
    words = ["node", ROOT / "tests" / "support" / "minizinc_npm.cjs", os.environ["MINIZINC_NPM"]]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as node:

        def flatten(model):
            job = {"args": ARGS, "files": FILES | {"model.mzn": model}, "outputFiles": ["model.fzn"]}
            print(json.dumps(job), file=node.stdin, flush=True)
            done = json.loads(node.stdout.readline())
            assert done["code"] == 0, done.get("stderr")
            return done["outputFiles"]["model.fzn"]

        yield flatten


@pytest.fixture(scope="module", params=[installed, from_npm])
def flatten(request, tmp_path_factory):
    yield from request.param(tmp_path_factory.mktemp("minizinc"))


def as_row(variables):
    """One list of all the variables, as integers."""
    parts = []
    for kind, name in re.findall(r"([^;]*): (\w+);", variables):
        value = "(each default -9)" if " opt " in kind else "each + 0"
        parts.append(f"[{value} | each in {name if 'array' in kind else f'[{name}]'}]")
    return " ++ ".join(parts)


@pytest.mark.parametrize(("native", "variables", "call"), CASES, ids=[call for _, _, call in CASES])
def test_negated_reified_and_half_reified(flatten, solve, native, variables, call):
    def rows(constraint):
        """The values of the variables, and last that of `flag`."""
        model = f"""{declarations(native, variables, call)} var bool: flag; constraint {constraint};
            array[int] of var int: values = {as_row(variables + " var bool: flag;")};
            array[index_set(values)] of var -9..9: row; constraint forall(k in index_set(row))(row[k] = values[k]);
            solve satisfy; output [show(row)];"""
        said = solve("model.fzn", flatten(model), "-a")
        assert said.out.endswith(("==========\n", "=====UNSATISFIABLE=====\n")), said.err
        return {tuple(json.loads(re.search(r"\[.*\]", block["row"])[0])) for block in said.blocks}

    if variables not in ASSIGNMENTS:
        ASSIGNMENTS[variables] = {row[:-1] for row in rows("not flag")}
    every, holding = ASSIGNMENTS[variables], {row[:-1] for row in rows(f"not flag /\\ {call}")}
    assert len(every) > 1
    assert rows(f"flag <-> {call}") == {(*row, row in holding) for row in every}
    assert rows(f"flag -> {call}") == {(*row, 0) for row in every} | {(*row, 1) for row in holding}
    assert {row[:-1] for row in rows(f"not flag /\\ not {call}")} == every - holding
