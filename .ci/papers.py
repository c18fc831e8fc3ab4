"""Runs the programs printed in the papers, in place: python .ci/papers.py FOLDER"""

import re
import subprocess
import sys
from pathlib import Path

folder = Path(sys.argv[1])


def run(*args):
    return subprocess.run(["picatpy", *args], cwd=folder, capture_output=True, text=True)


def board_of(name):
    return re.search(r"\{\{.*?\}\}", (folder / name).read_text(), re.DOTALL)[0]


for name in ("paper_sudoku.pi", "slides_sudoku.pi"):
    cells = re.findall(r"\d", run(name).stdout)
    rows = [cells[start : start + 9] for start in range(0, 81, 9)]
    boxes = [[rows[r + i][c + j] for i in range(3) for j in range(3)] for r in (0, 3, 6) for c in (0, 3, 6)]
    assert all(sorted(group) == [*"123456789"] for group in [*rows, *zip(*rows, strict=True), *boxes]), name
    assert all(given in ("_", cell) for given, cell in zip(re.findall(r"[\d_]", board_of(name)), cells, strict=True)), (
        name
    )

counted = run("-g", f"println(count_all(sudoku({board_of('slides_sudoku.pi')})))", "slides_sudoku.pi")
assert counted.stdout == "3\n", counted

ragged = run("paper_sudoku_ragged.pi")
assert ragged.returncode == 1, ragged
assert re.match(r"paper_sudoku_ragged.pi:23:\d+: error: index 9 is outside 1\.\.8", ragged.stderr), ragged
print("the papers' programs hold")
