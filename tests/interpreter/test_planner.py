"""The planner on random graphs: what it remembers changes no plan, and its costs are those of brute force."""

import random

import pytest

import picatpy
from tests.support.share import share

PROGRAM = """
import planner.
final({0, _}) => true.
heuristic({At, _}) = cond(At == 0, 0, 1).
action({At, Edges}, Next, Action, Cost) =>
    EFFECT, member({At, To, Cost}, Edges), Next = {To, Edges}, Action = {At, To, Cost}.
go(Kind, Edges, Limit) = cond(call(Kind, {1, Edges}, Limit, Plan, Cost), [Plan, Cost], []).
"""
CHEAPEST = ["best_plan", "best_plan_bb", "best_plan_bin", "best_plan_unbounded", "best_plan_nondet"]


def least_cost(edges):
    costs = {1: 0}
    for _ in edges:
        for at, to, cost in edges:
            if at in costs:
                costs[to] = min(costs.get(to, costs[at] + cost), costs[at] + cost)
    return costs.get(0)


@pytest.mark.parametrize("kind", ["plan", "plan_unbounded", *CHEAPEST])
def test_plans_on_random_graphs(kind):
    remembering, forgetting = [
        picatpy.loads(PROGRAM.replace("EFFECT", effect)) for effect in ("true", "_ = get_global_map()")
    ]
    for seed in range(share(120)):
        rng = random.Random(seed)
        edges = [(rng.randint(1, 9), rng.randint(0, 9), rng.randint(0, 4)) for _ in range(24)]
        edges = [(at, to, max(cost, int(to == 0))) for at, to, cost in edges]
        limit, least = rng.randint(2, 14), least_cost(edges)
        found = remembering.call("go", picatpy.Atom(kind), edges, limit)
        assert found == forgetting.call("go", picatpy.Atom(kind), edges, limit)
        assert bool(found) == (least is not None and least <= limit)
        if found:
            plan, cost = found
            assert set(plan) <= set(edges)
            assert [1, *[to for _, to, _ in plan]] == [*[at for at, _, _ in plan], 0]
            assert cost == sum(price for _, _, price in plan) <= (least if kind in CHEAPEST else limit)


def test_a_state_is_expanded_twice_at_most_however_many_passes_reach_it(run):
    program = """
        import planner.
        main => best_plan(0, Plan), println(len(Plan)).
        final(100) => true.
        action(From, To, Move, Cost) => To = From + 1, Move = To, Cost = 1.
    """
    status, out, err = run(program, "--profile")
    [row] = [line.split() for line in err.splitlines() if " action/4" in line and "%" in line][:1]
    assert (status, out, "200" in row) == (0, "100\n", True)
