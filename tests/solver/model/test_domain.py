from hypothesis import given, settings
from hypothesis import strategies as st

from picatpy.solver.model import Domain

numbers = st.integers(-12, 12)
sets = st.sets(numbers)
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)


@seeded
@given(sets, sets)
def test_set_operations(a, b):
    x, y = Domain.of(a), Domain.of(b)
    assert (list(x), x.size, bool(x)) == (sorted(a), len(a), bool(a))
    assert (x & y, x - y, x | y) == (Domain.of(a & b), Domain.of(a - b), Domain.of(a | b))
    assert ((x & y) is x) == (a <= b) or not a
    assert ((x - y) is x) == a.isdisjoint(b)


@seeded
@given(sets, numbers, numbers)
def test_cutting(a, lo, hi):
    x = Domain.of(a)
    assert (lo in x) == (lo in a)
    assert x.clip(lo, hi) == Domain.of(value for value in a if lo <= value <= hi)
    assert x.without(lo) == Domain.of(a - {lo})
    assert x - Domain.span(lo, hi) == Domain.of(value for value in a if not lo <= value <= hi)


@seeded
@given(sets, numbers.filter(bool), numbers)
def test_affine_maps(a, scale, offset):
    x = Domain.of(a)
    assert x.image(scale, offset) == Domain.of(scale * value + offset for value in a)
    assert x.preimage(scale, offset) == Domain.of(value for value in range(-30, 31) if scale * value + offset in a)


def test_huge_domains_are_intervals():
    x = Domain.union([(0, 10**30), (-5, -3)]).without(7)
    assert (x.size, x.spans(), x.holes()) == (10**30 + 3, [(-5, -3), (0, 6), (8, 10**30)], [(-2, -1), (7, 7)])
