"""The Python examples, and the code in the compiler's pages of the manual, run as they stand."""

import re
import runpy
import sys
from pathlib import Path

import pytest

import picatpy.sat
from picatpy.solver.options import OPTIONS
from tests.support import ROOT


@pytest.fixture
def run(monkeypatch, capsys):
    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        runpy.run_path(str(ROOT / "examples" / name))
        return capsys.readouterr().out

    return run


def test_graph_colouring(run):
    assert run("graph_colouring.py").startswith("3 colours: [")


def test_pandiagonal_square(run):
    rows = [line.split() for line in run("pandiagonal_square.py").splitlines()]
    lines = rows + [[rows[r][(i + slope * r) % 5] for r in range(5)] for i in range(5) for slope in (-1, 0, 1)]
    assert [sorted(line) for line in lines] == [list("12345")] * 20
    assert run("pandiagonal_square.py", "6") == "There is none of order 6.\n"


def test_joinery(run, tmp_path):
    assert run("joinery.py", str(tmp_path / "chart.svg")) == "done after 420 minutes: optimal\n"
    assert "cabinet" in (tmp_path / "chart.svg").read_text("utf-8")


def test_square_packing(run):
    assert run("square_packing.py") == "decremental search: 21\nbisection: 21\n"


@pytest.mark.parametrize("page", ["python-models.md", "encodings.md"])
def test_manual_code_prints_what_the_manual_says(page, capsys):
    blocks = re.findall(
        r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL
    )
    assert blocks
    for code, output in blocks:
        exec(code, {})
        assert capsys.readouterr().out == output


def test_manual_lists_every_public_name_and_option():
    api, options = ((ROOT / "docs" / page).read_text("utf-8") for page in ("python-models.md", "options.md"))
    assert [name for name in picatpy.sat.__all__ if not re.search(rf"`{name}\b", api)] == []
    assert all(getattr(picatpy.sat, name) for name in picatpy.sat.__all__)
    for option in OPTIONS.values():
        [row] = [line for line in options.splitlines() if line.startswith(f"| `{option.name}` ")]
        assert [choice for choice in option.choices if f"`{choice}`" not in row] == []


@pytest.mark.parametrize("page", ["encodings.md", "search.md", "cluster.md"])
def test_manual_names_files_that_exist(page):
    files = re.findall(r"`([\w/]+\.py)`", (ROOT / "docs" / page).read_text("utf-8"))
    sources = [
        path.as_posix()
        for path in [*Path(picatpy.__file__).with_name("solver").rglob("*.py"), *ROOT.glob("tests/**/*.py")]
    ]
    assert files
    assert [name for name in files if not any(source.endswith(f"/{name}") for source in sources)] == []
