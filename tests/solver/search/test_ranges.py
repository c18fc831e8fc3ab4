"""Variables with no bounds, and large powers, against plain arithmetic."""

import itertools
import random

import pytest

from picatpy.sat import Model, bv_pow
from picatpy.solver import model as m
from picatpy.solver.errors import RangeError, UnboundedError
from picatpy.solver.options import Options
from picatpy.solver.search import Search
from picatpy.solver.store.store import Store
from tests.support.brute import solved
from tests.support.share import share

OPTIONS = Options(threads=1)


def hidden_chain(seed):
    """Each choice defines the second variable by way of the first, at sizes that propagation cannot see at first."""
    rng = random.Random(seed)
    choice, x, y = m.Var(m.Domain.span(0, 3)), m.Var(m.ENDLESS), m.Var(m.ENDLESS)
    store, rows = Store(), []
    for case in range(4):
        start, factor = (rng.choice([-1, 1]) * rng.randrange(1, 2 ** rng.choice([3, 30, 47, 90])) for _ in range(2))
        assert store.post(m.implies(choice == case, (x == start) & (y == factor * x + case)))
        rows.append((case, start, factor * start + case))
    return store, [choice, x, y], rows


@pytest.mark.parametrize("seed", range(share(12)))
def test_every_solution_is_listed_once(seed):
    store, variables, rows = hidden_chain(seed)
    for width in 1, 3:
        found = [answer.values for answer in Search(store, variables[:width], OPTIONS).answers()]
        assert sorted(found) == [row[:width] for row in rows]


@pytest.mark.parametrize("seed", range(share(12)))
def test_the_best_is_found_however_far_out(seed):
    store, variables, rows = hidden_chain(seed)
    for maximize, pick in (True, max), (False, min):
        best = Search(store, variables[:1], OPTIONS).optimize(variables[2], maximize)
        assert (best.objective, best.optimal) == (pick(row[2] for row in rows), True)


def test_a_wide_domain_of_the_users_is_a_bound():
    store, x, free = Store(), m.Var(m.Domain.of([0, 2**400])), m.Var(m.ENDLESS)
    assert store.post(free > 0)
    assert Search(store, [x, free], OPTIONS).optimize(x, True).objective == 2**400
    with pytest.raises(UnboundedError):
        Search(store, [x, free], OPTIONS).optimize(free, True)


@pytest.mark.parametrize("engine", ["cp", "sat", "lcg"])
def test_under_a_limit_a_power_stops_one_past_it(engine):
    x, n, result = m.Var(m.Domain.span(-4, 5)), m.Var(m.Domain.span(-1, 9)), m.Var(m.Domain.span(-50, 50))
    found = solved([m.power(x, n, 30) == result], [x, n, result], Options(engine=engine, threads=1))
    assert sorted(found) == [(a, b, a**b if abs(a**b) <= 30 else 31) for a in range(-4, 6) for b in range(10)]


def test_a_power_that_may_be_huge_is_exact_where_it_is_not():
    x, n = m.Var(m.Domain.of([-3, -1, 0, 2, 10**9])), m.Var(m.Domain.of([-1, 0, 3, 10, 10**9]))
    found = solved([(n == 10**9) & (abs(x) <= 1) | (n < 11), x**n % 7 <= 3], [x, n], OPTIONS)
    pairs = itertools.product(x.domain, n.domain)
    assert sorted(found) == [(a, b) for a, b in pairs if b >= 0 and (b < 11 or abs(a) <= 1) and pow(a, b, 7) <= 3]


def test_a_bit_vectors_power_that_overflows_is_false():
    model = Model()
    bits = [model.bool() for _ in range(2)]
    model.add(~bv_pow(3, bits, 3))
    assert sorted(each[bits] for each in model.solutions()) == [[0, 0], [0, 1], [1, 1]]


def test_a_python_model_gives_a_true_power_or_an_error():
    model = Model()
    n = model.int(0, 10**6)
    model.add(2**n % 101 == 3)
    for _ in range(2):
        solution = model.solve()
        assert solution[2**n] == 2 ** solution[n] and solution[2**n] % 101 == 3
    for beyond in n > 5000, 2**n == 10**250, 2**n > 10**400:
        with pytest.raises(RangeError):
            model.solve(assume=beyond)
