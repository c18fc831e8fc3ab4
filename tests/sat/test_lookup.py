"""Look-up, division by a variable, and integers without a bound, against brute force."""

import math
import random
from itertools import product

import numpy as np
import pytest

from picatpy.sat import Model, ModelError, UnboundedError, all_different, lookup
from picatpy.solver.model.outline import outline_of
from picatpy.solver.store.store import Store
from tests.support.share import share

ENTRIES = {
    "whole": lambda rng: rng.randint(-9, 9),
    "alike": lambda rng: 4,
    "wide": lambda rng: rng.randint(-9, 9) * 10**20,
    "cents": lambda rng: rng.randint(-999, 999) / 100,
}


def at(table, *indices):
    for index in indices:
        if not 0 <= index < len(table):
            return None
        table = table[index]
    return table


@pytest.mark.parametrize("dimensions", [1, 2, 3])
@pytest.mark.parametrize("kind", ENTRIES)
@pytest.mark.parametrize("seed", range(share(3)))
def test_an_index_is_within_the_table_wherever_the_value_is_needed(kind, dimensions, seed):
    rng, model = random.Random(seed), Model()
    shape = [rng.randint(1, 3) for _ in range(dimensions)]
    table = np.array([ENTRIES[kind](rng) for _ in range(math.prod(shape))], object).reshape(shape).tolist()
    ranges = [range(rng.randint(-1, 0), length + rng.randint(0, 1)) for length in shape]
    indices, limit = [model.int(each) for each in ranges], ENTRIES[kind](rng)
    entry = lookup(table, *indices)
    known = {key: at(table, *key) for key in product(*ranges)}
    for constraint, holds in [
        (entry <= limit, lambda key, value: value is not None and value <= limit),
        (~(entry <= limit), lambda key, value: value is not None and value > limit),
        ((indices[0] < 0) | (entry >= limit), lambda key, value: key[0] < 0 or (value is not None and value >= limit)),
    ]:
        model.rollback()
        model.add(constraint)
        found = sorted(tuple(each[indices]) for each in model.solutions(indices))
        assert found == [key for key, value in known.items() if holds(key, value)]
    model.rollback()
    best = model.minimize(entry)
    assert best.objective == best[entry] == min(value for value in known.values() if value is not None)


def test_only_the_entry_that_is_picked_needs_a_value():
    model = Model()
    i, x = model.int(0, 1), model.int(0, 2)
    model.add(lookup([x + 1, 4 // x], i) <= 2)
    assert sorted(each[i, x] for each in model.solutions()) == [[0, 0], [0, 1], [1, 2]]


def test_the_values_of_a_lookup_can_be_listed():
    model = Model()
    entry = lookup([5, 7, 5], model.int(0, 3))
    assert sorted(each[entry] for each in model.solutions([entry])) == [5, 7]


def test_a_lookup_is_explained_by_its_indices():
    model = Model()
    i = model.int(0, 5, name="i")
    entry = lookup([4, 9, 2], i)
    model.add(entry >= 3, entry <= 3, i != 0)
    assert repr(model.explain()) == "[3 <= lookup(..., i), lookup(..., i) <= 3]"


def test_a_lookup_that_is_used_often_is_posted_once():
    model, store = Model(), Store(starts_for_good=True)
    entry = lookup([4, 9, 2], model.int(0, 2))
    assert all(store.load(entry != value) for value in range(5))
    assert sum(outline_of(post.constraint).has_global for post in store.posts) == 1


def test_arrays_of_indices_and_costs_that_are_no_simple_fractions():
    model = Model()
    costs = np.sqrt([[2, 3, 11], [5, 19, 7], [13, 17, 6]])
    jobs = model.int(0, 2, shape=3)
    model.add(all_different(jobs))
    best = model.minimize(lookup(costs, np.arange(3), jobs).sum())
    assert best[jobs].tolist() == [1, 0, 2]
    assert best.objective == pytest.approx(costs[[0, 1, 2], [1, 0, 2]].sum())


def test_entries_that_are_reals():
    model = Model()
    i, levels = model.int(0, 5), model.real(0, np.array([1.5, 2.25]))
    assert model.maximize(lookup(levels, i))[i, levels[1]] == [1, 2.25]


@pytest.mark.parametrize("arguments", [([], 0), ([1, 2], 2), ([1, 2], -1), ([[1], [2]], 0), ([1, 2], 0, 0), ([1, 2],)])
def test_a_lookup_that_makes_no_sense_is_refused(arguments):
    with pytest.raises(ModelError):
        lookup(*arguments)


@pytest.mark.parametrize("divisors", [range(1, 5), range(-3, 3), [0, 2], [-7, 0, 9]])
def test_a_quotient_by_a_variable_is_exact(divisors):
    model = Model()
    x, n = model.int(-4, 4), model.int(divisors)
    model.add((x == 4) | ((x + 0.5) / n >= 0.5))
    wanted = [[a, b] for a in range(-4, 5) for b in divisors if a == 4 or (b and (a + 0.5) / b >= 0.5)]
    assert sorted(each[x, n] for each in model.solutions([x, n])) == wanted
    best = model.minimize(3 / n)
    assert best.objective == pytest.approx(min(3 / b for _, b in wanted if b))


def test_a_real_is_divided_by_a_count():
    model = Model()
    litres, vans = model.real(10, 50), model.bool(shape=40)
    model.add(litres >= 3 * vans.sum() + 7.5)
    assert model.minimize(litres / vans.sum()).objective == pytest.approx(49.5 / 14)
    with pytest.raises(ModelError, match="at most 1,000 values"):
        litres / model.int(1, 2000)


@pytest.mark.parametrize("engine", ["auto", "sat", "cp", "lcg", "mip"])
def test_an_integer_may_lack_a_bound(engine):
    model = Model(engine=engine)
    x, y = model.int(0, math.inf), model.int(-math.inf, 5)
    model.add(3 * x + 2 * y == 1000)
    assert model.minimize(x)[x, y] == [330, 5]
    assert model.solve([x <= 329]) is None
    model.rollback()
    assert model.minimize(x - y).objective == -5


def test_an_integer_without_a_bound_goes_as_far_as_it_must():
    model = Model()
    x = model.int(0, math.inf)
    model.add(x >= 10**40, x % 7 == 0)
    assert model.minimize(x).objective == -(-(10**40) // 7) * 7
    assert model.solve()[x] < 10**45
    with pytest.raises(UnboundedError):
        model.maximize(x)


def test_an_integer_without_a_bound_beside_reals():
    model = Model()
    tanks, litres = model.int(0, math.inf), model.real(0)
    model.add(litres <= 12.5 * tanks, 0.3 * litres >= 10)
    assert model.minimize(0.6 * litres + 4 * tanks).objective == 32
    with pytest.raises(UnboundedError):
        model.maximize(0.5 * tanks - litres)
