"""Limits, gaps, seeds, the log and stopping."""

import gc
import pickle
import random
import re
import threading
from itertools import combinations, pairwise

import pytest

from picatpy.sat import Model, ModelError, OptionError, TimeLimitError, all_different


def ruler(marks=9, **options):
    """Its optimum is hard to prove, and its solutions are easy to find."""
    m = Model(threads=1, **options)
    xs = [m.int(0, marks * marks * 2) for _ in range(marks)]
    m.add(xs[0] == 0, [a < b for a, b in pairwise(xs)])
    m.add(all_different([b - a for a, b in combinations(xs, 2)]))
    return m, xs


def knapsack(seed, size=12, **options):
    rng, m = random.Random(seed), Model(threads=1, **options)
    xs = [m.bool() for _ in range(size)]
    m.add(sum(rng.randint(5, 50) * x for x in xs) <= 14 * size for _ in range(2))
    return m, xs, sum(rng.randint(5, 50) * x for x in xs)


def test_an_optimum_has_its_bound_and_a_plain_solution_has_none():
    m, _, value = knapsack(0)
    best, any_one = m.maximize(value), m.solve()
    assert (best.status, best.bound, best.gap, best.optimal) == ("optimal", best.objective, 0, True)
    assert (any_one.status, any_one.bound, any_one.gap, any_one.optimal) == ("feasible", None, None, False)
    assert pickle.loads(pickle.dumps(best)).bound == best.bound


@pytest.mark.parametrize("engine", ["auto", "lcg", "sat"])
@pytest.mark.parametrize("factor", [1, -1, 0.25])
def test_a_gap_ends_the_search_and_claims_no_optimum(engine, factor):
    statuses = set()
    for seed in range(3):
        m, _, value = knapsack(seed, size=10, engine=engine)
        near = (m.maximize if factor > 0 else m.minimize)(factor * value, gap=0.9)
        optimum = knapsack(seed, size=10)[0:3:2]
        optimum = optimum[0].maximize(optimum[1]).objective
        assert near.objective / factor <= optimum <= near.bound / factor and near.gap <= 0.9
        assert near.optimal == (near.gap == 0) and near.status in ("gap", "optimal")
        statuses.add(near.status)
    assert "gap" in statuses


def test_options_and_assumptions_hold_for_one_call():
    m, xs, value = knapsack(1)
    assert m.maximize(value, assume=[x == 0 for x in xs[1:]], gap=1)[xs[1:]] == [0] * 11
    assert m.maximize(value, assume=sum(xs) == 12) is None
    assert len(list(m.solutions(xs, assume=sum(xs) == 1, engine="sat"))) == 12
    best = m.maximize(value)
    assert best.optimal and sum(best[xs]) > 1


def test_a_limit_on_work_repeats_exactly():
    def run(m, xs):
        seen = []
        best = m.minimize(xs[-1], work_limit=0.15, threads=4, on_better=lambda s: seen.append(s[xs]))
        return seen, best.status, best.bound, m.statistics()["backtracks"]

    model = ruler()
    first = run(*model)
    assert first[1] == "work_limit" and first[2] <= 44 < first[0][0][-1]
    assert run(*model) == first


@pytest.mark.parametrize("engine", ["auto", "sat", "lcg", "cp"])
def test_a_seed_varies_the_search_and_repeats(engine):
    m = Model(threads=1, engine=engine)
    xs = [m.int(1, 6) for _ in range(6)]
    m.add(all_different(xs))
    found = [tuple(m.solve(seed=seed)[xs]) for seed in (1, 2, 3, 4, 1)]
    assert found[0] == found[-1] and len(set(found)) >= 3
    m.add(xs[4] < xs[5])  # an optimisation keeps just one of the answers that are alike
    assert len({tuple(m.minimize(xs[0], seed=seed)[xs]) for seed in range(5)}) >= 3


def test_the_log_has_presolve_and_each_better_solution_with_its_finder(capsys):
    m, _, value = knapsack(2, engine="lcg")
    m.add(m.bool() <= value)
    seen = []
    best = m.maximize(value, log=True, on_better=lambda s: seen.append(s.objective))
    log = capsys.readouterr().err
    assert re.match(r"#Model .* 13 variables, 3 constraints\n(#Rule .*: \d+\n)+#Presolve .* 12 variables", log)
    lines = re.findall(r"^#(\d+) +\d+\.\d\ds +best:(\d+) +bound:\d+ +.*clause learning$", log, re.MULTILINE)
    assert lines == [(str(count), str(objective)) for count, objective in enumerate(seen, 1)]
    assert re.search(rf"#Done .* best:{best.objective} +bound:{best.objective} +optimal\n$", log)


def test_another_thread_stops_a_solve_and_gets_the_best_so_far():
    (m, xs), seen, has_one, thresholds = ruler(), [], threading.Event(), gc.get_threshold()
    stopper = threading.Thread(target=lambda: has_one.wait() and m.stop())
    stopper.start()
    best = m.minimize(xs[-1], on_better=lambda s: (seen.append(s.objective), has_one.set()))
    stopper.join()
    assert (best.status, best.optimal, best.objective) == ("stopped", False, seen[-1])
    assert gc.get_threshold() == thresholds
    assert m.solve() is not None  # the stop is not held against the next call


def test_ctrl_c_keeps_the_best_so_far():
    def interrupt(solution):
        raise KeyboardInterrupt

    m, xs = ruler()
    best = m.minimize(xs[-1], on_better=interrupt)
    assert best.status == "stopped" and best.objective == best[xs[-1]] > best.bound


def test_a_stop_or_a_limit_before_any_solution_is_no_verdict():
    m, xs = ruler()
    with pytest.raises(TimeLimitError, match="work limit"):
        m.solve(assume=xs[-1] <= 43, work_limit=0.001)
    solutions = m.solutions()
    next(solutions)
    m.stop()
    with pytest.raises(TimeLimitError, match="stopped"):
        next(solutions)


@pytest.mark.parametrize(
    "options",
    [{"gap": 5}, {"gap": -1}, {"gap": "nan"}, {"seed": -1}, {"seed": 0.5}, {"seed": 2**32}, {"work_limit": 0},
     {"log": "loud"}, {"timelimit": 1}, {"work_limit": 1, "solver_command": "cadical"}],
)  # fmt: skip
def test_a_bad_option_is_named(options):
    with pytest.raises(OptionError, match=next(iter(options))):
        Model().minimize(0, **options)


@pytest.mark.parametrize("objectives", [(), ([1, 2],)])
def test_objectives_are_terms(objectives):
    with pytest.raises(ModelError, match="objective"):
        Model().minimize(*objectives)


def test_picat_has_a_start_a_gap_and_a_bound(run):
    program = """import cp.
        main => Xs = new_list(5), Xs :: 1..5, all_different(Xs), Xs[1] #!= 3,
            All = findall(Xs, solve([$start([3,2,1,_,5])], Xs)),
            println([All[1], All.len, All.remove_dups.len]),
            catch(solve([$start([1,2])], Xs), error(E, _), println(E)),
            Cost #= sum([I * Xs[I] : I in 1..5]),
            solve([$min(Cost), $start({4,2,1,3,5}), $gap(1), $bound(B), $status(S)], Xs),
            println([Xs, S]), B =< 35."""
    assert run(program) == (0, "[[4,2,1,3,5],96,96]\ninvalid_option(start([1,2]))\n[[4,2,1,3,5],feasible]\n", "")
