"""Each example prints a right answer."""

import re
from itertools import combinations, pairwise

import pytest

from tests.support import ROOT

EXAMPLES = ROOT / "examples"


@pytest.fixture
def lines(command):
    def of(name, *args):
        status, out, err = command(EXAMPLES / name, *args)
        assert (status, err) == (0, "")
        return out.splitlines()

    return of


def numbers(lines):
    return [[int(word) for word in re.findall(r"\d+", line)] for line in lines]


def test_sudoku(lines):
    grid = numbers(lines("sudoku"))
    boxes = [[grid[r + i][c + j] for i in range(3) for j in range(3)] for r in (0, 3, 6) for c in (0, 3, 6)]
    assert all(sorted(group) == [*range(1, 10)] for group in [*grid, *zip(*grid, strict=True), *boxes])
    assert grid[0][2:5] == [7, 1, 4]


def test_queens(lines):
    queens = list(enumerate(line.index("Q") for line in lines("queens", 12)))
    assert len(queens) == 12
    assert all(a != b and abs(a - b) != j - i for (i, a), (j, b) in combinations(queens, 2))


def test_magic_square(lines):
    square = numbers(lines("magic_square"))
    diagonals = [[square[i][i] for i in range(4)], [square[i][~i] for i in range(4)]]
    assert sorted(cell for row in square for cell in row) == [*range(1, 17)]
    assert {sum(line) for line in [*square, *zip(*square, strict=True), *diagonals]} == {34}


def test_job_shop(lines):
    *chart, end = lines("job_shop")
    assert end == "end = 13"
    assert [sorted(row.split()[1].replace(".", "")) for row in chart] == [
        sorted(jobs) for jobs in ("aaabbccdddd", "aabbbbcccddd", "aaaabbcccdd")
    ]


def test_roster(lines):
    weeks = [line.split()[1] for line in lines("roster")]
    assert all(sorted(day) == [*"--ddn"] for day in zip(*weeks, strict=True))
    assert not any(re.search("nd|[dn]{4}", week) for week in weeks)


def test_knights_tour(lines):
    at = {step: (r, c) for r, row in enumerate(numbers(lines("knights_tour"))) for c, step in enumerate(row)}
    tour = [at[step] for step in [*range(1, 37), 1]]
    assert all(abs((r - i) * (c - j)) == 2 for (r, c), (i, j) in pairwise(tour))


def test_jugs(lines):
    plan = lines("jugs")
    assert (len(plan), plan[-1]) == (6, "big_to_small = {4,3}")


def test_no_timetable(command):
    status, _, err = command("--explain", EXAMPLES / "no_timetable")
    assert status == 1
    assert re.findall(r":(\d+):\d+: note: in the conflict", err) == ["9", "11", "12"]


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.pi")), ids=lambda path: path.stem)
def test_check_finds_nothing(command, example):
    assert command("--check", example) == (0, "", "")


def test_blend(lines):
    *parts, cost = [float(re.search(r"[\d.]+", line)[0]) for line in lines("blend")]
    assert sum(parts) == pytest.approx(100, abs=0.2) and cost == 238.57


def test_talks(lines, tmp_path):
    assert lines("talks.pi", EXAMPLES / "talks.json", "day.png") == ["The day takes 7 hours."]
    assert (tmp_path / "day.png").read_bytes().startswith(b"\x89PNG")
