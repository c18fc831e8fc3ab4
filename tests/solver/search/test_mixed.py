"""Models with reals, through Python, against a search over a grid that holds every vertex."""

import random
import subprocess
import sys
from itertools import combinations

import pytest

from picatpy.sat import (
    Model,
    ModelError,
    OptionError,
    SolverError,
    UnboundedError,
    all_different,
    cond,
    implies,
    maximum,
    minimum,
)
from tests.support.share import share


def random_rules(rng, x, n, library):
    """Rules on a real and an integer whose borders lie at halves. `library` has `max` and the rest, of either kind."""
    greatest, least, choose, either, if_then = library

    def term():
        shapes = [
            lambda: x, lambda: n / 2, lambda: abs(x), lambda: greatest([x, n / 2]), lambda: least([x, 1.5]),
            lambda: choose(n >= 1, x, 0.5), lambda: x + n,
        ]  # fmt: skip
        return rng.choice(shapes)()

    def comparison():
        left, right = term(), rng.randint(-3, 5) / 2
        return rng.choice(
            [
                lambda: left <= right,
                lambda: left >= right,
                lambda: left == right,
                lambda: left < right,
                lambda: left != right,
            ]
        )()

    return [comparison(), either(comparison(), comparison()), if_then(comparison(), comparison())], term() - term()


def test_optima_agree_with_a_grid():
    """A strict comparison leaves no optimum but a limit, so the grid also has a point just beside each half."""
    ours = maximum, minimum, cond, lambda a, b: a | b, implies
    plain = max, min, lambda test, a, b: a if test else b, lambda a, b: a or b, lambda a, b: b or not a
    points = [half / 2 + step for half in range(-4, 7) for step in (-(2**-12), 0, 2**-12) if -2 <= half / 2 + step <= 3]
    for seed in range(share(120)):
        model = Model(threads=1)
        rules, cost = random_rules(random.Random(seed), model.real(-2, 3), model.int(-1, 2), ours)
        model.add(rules)
        tried = [random_rules(random.Random(seed), x, n, plain) for x in points for n in range(-1, 3)]
        least = min([cost for rules, cost in tried if all(rules)], default=None)
        best = model.minimize(cost)
        assert (best and best.objective) == (None if least is None else pytest.approx(least, abs=1e-3)), seed
        assert best is None or best.optimal


def test_a_blend_has_tidy_reals_and_exact_integers():
    model = Model()
    a, b, trucks = model.real(0, 10, name="a"), model.real(0), model.int(0, 9)
    model.add(0.1 * a + 0.2 * b >= 0.7, a + b <= 2.5 * trucks, a >= 0.3)
    best = model.minimize(1.1 * a + 2 * b + trucks)
    assert (best[a, b, trucks], best.objective, best[a + b]) == ([0.3, 3.35, 2], 9.03, 3.65)
    assert (type(best[trucks]), repr(0.5 * a <= 2)) == (int, "0.5*a <= 2")


def test_fractions_on_integers_stay_exact_and_need_no_lp():
    model = Model()
    x, y = model.int(0, 9), model.int(0, 9)
    model.add(0.1 * x + 0.2 * y == 0.3, x / 3 < 1)
    assert [solution[x, y] for solution in model.solutions()] == [[1, 1]]
    assert model.statistics()["solver"] == "propagation"


def test_reals_that_integers_define_or_bound_leave_the_other_engines_their_globals():
    model = Model(engine="sat")
    xs, price, end = [model.int(1, 4) for _ in range(3)], model.real(), model.real(0)
    model.add(all_different(xs), price == 0.25 * xs[0] + 1.5 * xs[1], [end >= x + 1 for x in xs])
    assert model.minimize(price + end)[price, end] == [2.0, 4.0]


def test_each_assignment_of_the_integers_comes_once():
    model = Model()
    n, k, x, y = model.int(0, 4), model.int(0, 1), model.real(0, 1), model.real(0, 1)
    model.add(x + y + k >= 0.9 * n, x - y == 0.5)
    assert sorted(solution[n, k] for solution in model.solutions()) == [[0, 0], [0, 1], [1, 0], [1, 1], [2, 1]]


def test_unbounded_is_not_infeasible():
    model = Model()
    x, y = model.real(0), model.real(0)
    model.add(x - y <= 1.5)
    with pytest.raises(UnboundedError):
        model.maximize(x)
    model.add(x - y >= 2, label="apart")
    model.add(x + y >= 1)
    assert model.maximize(x) is None
    assert [str(each) for each in model.explain()] == ["r1 <= r2 + 1.5", "apart"]


