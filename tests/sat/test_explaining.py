"""`explain` and `fewest_to_drop`, against brute force and on conflicts that only counting finds."""

import math
import random
import re
from itertools import combinations, pairwise

import pytest

from picatpy.sat import Model, ModelError, all_different, count
from picatpy.solver.search.explaining import Oracle, dropping, switchboard
from tests.support.brute import assignments, small_domain
from tests.support.formulas import Formulas, satisfies
from tests.support.share import share


def check(m, sets, labels, among):
    """Each of the sets is the labels that one assignment meets."""

    def is_solvable(chosen):
        return any(set(chosen) <= met for met in sets)

    found = m.explain()
    assert found.minimal and len(set(found)) == len(found) and bool(found) != is_solvable(labels)
    assert not found or (not is_solvable(found) and all(is_solvable(set(found) - {each}) for each in found))
    losses = [len(labels - met) for met in sets if labels - met <= set(among)]
    dropped = m.fewest_to_drop(among=among)
    assert (dropped is None) == (not losses)
    if losses:
        assert dropped.minimal and len(dropped) == min(losses) and set(dropped) <= set(among)
    return dropped


@pytest.fixture(params=["usual", "by the LP", "by whole searches"])
def way(request, monkeypatch):
    if request.param != "usual":
        monkeypatch.setattr(switchboard.Switchboard, "_by_engine", lambda *arguments: None)
        monkeypatch.setattr(dropping, "_ROUNDS", 0)
    if request.param == "by whole searches":
        monkeypatch.setattr(switchboard, "_FUTILE_TRIES", 0)
    return request.param


def test_formulas_against_brute_force(way):
    for seed in range(share(40 if way == "usual" else 12)):
        rng, m = random.Random(seed), Model(threads=1)
        xs = [m.int(small_domain(rng)) for _ in range(3)]
        tests = {}
        for _ in range(7):
            (constraint, test), label = Formulas(rng, xs).formula(rng.randint(0, 1)), rng.choice("abcde")
            m.add(constraint, label=label)
            tests.setdefault(label, []).append(test)
        sets = [{label for label in tests if satisfies(tests[label], row)} for row, _ in assignments(xs)]
        dropped = check(m, sets, set(tests), [label for label in tests if rng.random() < 0.85])
        if dropped is not None:
            assert all(satisfies(tests[label], dropped.solution[xs]) for label in tests if label not in dropped)


@pytest.mark.parametrize("scale", [1, 10**20])
def test_sums_against_brute_force(way, scale):
    for seed in range(share(8)):
        rng, m = random.Random(seed), Model(threads=1)
        xs = [m.int(0, 2) for _ in range(4)]
        rows = [sum((scale * rng.randint(-3, 3) + 1) * x for x in xs) <= scale * rng.randint(-3, 1) for _ in range(8)]
        for label, row in enumerate(rows):
            m.add(row, label=label)
        sets = [{label for label, row in enumerate(rows) if row.value(values)} for _, values in assignments(xs)]
        check(m, sets, set(range(8)), range(8))


def test_reals_against_intervals():
    for seed in range(3):
        rng, m = random.Random(seed), Model()
        x, y = m.real(), m.real()
        spans = [(lo := rng.randint(0, 12), lo + rng.randint(1, 6)) for _ in range(11)]
        for label, (lo, hi) in enumerate(spans):
            m.add(x + y >= lo, 0.5 * x + 0.5 * y <= hi / 2, label=label)
        sets = [{label for label, (lo, hi) in enumerate(spans) if lo <= total <= hi} for total in range(20)]
        check(m, sets, set(range(11)), range(11))


@pytest.fixture
def whole_searches(monkeypatch):
    asked, afresh = [], Oracle._afresh
    monkeypatch.setattr(Oracle, "_afresh", lambda self, chosen: asked.append(chosen) or afresh(self, chosen))
    return asked


