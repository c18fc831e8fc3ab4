"""What the learning engine keeps, shortens and shares, and the propagators that stand in for large decompositions."""

import random

import pytest

from picatpy.solver import model as m
from picatpy.solver.engines.base import Setup
from picatpy.solver.engines.lcg import branching
from picatpy.solver.engines.lcg import globals as lcg_globals
from picatpy.solver.engines.lcg import solver as lcg
from picatpy.solver.engines.lcg.engine import LcgEngine
from picatpy.solver.engines.lcg.literals import at_most, negated, view_of
from picatpy.solver.engines.lcg.propagators.cardinality import Cardinality
from picatpy.solver.engines.lcg.propagators.compact_table import CompactTable
from picatpy.solver.model import Domain, Var
from picatpy.solver.model import globals as g
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from tests.support.brute import assignments
from tests.support.models import problem_of, span
from tests.support.share import share


def engine_for(xs, constraints):
    problem = problem_of(xs, constraints)
    return problem and LcgEngine(Setup(problem, Options(threads=1), Monitor()))


def solved(engine, assumptions=()):
    while not (result := engine.solve(assumptions)).is_decided:
        pass
    return result.solution


def test_vivifying_drops_the_literals_that_propagation_shows_needless():
    solver = lcg.Solver()
    a, b, c, d = [at_most(solver.add_variable(0, 1), 0) for _ in range(4)]
    solver.add_clause([a, negated(b)])
    solver.add_clause([a, c, negated(d)])
    solver.add_clause([a, c, d])
    assert sorted(solver._vivification.shortened([a, b, c, d])) == [a, c]


def test_each_shared_clause_holds_in_every_solution():
    shared = 0
    for seed in range(60):  # few of them learn a clause that can be shared
        rng = random.Random(seed)
        xs = [Var(Domain.of(rng.sample(range(-4, 9), rng.randint(2, 4))).image(1, seed % 2 * 10**11)) for _ in range(5)]
        tests = [
            test
            for x in xs
            for value in x.domain
            for test in (m.eq(x, value), m.ne(x, value), m.le(x, value), m.gt(x, value))
        ]
        constraints = [m.disjunction(rng.sample(tests, 3)) for _ in range(45)]
        solutions = [values for _, values in assignments(xs) if all(each.value(values) for each in constraints)]
        if engine := engine_for(xs, constraints):
            for _ in range(20):
                solved(engine, rng.sample(tests, 2))
            for clause in engine.learnt_clauses():
                shared += 1
                assert all(any(values[x] in own for x, own in clause) for values in solutions), seed
    assert shared > 10


def test_dom_w_deg_picks_a_wider_variable_that_has_failed_more():
    solver = lcg.Solver()
    narrow, wide = solver.add_variable(0, 2), solver.add_variable(0, 5)
    solver.branching.add_stage([narrow, wide], [0, 0], [[], []], branching.WIDTH_PER_FAILURE, False)
    assert view_of(solver.branching.decision()) == narrow
    is_three = at_most(solver.add_variable(0, 1) ^ 1, -1)
    solver.tie_to_value(is_three, wide, 3)
    for _ in range(2):
        solver._activity.bump(is_three)
    assert view_of(solver.branching.decision()) == wide


def has_propagator(engine, kind):
    propagators = engine._solver.propagation.propagators
    return any(isinstance(propagators[index], kind) for index in range(len(propagators)))


@pytest.mark.parametrize("seed", range(share(4)))
def test_a_large_table_is_a_propagator(seed):
    rng, xs = random.Random(seed), [span(0, 9) for _ in range(6)]
    rows = {tuple(rng.choices(range(11), k=5)) for _ in range(2500)}
    engine = engine_for(xs, [g.table_in(xs[:5], rows), g.table_in(xs[1:], rows), xs[0] + xs[5] == 17])
    assert has_propagator(engine, CompactTable)
    wanted = {(*row, 17 - row[0]) for row in rows if (*row[1:], 17 - row[0]) in rows}
    found = set()
    while (solution := solved(engine)) is not None:
        found.add(values := tuple([solution[x] for x in xs]))
        engine.forbid(values)
    assert found == {row for row in wanted if max(row) <= 9}


def test_a_large_global_cardinality_is_a_propagator(monkeypatch):
    monkeypatch.setattr(lcg_globals, "_MOST_VALUE_LITERALS", 100)
    xs = [span(0, 12) for _ in range(13)]
    constraint = g.global_cardinality(xs, [(key, key % 3) for key in range(12)])
    engine = engine_for(xs, [constraint])
    assert has_propagator(engine, Cardinality)
    assert solved(engine, [m.eq(x, 2) for x in xs[:3]]) is None
    assert constraint.value(solved(engine))
