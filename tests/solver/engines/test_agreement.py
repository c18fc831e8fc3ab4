import pytest

from tests.support.agreement import disagreement


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_all_engines_agree_on_the_optimum_and_the_count(first):
    assert {seed: found for seed in range(first, first + 50) if (found := disagreement(seed))} == {}
