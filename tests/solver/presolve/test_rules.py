"""Each rule against brute force, on models that give it work."""

import random
import re
from collections import Counter
from itertools import combinations
from pathlib import Path

import pytest

from picatpy.solver.presolve import equations, passes, substitution
from tests.support import presolvable
from tests.support.flat import check_presolve, flattened
from tests.support.models import span

RULES = {
    "formulas": (150, ["unit clause", "bounds", "settled sum", "one variable left"]),
    "named_conditions": (
        250,
        [
            "named test", "equal Booleans", "unused name", "one direction", "resolution", "dual equivalence",
            "duplicate condition", "failed probe", "probed domain", "probed equivalence",
        ],
    ),
    "clauses": (
        300,
        [
            "sum as clauses", "sum as at-most-one", "at-most-one clique", "dominated clause", "dominated at-most-one",
            "distinct values", "dual fixing",
        ],
    ),
    "sums": (150, ["affine substitution", "parallel sums", "dominated sum"]),
    "equations": (60, ["wide equation", "known remainder"]),
    "totals": (100, ["unused total", "objective as a sum"]),
    "functions": (
        100, ["simpler function", "unused function", "duplicate function", "fixed index", "limit of a power"],
    ),
    "switches": (300, ["big-M", "switched quantity", "needless switch"]),
    "capacities": (60, ["cover of switches"]),
    "machine": (12, ["one order", "machine"]),
    "settled_machine": (60, ["machine"]),
    "options": (20, ["shared start"]),
    "bins": (60, ["interchangeable columns"]),
    "colours": (150, ["interchangeable values"]),
    "boxes": (100, ["interchangeable values", "least load"]),
    "assignments": (20, ["least load"]),
    "ranks": (150, ["ranking weights", "limit on the cost"]),
}  # fmt: skip


@pytest.fixture(autouse=True)
def narrow_counts_as_wide(monkeypatch):
    monkeypatch.setattr(equations, "_LEAST_WIDTH", 2)
    monkeypatch.setattr(substitution, "_LEAST_WIDTH", 2)
    monkeypatch.setattr("picatpy.solver.presolve.bounds._MOST_TRIED", 30)


def checked(kind, seeds):
    counts = Counter()
    for seed in seeds:
        rng = random.Random(seed)
        try:
            counts.update(check_presolve(rng, *getattr(presolvable, kind)(rng)))
        except Exception as problem:
            problem.add_note(f"{kind}, seed {seed}")
            raise
    return counts


@pytest.mark.parametrize("kind", RULES)
def test_solutions_and_costs_carry_over_both_ways(kind):
    seeds, rules = RULES[kind]
    counts = checked(kind, range(seeds))
    assert [rule for rule in rules if not counts[rule]] == []


@pytest.mark.parametrize("budget", [0, 30, 100])
def test_presolve_may_run_out_of_work_at_any_point(budget, monkeypatch):
    monkeypatch.setattr(passes, "_LEAST_BUDGET", budget)
    monkeypatch.setattr(passes, "_BUDGET_PER_USE", 1)
    assert sum([checked(kind, range(seeds // 12)).total() for kind, (seeds, _) in RULES.items()]) > 0


def test_a_machine_keeps_the_tasks_whose_order_is_settled():
    starts = [span(0, 20) for _ in range(5)]
    apart = [(x + 3 <= y) | (y + 3 <= x) for x, y in combinations(starts, 2)]
    problem = flattened(
        starts, [*apart, starts[0] <= 4, starts[1] >= 9, starts[2] <= 11, starts[3] >= 10], asked=starts
    )
    passes.presolve(problem, may_drop_answers=False)
    assert [len(whole.tasks) for whole in problem.wholes()] == [5]


def test_every_rule_is_tested_here():
    lines = [line for path in Path(passes.__file__).parent.glob("*.py") for line in path.read_text().splitlines()]
    names = {name for line in lines if "presolver.apply(" in line for name in re.findall('"(.+?)"', line)}
    assert names == {rule for _, rules in RULES.values() for rule in rules}
