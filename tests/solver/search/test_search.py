"""Optimisation, enumeration in order, dumps and explanations."""

import io
import itertools
import random

import pytest
from pysat.solvers import Solver

from picatpy.solver import model as m
from picatpy.solver.engines.sat import engine as sat_engine
from picatpy.solver.engines.sat.encode import budget, linear
from picatpy.solver.engines.sat.globals import connected
from picatpy.solver.errors import InternalError
from picatpy.solver.model import Domain, Var
from picatpy.solver.model import globals as g
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.search import Search, dumping
from picatpy.solver.search.explaining import Groups, Oracle, minimal_conflict
from picatpy.solver.search.sharing.lagrangian import relax
from picatpy.solver.store.store import Store
from tests.support.brute import ENCODINGS, VARIANTS, assignments, small_domain, solved
from tests.support.formulas import Formulas, satisfies
from tests.support.models import check_optimum, posted, queens, span, stall_sat
from tests.support.share import share


@pytest.mark.parametrize(
    "variant", [name for name in VARIANTS if name in ENCODINGS or "search" in name or "solver" in name]
)
def test_optimum_agrees_with_brute_force(variant):
    for seed in range(share(150 if variant in ENCODINGS else 30)):
        check_optimum(seed, VARIANTS[variant])


def conflict_in(store, options):
    groups = Groups([[post.constraint] for post in store.posts], store.declared, options, Monitor())
    conflict = minimal_conflict(Oracle(groups))
    origins = [store.posts[group].origin for group in (conflict.groups if conflict else ())]
    return [origin for origin in origins if origin is not None]


def test_binding_the_optimum_fixes_an_objective_that_was_not_asked_for():
    x, cost = span(3, 9), Var()
    store = posted(cost >= 2 * x)
    Search(store, [x], Options()).optimize(cost).bind()
    assert store.domain(cost) == Domain.of([6])


@pytest.mark.parametrize("variant", ENCODINGS)
@pytest.mark.parametrize("order", ["up", "down"])
def test_many_answers_come_in_order(variant, order):
    xs, constraints = queens(9)
    found = solved(constraints, xs, VARIANTS[variant], order)
    assert len(set(found)) == 352
    assert found == sorted(found, reverse=order == "down")


def test_the_first_of_countless_answers_come_in_order():
    xs = [span(0, 9) for _ in range(12)]
    answers = Search(posted(sum(xs) == 20), xs, VARIANTS["auto"]).answers("up")
    tails = [row for row in itertools.product(range(10), repeat=4) if sum(row) == 20]
    assert [answer.values for answer in itertools.islice(answers, 100)] == [(0,) * 8 + tail for tail in tails[:100]]


@pytest.mark.parametrize("variant", ENCODINGS)
def test_searches_nest_on_one_store(variant):
    x, y, z = span(1, 3), span(1, 3), span(1, 3)
    store, found = posted(g.all_different([x, y, z])), []
    for outer in Search(store, [x, 7, x], VARIANTS[variant]).answers("up"):
        mark = store.mark()
        outer.bind()
        if store.post(y < z):
            found += [outer.values + inner.values for inner in Search(store, [y, z], VARIANTS[variant]).answers()]
        store.undo(mark)
    assert found == [(1, 7, 1, 2, 3), (2, 7, 2, 1, 3), (3, 7, 3, 1, 2)]


@pytest.mark.parametrize("variant", ENCODINGS)
def test_variables_with_no_domain(variant):
    x, y = Var(), Var()
    assert sorted(solved([x * y == 35, x + y == 12], [x, y], VARIANTS[variant])) == [(5, 7), (7, 5)]


@pytest.mark.parametrize("variant", ENCODINGS)
def test_wide_bit_vectors(variant):
    a, c = ([Var(m.BOOLEAN) for _ in range(width)] for width in (100, 101))
    [bits] = solved([g.bv_add(a, 3**60, c), g.bv_mul(a, 7, 7 * (2**99 + 12345))], c, VARIANTS[variant])
    assert sum(bit << position for position, bit in enumerate(bits)) == 2**99 + 12345 + 3**60


@pytest.mark.parametrize("variant", [name for name in VARIANTS if name in ENCODINGS or "connectivity" in name])
def test_circuits_are_counted(variant):
    xs = [Var() for _ in range(6)]
    assert len(solved([g.circuit(xs)], xs, VARIANTS[variant])) == 120
    assert len(solved([g.subcircuit(xs[:5])], xs[:5], VARIANTS[variant])) == 1 + 10 + 10 * 2 + 5 * 6 + 24


def test_lazy_cuts_give_way_to_distances(monkeypatch):
    monkeypatch.setattr(connected, "_LAZY_ROUNDS", 2)
    grid, monitor = [[Var(m.BOOLEAN) for _ in range(3)] for _ in range(3)], Monitor()
    search = Search(posted(g.scc_grid(grid)), itertools.chain(*grid), VARIANTS["auto"], monitor)
    assert len(list(search.answers())) == 219
    assert {"lazy connectivity", "eager connectivity"} <= set(monitor.encodings)