@pytest.mark.parametrize(
    ("use", "error", "message"),
    [
        (lambda model, x: x * x, ModelError, "product of two reals"),
        (lambda model, x: x // 2, ModelError, "not a real one"),
        (lambda model, x: x / x, ModelError, "divisor is a number"),
        (lambda model, x: all_different([x, 1]), ModelError, "not a real one"),
        (lambda model, x: x <= float("nan"), ModelError, "finite"),
        (lambda model, x: model.real(2, 1), ModelError, "at least one value"),
        (lambda model, x: model.add((x <= 0) | (x >= 1)) or model.solve(), ModelError, "narrower domains"),
        (lambda model, x: Model(engine="sat").minimize(x + 0.5 * model.real(0.5, 1)), OptionError, "no real numbers"),
    ],
)
def test_what_is_not_linear_is_refused(use, error, message):
    model = Model()
    with pytest.raises(error, match=message):
        use(model, model.real())


def market_split(**options):
    """Far too hard to prove, though any choice is a solution."""
    rng, model = random.Random(1), Model(**options)
    xs, slacks = [model.bool() for _ in range(60)], [model.real(-2000, 2000) for _ in range(7)]
    for slack in slacks:
        weights = [rng.uniform(0, 99) for _ in xs]
        model.add(sum(w * x for w, x in zip(weights, xs, strict=True)) + slack == sum(weights) / 2)
    return model, sum(map(abs, slacks))


def test_a_time_limit_gives_the_best_so_far_and_each_better_one_is_reported():
    (model, cost), costs = market_split(time_limit=3), []
    best = model.minimize(cost, on_better=lambda solution: costs.append(solution.objective))
    assert not best.optimal and costs == sorted(costs, reverse=True) and costs[-1] == pytest.approx(best.objective)


def test_numpy_stays_out_of_the_process_and_its_threads_do_not_stop_a_solve(environment):
    program = """
import sys
from picatpy.sat import Model
def solve():
    model = Model()
    x, y = model.real(0, 2), model.real(0, 2)
    model.add(x + y <= 2.5)
    return model.maximize(2 * x + y).objective
print(solve(), "numpy" in sys.modules)
import highspy, time
from picatpy.solver.engines.mip import process
highs = highspy.Highs()
highs.silent()
highs.maximize(highs.addIntegral(0, 1))
process._KEPT = 0
print(solve())
"""
    done = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("4.5 False\n4.5\n", "")


@pytest.mark.parametrize("big", [1000, 99999999, 10**9, 1e12])
@pytest.mark.parametrize(
    ("stay", "arrival", "fee", "least"),
    [
        ([2.0, 4.0, 4.0], [5.0, 2.0, 3.5], [4, 8, 9], 110),
        ([3.8, 2.7, 4.2, 0.6, 5.8, 1.9], [0.3, 4.9, 4.6, 0.8, 5.4, 3.9], [6, 2, 9, 3, 2, 5], 145.6),
    ],
)
def test_lorries_that_a_big_m_keeps_apart_get_the_best_order(big, stay, arrival, fee, least):
    model = Model()
    dock = [model.real(time) for time in arrival]
    for i, j in combinations(range(len(dock)), 2):
        first = model.bool()
        model.add(dock[i] + stay[i] <= dock[j] + big * (1 - first), dock[j] + stay[j] <= dock[i] + big * first)
    assert model.minimize(sum(f * time for f, time in zip(fee, dock, strict=True))).objective == least


@pytest.mark.parametrize("unit", [1e-15, 1e-9, 1e9, 1e15])
def test_a_change_of_unit_changes_no_answer(unit):
    model = Model()
    size, other = model.real(0), model.real(0)
    model.add(other == unit * size, other >= 3)
    assert model.minimize(size)[size] == pytest.approx(3 / unit, rel=1e-11, abs=0)
    x = model.real(0, 9 * unit)
    model.add(x < 5 * unit, (x <= unit) | (x != 2 * unit) if unit < 1 else x > unit)
    assert 4.9999 * unit < model.maximize(x).objective < 5 * unit


@pytest.mark.parametrize("unit", [1e-30, 1e-7, 0.1, 3e-9, 1e20])
def test_a_strict_comparison_of_integers_is_exact_in_any_unit(unit):
    model = Model()
    x, y = model.int(0, 10), model.int(0, 10)
    model.add(unit * x > 2.5 * unit, unit * y > 3 * unit)
    assert model.minimize(x + y)[x, y] == [3, 4]


def test_a_row_that_floats_cannot_hold_is_named():
    model = Model()
    x, y = model.real(1e17, name="x"), model.real(1e17, name="y")
    model.add(x + y >= 5, x > y)
    with pytest.raises(SolverError, match=r"differ too much in size, most likely in `y < x`"):
        model.minimize(x)


def test_a_guard_protects_a_division_beside_a_real():
    model = Model()
    x, n = model.real(0, 9), model.int(0, 2)
    model.add((n == 0) | (x >= 6 // n))
    assert model.minimize(x + 0.5 * cond(n == 0, 1, 2 // n))[x, n] == [0, 0]


def test_the_rounding_in_a_chain_of_equations_loses_no_solution_at_a_bound():
    model = Model()
    n, x, y = model.int(2, 29), model.real(0, 0.6), model.real(-500, 1400)
    model.add(51000.0 * y + 6300000.0 * n == 254100000.0, 5.5e-07 * x + 3.3e-10 * y - 2.4e-08 * n == -2.34e-07)
    assert model.solve()[n, x, y] == [29, 0, 1400]


def least_miss(**options):
    """Branch and bound takes hours to prove its optimum."""
    rng, model = random.Random(1), Model(**options)
    xs, misses = [model.bool() for _ in range(50)], [model.real(0) for _ in range(6)]
    for miss in misses:
        weights = [rng.uniform(1, 99) for _ in xs]
        excess = sum(weight * x for weight, x in zip(weights, xs, strict=True)) - sum(weights) / 2
        model.add(excess <= miss, -excess <= miss)
    return model.minimize(sum(misses) + 1000)


def test_a_search_with_reals_stops_at_a_gap_or_after_so_much_work():
    near = least_miss(gap=0.3)
    assert near.status == "gap" and 1000 <= near.bound < near.objective and near.gap <= 0.3
    first, second = least_miss(work_limit=0.1), least_miss(work_limit=0.1)
    assert first.status == "work_limit" and (first.objective, first.bound) == (second.objective, second.bound)