def test_a_day_that_is_short_of_staff_names_each_label_once(whole_searches):
    m, need = Model(), [12, 11, 8]
    works = [[m.bool() for _ in need] for _ in range(30)]
    m.add((sum(row) <= 1 for row in works), label="one shift a day")
    for shift, least in enumerate(need):
        m.add(sum(row[shift] for row in works) >= least, label=f"cover {shift}")
    m.add(works[0][0] + works[1][0] <= 1, label="not together")
    assert m.explain() == ["one shift a day", "cover 0", "cover 1", "cover 2"]
    assert m.fewest_to_drop() == ["cover 2"] and whole_searches == []


def test_counts_of_values_and_pigeons_need_no_whole_search(whole_searches):
    m = Model()
    shifts = [m.int(0, 3) for _ in range(20)]
    for shift, least in [(0, 0), (1, 7), (2, 7), (3, 7)]:
        m.add(count(shift, shifts) >= least, label=["cover", shift])
    assert m.explain() == [["cover", 1], ["cover", 2], ["cover", 3]]
    m = Model()
    rooms = [m.int(1, 20) for _ in range(14)]
    m.add(all_different(rooms), label="apart")
    for guest, room in enumerate(rooms):
        m.add(room <= 13, label=guest)
    assert m.explain() == ["apart", *range(14)] and whole_searches == []


def test_any_three_of_many_must_go():
    m = Model()
    works = [[m.bool() for _ in range(3)] for _ in range(12)]
    for person, row in enumerate(works):
        m.add(sum(row) <= 1, label=person)
    m.add(sum(row[shift] for row in works) >= least for shift, least in enumerate([6, 6, 5]))
    dropped = m.fewest_to_drop(among=range(12))
    assert len(dropped) == 3 and dropped.minimal
    assert {person for person, row in enumerate(works) if dropped.solution[sum(row)] > 1} == set(dropped)


def test_no_range_of_ours_decides():
    m = Model()
    xs = [m.int(0, math.inf) for _ in range(6)]
    m.add(xs[0] >= 1, *[b == 10**6 * a for a, b in pairwise(xs)], label="growth")
    assert m.explain() == []
    m.add(xs[0] <= 0, label="none")
    assert m.explain() == ["growth", "none"] and m.fewest_to_drop() == ["none"]


@pytest.mark.parametrize("interrupts", [False, True])
def test_a_search_that_is_cut_short_gives_the_smallest_set_so_far(monkeypatch, interrupts):
    m, ask, asked = Model(), Oracle.ask, []
    xs = [m.int(1, 3) for _ in range(4)]
    for (i, a), (j, b) in combinations(enumerate(xs), 2):
        m.add(a != b, label=(i, j))

    def stopping(self, *arguments, **keywords):
        asked.append(1)
        if len(asked) == 3 and interrupts:
            raise KeyboardInterrupt
        if len(asked) == 3:
            m.stop()
        return ask(self, *arguments, **keywords)

    monkeypatch.setattr(Oracle, "ask", stopping)
    found = m.explain()
    assert len(found) == 6 and not found.minimal and repr(found).endswith("(2, 3)] (may not be minimal)")


def test_mistakes():
    m = Model()
    m.add(m.int(0, 1) > 1, label="high")
    for among, said in ("high", "a list of labels"), (["hihg"], "no constraint has the label 'hihg'"):
        with pytest.raises(ModelError, match=said):
            m.fewest_to_drop(among=among)
    assert m.fewest_to_drop(among=[]) is None


def test_picat_explains_a_short_day_and_says_what_to_drop(run):
    program = """import sat.
        main =>
            W = new_array(16, 2), W :: 0..1, Need = {9, 8},
            foreach (P in 1..16) W[P, 1] + W[P, 2] #=< 1 end,
            W[1, 1] + W[2, 1] #=< 1,
            foreach (S in 1..2) sum([W[P, S] : P in 1..16]) #>= Need[S] end,
            solve(W).
    """
    err = run(program, "--explain").err
    assert "these 18 constraints conflict" in err and "have a solution without this one" in err
    assert re.findall(r"main.pi:(\d+):\d+: note: (.*)", err) == [
        ("4", "in the conflict"),
        ("6", "in the conflict"),
        ("6", "to drop"),
    ]