@pytest.mark.parametrize("variant", ENCODINGS)
@pytest.mark.parametrize("satisfiable", [True, False])
def test_a_dump_is_whole_even_for_lazy_constraints(variant, satisfiable):
    xs = [Var(Domain.of([*range(i // 3 * 3 + 1, i // 3 * 3 + 4), *[(i + 3) % 6 + 1] * satisfiable])) for i in range(6)]
    search, file = Search(posted(g.circuit(xs)), xs, VARIANTS[variant]), io.StringIO()
    dumping.write_dimacs(search, file)
    header, *lines = file.getvalue().splitlines()
    clauses = [[int(word) for word in line.split()[:-1]] for line in lines]
    variables, count = dumping.size(search)
    assert header == f"p cnf {variables} {count}" and count == len(clauses)
    assert all(0 < abs(literal) <= variables for clause in clauses for literal in clause)
    with Solver(bootstrap_with=clauses) as solver:
        assert solver.solve() == satisfiable


def test_an_encoders_fault_is_an_error_and_not_an_answer(monkeypatch):
    monkeypatch.setattr(linear, "within", lambda *arguments: None)
    xs = [span(0, 9) for _ in range(3)]
    with pytest.raises(InternalError, match="breaks a constraint"):
        solved([sum(xs) == 13], xs, VARIANTS["auto"])


@pytest.mark.parametrize("variant", ENCODINGS[1:])
def test_a_conflict_is_minimal(variant):
    for seed in range(share(60)):
        rng, store = random.Random(seed), Store()
        variables = [Var(Domain.of(small_domain(rng))) for _ in range(3)]
        formulas, rows = Formulas(rng, variables), [row for row, _ in assignments(variables)]
        while store.post(*formulas.formula(1)) and Search(store, variables, Options()).attempt():
            pass
        tests = conflict_in(store, VARIANTS[variant])
        assert not any(satisfies(tests, row) for row in rows), seed
        for rest in itertools.combinations(tests, len(tests) - 1):
            assert any(satisfies(rest, row) for row in rows), seed


def test_a_division_that_is_left_out_of_a_conflict_does_not_rule_out_its_zero():
    store, x, y, z = Store(), span(0, 3), span(5, 9), span(0, 3)
    assert store.post(x * z + x == 0, "x is 0") and not store.post(y // x >= 0, "x divides")
    assert conflict_in(store, Options()) == ["x is 0", "x divides"]


def test_a_domain_that_propagation_has_ruled_out_is_explained():
    store, x, y, z = Store(), span(1, 5), span(1, 5), span(1, 5)
    assert store.post(x < y, "x < y") and store.post(z != y, "z != y")
    assert conflict_in(store, Options()) == []
    assert not store.assign(x, 5 - 5, "out of range")
    assert conflict_in(store, Options()) == ["out of range"]
    store.undo(store.mark() - 1)
    assert not store.assign(x, 5, "x = 5")
    assert conflict_in(store, Options()) == ["x < y", "x = 5"]


def test_the_relaxation_cuts_off_no_solution_and_the_optimum_is_right():
    useful = 0
    for seed in range(share(60)):
        rng = random.Random(seed)
        xs, value = [span(rng.choice([0, 0, -1]), rng.choice([1, 1, 2])) for _ in range(5)], Var()
        sums = [m.linear([(rng.randint(-5, 30), x) for x in xs]) for _ in range(4)]
        rules = [sums[1] <= 35, sums[2] - sums[3] <= 5, *[xs[0] + xs[1] == xs[2]] * (seed % 3 == 0)]
        rows = [values for _, values in assignments(xs) if all(rule.value(values) for rule in rules)]
        costs = [-sums[0].value(values) for values in rows]
        store = posted(*rules, value == sums[0])
        problem = Search(store, [*xs, value], Options()).query().presolved(xs, m.negative(value))
        relaxation = None if problem.way_back.ranks else relax(problem, max(costs))
        if relaxation:
            useful += 1
            assert relaxation.least <= min(costs)
            for values, cost in zip(rows, costs, strict=True):
                values[value] = -cost
                assert relaxation.at_most(cost).value(problem.way_back.flat_solution(values)), seed
        assert Search(store, xs, VARIANTS["auto"]).optimize(value, maximize=True).objective == -min(costs), seed
    assert useful > share(30)


@pytest.mark.parametrize("variant", ENCODINGS)
def test_encoding_again_keeps_the_answers_and_the_optimum(monkeypatch, variant):
    """Every third slice stalls, so that engines take each chance to start again."""
    stalls = itertools.cycle([True, False, False])
    stall_sat(monkeypatch, lambda _: next(stalls))
    monkeypatch.setattr(sat_engine, "_SEARCH_BEFORE_REENCODING", 0)
    for seed in range(2000, 2000 + share(60)):
        check_optimum(seed, VARIANTS[variant])
    x, y = span(0, 1000), span(0, 1000)
    assert sorted(solved([7 * x + 11 * y == 3000], [x, y], VARIANTS[variant])) == [
        (a, (3000 - 7 * a) // 11) for a in range(429) if (3000 - 7 * a) % 11 == 0
    ]


@pytest.mark.parametrize(
    "constraint",
    [
        lambda xs: g.serialized(xs, [50] * len(xs)),
        lambda xs: (xs[0] == 7) | g.diffn([[x, 50] for x in xs]),
    ],
    ids=["foreseen", "unforeseen"],
)
def test_comparing_every_pair_stays_near_the_budget(monkeypatch, constraint):
    monkeypatch.setattr(budget, "_RICH", budget.Limits(60_000, 5000, 256, 1000))
    xs = [span(0, 2000) for _ in range(25)]
    assert dumping.size(Search(posted(constraint(xs)), xs, Options()))[1] < 25 * 24 * 2000 // 3
