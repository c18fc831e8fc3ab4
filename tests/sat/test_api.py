import gc
import random
import subprocess
import sys

import pytest

from picatpy import sat
from picatpy.sat import Model, ModelError, OptionError, SizeLimitError, all_different
from tests.support.brute import assignments
from tests.support.formulas import Formulas, satisfies
from tests.support.share import share
from tests.support.systems import needs_signals

ENCODINGS = ["auto", "log", "order"]


def test_the_incremental_example_on_scarabs_slides():
    m = Model()
    x, y = m.int(1, 3), m.int(1, 3)
    m.add(x == y)
    # The slides' solver happens to find 3 and then 2 first, so those are asked for by name.
    assert m.solve()[x == y] == 1
    assert m.solve(assume=[x >= 3])[x, y] == [3, 3]
    m.add(x != 3)
    assert m.solve()[x, y] in ([1, 1], [2, 2])
    assert m.solve(assume=[x >= 2])[x, y] == [2, 2]
    assert m.solve(assume=[y == 3]) is None
    assert m.solve(assume=[x == 1])[x, y] == [1, 1]


def test_a_second_solve_encodes_only_what_was_added():
    m = Model(labeling="off")
    xs = [m.int(1, 20) for _ in range(20)]
    m.add(all_different(xs))
    m.solve()
    before, solver = m.statistics()["clauses"], m._series.solver.engine.backend
    m.add(xs[0] != 7)
    assert m.solve()[xs[0]] != 7
    assert before > 1000
    assert 0 < m.statistics()["clauses"] - before <= 2
    assert m._series.solver.engine.backend is solver


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("seed", range(share(25)))
def test_any_sequence_of_calls_agrees_with_brute_force(encoding, seed):
    rng, m = random.Random(seed), Model(encoding=encoding)
    variables = [m.int(-2, 3), m.int([0, 1, 4, 9]), m.bool()]
    formulas, tests, committed = Formulas(rng, variables), [], 0

    def expected(*more):
        return [list(row) for row, _ in assignments(variables) if satisfies([*tests, *more], row)]

    for _ in range(14):
        constraint, test = formulas.formula(1)
        action = rng.choice(["add", "add", "assume", "assume", "commit", "rollback", "all", "best"])
        if action == "add":
            m.add(constraint)
            tests.append(test)
        elif action == "commit":
            m.commit()
            committed = len(tests)
        elif action == "rollback":
            m.rollback()
            del tests[committed:]
        elif action == "assume":
            solution = m.solve(assume=constraint)
            assert solution[variables] in expected(test) if solution else not expected(test)
        elif action == "all":
            assert sorted(solution[variables] for solution in m.solutions(variables)) == expected()
        else:
            best = m.maximize(sum(variables))
            assert (best and (best.objective, best.optimal)) == max(
                ((sum(row), True) for row in expected()), default=None
            )


def test_variables_may_be_added_between_solves():
    m = Model()
    x = m.int(0, 5)
    first = m.solve()
    y = m.int(0, 10**12)
    m.add(y == x * 10**9, x > 4)
    assert m.solve()[y] == 5 * 10**9
    with pytest.raises(ModelError, match="not in the model"):
        first[y]


def test_solutions_of_expressions_and_of_a_model_that_changes_meanwhile():
    m = Model()
    x, y = m.int(1, 3), m.int(1, 3)
    m.add(x < y)
    sums = m.solutions([x + y])
    m.add(x == 2)
    assert sorted(solution[x + y] for solution in sums) == [3, 4, 5]
    assert [solution[x, y] for solution in m.solutions()] == [[2, 3]]


def test_explain_gives_the_constraints_or_their_labels():
    m = Model()
    a, b, c = (m.int(1, 2, name=name) for name in "abc")
    assert m.explain() == []
    m.add(a + 1 <= b + c, a != b, b != c)
    assert m.explain() == []
    assert [repr(each) for each in m.explain(assume=c != a)] == ["a != b", "b != c", "c != a"]
    m.add(c != a, label="third")
    assert repr(m.explain()) == "[a != b, b != c, 'third']"


