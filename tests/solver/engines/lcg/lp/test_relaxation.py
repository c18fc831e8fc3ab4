"""What is derived from an LP's multipliers holds, with its reasons, even if they are nonsense."""

import random

import pytest

from picatpy.solver.engines.lcg.propagators.linear import LinearAtMost
from picatpy.solver.engines.lcg.relaxation.propagator import Relaxation
from picatpy.solver.engines.lcg.relaxation.row_store import RowStore
from tests.support.reasons import Checker, value_of


def add_row(checker, store, views, unit):
    """The solver holds it only through one term at a time, so the sum of rows finds more."""
    rng = checker.rng
    terms = {view: rng.choice([-1, 1]) * rng.randint(unit, 5 * unit) for view in rng.sample(views, 3)}
    ends = [
        sorted([factor * checker.trail.lower(view), factor * checker.trail.upper[view]])
        for view, factor in terms.items()
    ]
    least, most = map(sum, zip(*ends, strict=True))
    hi = rng.randint((least + most) // 2, most)
    store.add(terms, least, hi, 4 * sum(max(map(abs, own)) + 5 * unit for own in ends))
    weighted = [(abs(factor), view ^ (factor < 0)) for view, factor in terms.items()]
    meaning = lambda row: sum(factor * value_of(view, row) for view, factor in terms.items()) <= hi  # noqa: E731
    checker.add(LinearAtMost(checker.trail, checker.solver.literal(0, 0), weighted, hi), meaning)


def check(seed, unit, offset):
    rng = random.Random(seed)
    checker, store = Checker(rng), RowStore()
    views = [checker.variable(lo, lo + rng.randint(1, 3)) for lo in (offset + rng.randint(-2, 2) for _ in range(4))]
    for _ in range(5):
        add_row(checker, store, views, unit)

    def derive_at_random():
        scale = rng.choice([1, 1, 1e-9, 1e9])
        multipliers = [rng.choice([0.0, -1.0, -rng.random(), 0.01]) * scale for _ in range(5)]
        return relaxation.derive(list(range(5)), multipliers)

    relaxation = Relaxation(checker.trail, store, derive_at_random)
    relaxation.add_views()
    checker.solver.add_propagator(relaxation)
    checker.solver.propagation.last = relaxation
    checker.check()
    return relaxation.fixings


@pytest.mark.parametrize(("unit", "offset"), [(1, 0), (10**11, 0), (10, 10**11)])
def test_each_reason_holds(unit, offset):
    assert sum(check(seed, unit, offset) for seed in range(100)) > 5


@pytest.mark.parametrize("multiplier", [float("nan"), float("inf"), -1e308, 1e-320])
def test_a_multiplier_that_is_no_use_derives_nothing(multiplier):
    checker, store = Checker(random.Random(0)), RowStore()
    add_row(checker, store, [checker.variable(0, 3) for _ in range(3)], 1)
    relaxation = Relaxation(checker.trail, store, bool)
    relaxation.add_views()
    assert relaxation.derive([0], [multiplier])
    assert relaxation.fixings == 0
