"""Duals, reduced costs and slacks; and LP and MPS files from Python."""

import math
import pickle
import random
import shutil
import subprocess

import numpy
import pytest

from picatpy.sat import Model, ModelError, all_different
from tests.support.share import share


def random_lp(seed, more=None):
    """In units of many sizes. `more` is a row and what is added to its right side."""
    rng, m = random.Random(seed), Model()
    units = [10.0 ** rng.randint(-4, 4) for _ in range(4)]
    xs = [m.real(-3 * unit, 5 * unit) for unit in units]
    rows, sizes = [], []
    for place in range(4):
        size, relation = 10.0 ** rng.randint(-3, 5), rng.choice(["<=", ">=", "<=", ">=", "=="]) if place < 2 else ">="
        left = sum(size * rng.uniform(-1, 1) * x / unit for x, unit in zip(xs[1:], units[1:], strict=True))
        right = size * (rng.uniform(-1, 1) * xs[0] / units[0] + {"<=": 0.5, ">=": -0.5, "==": 0.1}[relation])
        right += more[1] if more and more[0] == place else 0
        rows.append(left <= right if relation == "<=" else left >= right if relation == ">=" else left == right)
        sizes.append(size)
    m.add(rows)
    objective = sum(rng.uniform(-9, 9) * x / unit for x, unit in zip(xs, units, strict=True)) + 7
    return (m.maximize if seed % 2 else m.minimize), objective, rows, sizes, xs


@pytest.mark.parametrize("seed", range(share(12)))
def test_a_dual_is_what_one_more_unit_on_the_right_brings(seed):
    optimize, objective, rows, sizes, xs = random_lp(seed)
    best = optimize(objective)
    for place, (row, size) in enumerate(zip(rows, sizes, strict=True)):
        again, goal, *_ = random_lp(seed, (place, 1e-5 * size))
        assert (again(goal).objective - best.objective) / 1e-5 == pytest.approx(best.dual(row) * size, abs=1e-3)
        assert best.slack(row) >= 0 and best.slack(row) * best.dual(row) == 0
    for x in xs:
        step, at = 1e-5 * x.hi, best[x]
        if best.reduced_cost(x):
            assert at in (pytest.approx(x.lo), pytest.approx(x.hi))
            step *= 1 if at < 0 else -1
            moved = optimize(objective, assume=x == at + step)
            assert moved.objective - best.objective == pytest.approx(best.reduced_cost(x) * step, rel=1e-3)


def workshop():
    m = Model()
    chairs, tables, desks = xs = [m.real(0, name=name) for name in ("chairs", "tables", "desks")]
    m.add(2 * chairs + 4 * tables + 5 * desks <= 100, label="wood")
    m.add(3 * chairs + 2 * tables + 4 * desks <= 90, label=("hours", 1))
    m.add(tables >= 5, tables <= 18, label="orders")
    return m, xs, 30 * chairs + 40 * tables + 45 * desks


def test_labels_and_collections():
    m, xs, profit = workshop()
    best = pickle.loads(pickle.dumps(m.maximize(profit)))
    assert best.dual(["wood", ("hours", 1), "orders"]) == [7.5, 5, 0]
    assert best.slack({"a": "wood", "b": "orders"}) == {"a": 0, "b": 3}
    assert best.reduced_cost(numpy.array(xs, object)).tolist() == [0, 0, -12.5]
    assert m.minimize(-profit).dual("wood") == -7.5


def test_what_has_no_duals():
    m, (chairs, tables, _), profit = workshop()
    best = m.maximize(profit)
    for ask, said in [
        (lambda: best.dual("wod"), "'wod' is not a constraint or a label"),
        (lambda: best.dual(tables >= 5), "the very constraint that was added"),
        (lambda: best.reduced_cost(chairs + 1), "not a variable"),
        (lambda: m.solve().dual("wood"), "only the optimal solution"),
        (lambda: m.maximize(profit, assume=abs(chairs - tables) <= 1).dual("wood"), "is not linear"),
        (lambda: m.maximize(profit, assume=chairs == m.int(0, 99)).slack("wood"), "has integer variables"),
    ]:
        with pytest.raises(ModelError, match=said):
            ask()


NAMES = [
    "x[1, 2]",
    "end",
    "a\nEnd\n",
    "2 x",
    "inflow",
    "Müller",
    "Möller",
    "x1",
    "x1",
    "e5",
    "a: b >= 3",
    "RHS",
    "*",
    "n" * 300,
]


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_names_stay_text(tmp_path, suffix):
    m, path = Model(), tmp_path / f"model.{suffix}"
    xs = [(m.int if place % 2 else m.real)(0, math.inf, name=name) for place, name in enumerate(NAMES)]
    for place, (x, name) in enumerate(zip(xs, NAMES, strict=True)):
        m.add(x + 0.5 * xs[0] >= 1.5 * (place + 1), label=name)
    cost = sum(xs) + 20 * xs[0] + 3
    m.write(path, cost)
    again, least = Model(), m.minimize(cost).objective
    file = again.read(path)
    assert {"x(1,2)", "_end", "M_ller", "M_ller_2", "x1", "x1_2"} < set(file.variables)
    assert len(file.variables) == len(NAMES) + 1 and again.minimize(file.objective).objective == pytest.approx(least)
    assert "M_ller_2 is 'M\\xf6ller'" in path.read_text()
    if shutil.which("glpsol"):
        words = ["glpsol", "--lp" if suffix == "lp" else "--freemps", path, "-o", tmp_path / "out"]
        subprocess.run(words, check=True, capture_output=True)
        assert f"obj = {least:g} " in (tmp_path / "out").read_text()


def test_a_file_keeps_the_duals_and_the_sense(tmp_path):
    m, (_, _, desks), profit = workshop()
    m.add(desks >= 2, label="desk order")
    m.write(tmp_path / "a.lp", profit, maximize=True)
    again = Model()
    file = again.read(tmp_path / "a.lp")
    best = again.maximize(file.objective)
    assert file.maximize and best[file.variables] == {"chairs": 18.5, "tables": 13.25, "desks": 2}
    assert best.dual(["wood", "desk_order"]) == [7.5, -12.5]


def test_globals_are_written_as_rows_and_a_refusal_leaves_the_file(tmp_path):
    m, path = Model(), tmp_path / "a.mps"
    xs = [m.int([1, 4, 6]) for _ in range(3)]
    m.add(all_different(xs), abs(xs[0] - xs[1]) >= 3)
    m.write(path, xs[0] + 2 * xs[2], maximize=True)
    again = Model()
    assert again.minimize(again.read(path).objective).objective == -m.maximize(xs[0] + 2 * xs[2]).objective == -16
    before = path.read_text()
    m.add(abs(m.real()) >= 1)
    with pytest.raises(ModelError, match="narrower domains"):
        m.write(path)
    assert path.read_text() == before
    with pytest.raises(ModelError, match=r"must end in \.lp or \.mps"):
        m.write(tmp_path / "a.txt")
    (tmp_path / "bad.lp").write_text("min x\nst\n x >= y\nend")
    with pytest.raises(ModelError, match=r"bad\.lp:3:7: expected a number"):
        m.read(tmp_path / "bad.lp")