def test_constraints_print_as_they_are_written():
    m = Model()
    x, y = m.int(0, 9, name="x"), m.int(0, 9, name="y")
    assert repr((x + 3 <= 2 * y) | (abs(x - y) == 4)) == "(x + 3 <= 2*y) | ((abs(x - y)) == 4)"
    assert repr(all_different([x, y % 3])) == "all_different(x, y % 3)"


def test_long_chains_of_operators_need_no_recursion():
    m = Model()
    xs = [m.bool() for _ in range(5000)]
    some, doubled = xs[0], xs[0] + xs[1]
    for x in xs:
        some |= x
    for _ in range(200):
        doubled += doubled
    m.add(sum(xs) <= 1, some, doubled == 2**200)
    assert sum(m.solve()[xs[:2]]) == 1


@pytest.mark.parametrize(
    "mistake",
    [
        lambda m, x: 1 if x == 2 else 0,
        lambda m, x: 1 < x < 3,
        lambda m, x: max(x, 2),
        lambda m, x: x % 0.5,
        lambda m, x: x == "two",
        lambda m, x: m.add(2),
        lambda m, x: m.add(None),
        lambda m, x: m.int(3, 1),
        lambda m, x: m.int(3),
        lambda m, x: m.int(0, 2.5),
        lambda m, x: all_different(x),
        lambda m, x: sat.minimum([]),
        lambda m, x: sat.table_in([x], [[1, 2]]),
        lambda m, x: sat.table_in([x, x], [[1, 2], [3]]),
        lambda m, x: sat.cumulative([x], [1, 2], [1], 1),
        lambda m, x: sat.diffn([[x, x, 1]]),
        lambda m, x: sat.regular([x], 1, 2, [[1, 2]], 1, [1]),
        lambda m, x: sat.scalar_product([1], [x], "==", 1),
        lambda m, x: sat.scc([1], [(0, 1, 1)]),
        lambda m, x: sat.bv_eq(-1, 1),
        lambda m, x: ~sat.circuit([x, x]),
    ],
)
def test_mistakes_are_named(mistake):
    m = Model()
    with pytest.raises(ModelError):
        mistake(m, m.int(1, 3))


@pytest.mark.parametrize(
    "options", [{"encoding": "unary"}, {"speed": 1}, {"threads": 0}, {"time_limit": "soon"}, {"solver_command": " "}]
)
def test_bad_options_are_named(options):
    with pytest.raises(OptionError, match=next(iter(options))):
        Model(**options)


def test_too_many_clauses_is_an_error_and_leaves_the_collector_on():
    m = Model(max_clauses=1000, labeling="off")
    m.add(all_different([m.int(1, 30) for _ in range(30)]))
    with pytest.raises(SizeLimitError, match="1,000 clauses"):
        m.solve()
    assert gc.isenabled()


