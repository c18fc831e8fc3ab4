import pytest

from tests.support.agreement import disagreement
from tests.support.planted.cases import case_of
from tests.support.planted.trial import FAULTS, RIGHT, TIME_LIMIT, outcome_of
from tests.support.share import share

PLANTED = share(1200)


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_all_engines_agree_on_the_optimum_and_the_count(first):
    assert {seed: found for seed in range(first, first + share(50)) if (found := disagreement(seed))} == {}


@pytest.mark.parametrize("first", range(0, PLANTED, PLANTED // 4))
def test_no_verdict_is_false_on_models_with_a_planted_solution(first):
    """`python -m tests.support.planted SEED --show` prints a seed's model."""
    outcomes = {seed: outcome_of(case_of(seed), TIME_LIMIT) for seed in range(first, first + PLANTED // 4)}
    assert {seed: outcome for seed, outcome in outcomes.items() if outcome.kind in FAULTS} == {}
    assert sum(outcome.kind == RIGHT for outcome in outcomes.values()) > len(outcomes) / 2
