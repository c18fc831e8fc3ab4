import tracemalloc

import pytest

from picatpy.terms.brief import brief
from picatpy.terms.lists import make_list
from picatpy.terms.types import Map, make_array


def large_map(size):
    table = Map()
    table.entries.update({key: (key, key) for key in range(size)})
    return table


@pytest.mark.parametrize(
    "make", [large_map, lambda size: make_list(list(range(size))), lambda size: make_array(list(range(size)))]
)
def test_a_large_term_is_shown_with_little_memory(make):
    term = make(50_000)
    tracemalloc.start()
    try:
        text = brief(term)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert text.endswith("...")
    assert peak < 100_000