def test_an_easy_model_imports_nothing_heavy():
    program = """
import sys
from picatpy.sat import Model, all_different
m = Model()
m.add(all_different([m.int(1, 9) for _ in range(9)]))
assert m.solve()
heavy = {"dataclasses", "inspect", "multiprocessing", "pyeda", "pysolvers", "subprocess"} & set(sys.modules)
own = "sat", "solver", "version", "core__mypyc"
others = {name for name in sys.modules if name.startswith("picatpy.") and name.split(".")[1] not in own}
encoders = {name for name in sys.modules if name.startswith(("picatpy.solver.engines.sat", "picatpy.solver.presolve"))}
print(*heavy, *others, *encoders, end="")
"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout == ""


def test_a_strategy_orders_the_solutions():
    m = Model()
    x, y, z = m.int(1, 2), m.int(1, 3), m.int(0, 9)
    m.add(x != y, z >= y)
    strategy = [sat.Branching([y], values="updown"), sat.Branching([z, x], "ff", "down")]
    assert [s[x, y] for s in m.solutions([x, y], strategy=strategy)] == [[1, 2], [2, 1], [2, 3], [1, 3]]
    assert m.solve(strategy=strategy)[x, y, z] == [1, 2, 9]
    assert m.solve(assume=[y > 2], strategy=strategy)[x, y, z] == [2, 3, 9]
    assert m.solve(assume=[y > z], strategy=strategy) is None


def test_a_start_is_tried_first_and_each_better_solution_is_reported():
    m, seen = Model(), []
    xs = [m.int(0, 9) for _ in range(3)]
    m.add(all_different(xs))
    start = m.solve(start=dict(zip(xs, [4, 4, 7], strict=True)))
    assert start[xs] == [4, 0, 7]
    best = m.maximize(sum(xs), start=start, on_better=lambda better: seen.append((better.objective, better[xs])))
    assert seen[0] == (11, [4, 0, 7]) and seen[-1] == (24, best[xs]) and best.optimal
    assert [cost for cost, _ in seen] == sorted({cost for cost, _ in seen})


@pytest.mark.parametrize("keywords", [{"strategy": "ff"}, {"strategy": 1}, {"start": [1]}, {"on_better": 1}])
def test_bad_guidance_is_named(keywords):
    with pytest.raises(ModelError):
        Model().minimize(0, **keywords)


@pytest.mark.parametrize("labeling", ["on", "off"])
def test_expressions_may_be_thousands_deep(labeling):
    m = Model(labeling=labeling)
    x, flag = m.int(1, 3), m.bool()
    number, test = x + 4, flag == 1
    for step in range(2000):
        number = sat.maximum([abs(number - x), 1])
        test = ~(test & (x > 1)) if step % 100 == 0 else (test | (x == 1)) & (x < 3)

    def expected(x, flag):
        number, test = x + 4, flag == 1
        for step in range(2000):
            number = max(abs(number - x), 1)
            test = not (test and x > 1) if step % 100 == 0 else (test or x == 1) and x < 3
        return [number, test]

    assert m.solve(assume=[x == 2, flag])[number, test] == expected(2, 1)
    m.add(number + test == 2)
    rows = [[a, b] for a in (1, 2, 3) for b in (0, 1) if sum(expected(a, b)) == 2]
    assert sorted(solution[x, flag] for solution in m.solutions([x, flag])) == rows != []
    assert "abs" in repr(number)


@pytest.mark.parametrize("relation", ["=<", None, ["="], 3])
def test_a_bad_relation_is_named(relation):
    with pytest.raises(ModelError, match="expected one of"):
        sat.scalar_product([1], [1], relation, 1)


def test_too_many_pairs_are_refused_before_any_is_encoded():
    m = Model(all_different="pairwise", labeling="off")
    m.add(all_different([m.int(1, 30_000) for _ in range(5000)]))
    with pytest.raises(SizeLimitError):
        m.solve()
    assert m.statistics()["clauses"] < 100


def test_encoding_in_two_threads_leaves_the_collector_on(monkeypatch):
    """The second thread looks at the collector while the first has it off, and goes on after the first is done."""
    from picatpy.solver.engines.collector import collector_off

    first, second, is_enabled = collector_off(), collector_off(), gc.isenabled
    first.__enter__()
    monkeypatch.setattr(gc, "isenabled", lambda: (is_enabled(), first.__exit__(None, None, None))[0])
    with second:
        monkeypatch.undo()
    assert gc.isenabled()


@needs_signals
@pytest.mark.parametrize("solver", ["maplechrono", "maplecm"])
def test_the_hosts_alarm_survives_a_solver_that_sets_its_own(solver):
    program = f"""
import os, signal
from picatpy.sat import Model, all_different
signal.signal(signal.SIGALRM, lambda *_: print("rang"))
signal.alarm(500)
m = Model(solver={solver!r})
m.add(all_different([m.int(1, 9) for _ in range(9)]))
assert m.solve() and 400 < signal.alarm(0) <= 500
os.kill(os.getpid(), signal.SIGALRM)
"""
    assert (
        subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout == "rang\n"
    )
