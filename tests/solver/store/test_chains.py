"""Posting a long chain takes about linear work, and leaves the same domains as any other order of propagation."""

import random
from itertools import pairwise

import pytest

from picatpy.formats.instance import Instance
from picatpy.sat import Model, calls
from picatpy.solver import model as m
from picatpy.solver.model import globals as g
from picatpy.solver.store import kernel, store
from picatpy.solver.store.store import Store
from tests.support.brute import assignments, small_domain
from tests.support.formulas import Formulas, satisfies
from tests.support.models import span
from tests.support.share import share

LENGTH = 3000
MOST_WORK = 1500 * LENGTH  # to propagate after each link takes over ten times as much
LINKS = {
    "precedence": lambda a, b: a < b,
    "open duration": lambda a, b: a + span(1, 3) <= b,
    "running sum": lambda a, b: a + span(1, 3) == b,
    "maximum": lambda a, b: m.maximum([a, span(0, 0)]) < b,
}
ORDERS = {"forward": lambda links: None, "backward": list.reverse, "shuffled": random.Random(1).shuffle}


@pytest.mark.parametrize(
    ("link", "order"), [*[("precedence", order) for order in ORDERS], *[(link, "forward") for link in list(LINKS)[1:]]]
)
def test_a_file_s_chain(link, order):
    instance, xs = Instance(), [span(0, LENGTH + 9) for _ in range(LENGTH)]
    links = [LINKS[link](a, b) for a, b in pairwise(xs)]
    ORDERS[order](links)
    for each in links:
        instance.post(each)
    assert instance.is_consistent
    assert instance.store.kernel.work < MOST_WORK
    assert [instance.store.domain(x) for x in xs] == [m.Domain.span(i, i + 10) for i in range(LENGTH)]


def test_a_chain_that_is_too_long_is_refuted():
    instance = Instance()
    for a, b in pairwise(span(2, LENGTH) for _ in range(LENGTH)):
        instance.post(a < b)
    assert not instance.is_consistent


def test_a_python_model_s_chain(monkeypatch):
    model, used = Model(), Store()
    monkeypatch.setattr(calls, "Store", lambda **_: used)
    xs = [model.int(0, 2 * LENGTH) for _ in range(LENGTH)]
    model.add(a < b for a, b in pairwise(xs))
    assert model.solve()[xs] == list(range(LENGTH))
    assert used.kernel.work < MOST_WORK


def test_a_chain_in_one_constraint_narrows_wide_domains_at_once():
    used, xs = Store(), [span(0, 10**18) for _ in range(LENGTH)]
    assert used.post(g.decreasing_strict(xs))
    assert used.kernel.work < MOST_WORK
    assert (used.domain(xs[0]).lo, used.domain(xs[-1]).hi) == (LENGTH - 1, 10**18 - LENGTH + 1)


@pytest.mark.parametrize("seed", range(share(150)))
def test_propagation_that_is_put_off_and_held_back_keeps_just_the_solutions(seed, monkeypatch):
    monkeypatch.setattr(store, "_FIRST_CREDIT", -(10**9))  # a compiled build keeps its own constants
    monkeypatch.setattr(kernel, "_CREEP_WORK", 10)
    monkeypatch.setattr(kernel, "_LONG_QUEUE", 2)
    rng, used = random.Random(seed), Store()
    xs = [m.Var(m.Domain.of(small_domain(rng))) for _ in range(3)]
    constraints, tests = zip(*[Formulas(rng, xs).formula(1) for _ in range(3)], strict=True)
    is_consistent = all(map(used.load, constraints)) and used.settle()
    for row, values in assignments(xs):
        mark = used.mark()
        is_kept = is_consistent and all(used.assign(x, values[x]) for x in xs)
        assert is_kept == bool(satisfies(tests, row))
        used.undo(mark)
