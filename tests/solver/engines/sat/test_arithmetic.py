"""Random formulas, against Python's own arithmetic."""

import operator
import random

import pytest

from picatpy.sat import all_different
from picatpy.solver import model as m
from picatpy.solver.engines.sat.encode import budget
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.search import Search, dumping
from picatpy.solver.store.store import Store
from tests.support.brute import ENCODINGS, VARIANTS, assignments, small_domain, solved
from tests.support.formulas import BINARY, CONNECTIVES, JUNCTIONS, NARY, RELATIONS, Formulas, satisfies
from tests.support.share import share


def check(seed, variables, formulas, variant):
    constraints, tests = zip(*formulas, strict=True)
    expected = [values for values, _ in assignments(variables) if satisfies(tests, values)]
    order = random.Random(seed).choice([None, None, "up", "down"])
    found = solved(constraints, variables, VARIANTS[variant], order, propagate=seed % 3 > 0)
    assert (found if order else sorted(found)) == (expected[::-1] if order == "down" else expected), f"seed {seed}"


def seeds(variant, many, few):
    start = 1000 * list(VARIANTS).index(variant)
    return range(start, start + share(many if variant in ENCODINGS else few))


@pytest.mark.parametrize("variant", VARIANTS)
def test_random_formulas(variant):
    for seed in seeds(variant, 500, 40):
        rng = random.Random(seed)
        variables = [m.Var(m.Domain.of(small_domain(rng))) for _ in range(3)]
        formulas = Formulas(rng, variables)
        check(seed, variables, [formulas.formula(rng.randint(1, 2)) for _ in range(rng.randint(1, 2))], variant)


@pytest.mark.parametrize("variant", VARIANTS)
def test_sums_of_booleans(variant):
    for seed in seeds(variant, 100, 25):
        rng = random.Random(seed)
        variables = [m.Var(m.BOOLEAN) for _ in range(rng.randint(2, 7))]
        formulas = Formulas(rng, variables)
        formula = formulas.weighted()
        check(
            seed,
            variables,
            [formulas.applied(CONNECTIVES[0], formula, formulas.weighted()) if seed % 4 == 0 else formula],
            variant,
        )


@pytest.mark.parametrize("variant", VARIANTS)
def test_sums_of_integers(variant):
    for seed in seeds(variant, 80, 10):
        rng = random.Random(seed)
        variables = [m.Var(m.Domain.of(small_domain(rng))) for _ in range(rng.randint(2, 4))]
        formulas = Formulas(rng, variables)
        check(seed, variables, [formulas.weighted() for _ in range(rng.randint(1, 2))], variant)


@pytest.mark.parametrize(
    "variant", [name for name in VARIANTS if name in ENCODINGS or "adder-" in name or "mult" in name]
)
@pytest.mark.parametrize("operation", BINARY, ids=lambda operation: operation[0].__name__)
def test_wide_operands(variant, operation):
    """Operands of many bits, among so many values that no other view is used, tried on a few of those."""
    for seed in range(share(4)):
        rng = random.Random(seed)
        x, y = (m.Var(m.Domain.span(-(2**bits) * rng.randint(0, 1), 2**bits + 5)) for bits in (13, rng.choice([7, 13])))
        z = m.Var()
        xs, ys = (
            {rng.randint(v.domain.lo, v.domain.hi) for _ in range(3)} | {v.domain.lo, v.domain.hi} for v in (x, y)
        )
        chosen = [m.disjunction([v == value for value in values]) for v, values in ((x, xs), (y, ys))]
        divides = operation in BINARY[3:]
        expected = sorted((a, b, operation[1](a, b)) for a in xs for b in ys if b or not divides)
        assert sorted(solved([z == operation[0](x, y), *chosen], [x, y, z], VARIANTS[variant])) == expected


@pytest.mark.parametrize("variant", ["auto", "order", "compact"])
def test_views_mix_under_tight_limits(tight_limits, variant):
    for seed in range(share(50)):
        rng = random.Random(seed)
        variables = [m.Var(m.Domain.of(rng.sample(range(-9, 14), rng.randint(3, 7)))) for _ in range(3)]
        formulas = Formulas(rng, variables)
        check(seed, variables, [formulas.weighted(), formulas.formula(1)], variant)


@pytest.mark.parametrize("variant", ENCODINGS)
def test_a_choice_of_equations_over_different_values(variant):
    """all_different gives the variables direct views, which the equations then use."""
    for seed in range(share(120)):
        rng = random.Random(seed)
        variables = [m.Var(m.Domain.of(rng.sample(range(-4, 6), rng.randint(3, 6)))) for _ in range(3)]
        formulas = Formulas(rng, variables)
        pivot, *others = terms = [(x, operator.itemgetter(position)) for position, x in enumerate(variables)]
        equations = []
        for _ in range(rng.randint(3, 5)):
            pair = rng.choice([[pivot, rng.choice(others)]] * 5 + [[pivot], others[:1], others])
            parts = [formulas.applied(BINARY[2], formulas.constant(rng.choice([1, 1, -1, 2])), x) for x in pair]
            total = formulas.gathered(NARY[0], parts)
            equations.append(formulas.applied(RELATIONS[0], total, formulas.constant(rng.randint(-3, 3))))
        different = formulas.gathered((all_different, lambda values: len(set(values)) == 3), terms)
        check(seed, variables, [different, formulas.joined(JUNCTIONS[1], equations)], variant)


@pytest.mark.parametrize("relation", [m.le, m.eq, m.ge])
@pytest.mark.parametrize("variant", ["order", "compact"])
def test_sums_by_digits(monkeypatch, relation, variant):
    """Under `order`, a sum that is over the budget is split into two digits."""
    monkeypatch.setattr(budget, "_ORDER", budget.Limits(10**6, 100, 100, 0))
    monkeypatch.setattr(budget, "_LEAST_SUM", 0)
    by_digits = 0
    for seed in range(20):
        rng, monitor, switch = random.Random(seed), Monitor(), m.Var(m.BOOLEAN)
        variables = [m.Var(m.Domain.of(rng.sample(range(-20, 30), 20))) for _ in range(3)]
        total = m.linear([(rng.choice([1, 1, -1, 2, -3]), x) for x in variables])
        rows = {row: total.value(values) for row, values in assignments(variables)}
        bound = rng.choice([min, max])(rng.sample(list(rows.values()), 10))
        expected = [row for row, value in rows.items() if relation(value, bound) is m.ALWAYS]
        if len(expected) < 600:
            store = Store()
            store.post(m.implies(switch, relation(total, bound)) & (switch | (variables[0] > 99)))
            found = Search(store, variables, VARIANTS[variant], monitor).answers()
            assert sorted(answer.values for answer in found) == expected, seed
            by_digits += "digit sums" in monitor.encodings
    assert by_digits


@pytest.mark.parametrize("base", [2, 3, 7])
def test_digits_in_any_base(monkeypatch, base):
    monkeypatch.setattr(budget, "_LARGEST_BASE", base)
    for seed in range(share(60)):
        rng = random.Random(seed)
        variables = [m.Var(m.Domain.of(rng.sample(range(-30, 40), rng.randint(3, 9)))) for _ in range(3)]
        formulas = Formulas(rng, variables)
        check(seed, variables, [formulas.weighted(), formulas.formula(1)], "compact")


@pytest.mark.parametrize("solver", ["auto", "gluecard4", "cadical195"])
def test_counts_go_to_a_solver_that_can_count(solver):
    xs, monitor, store = [m.Var(m.BOOLEAN) for _ in range(7)], Monitor(), Store()
    store.post(m.member(m.total(xs), [2, 3]))
    search = Search(store, xs, Options(cardinality="native", labeling="off", solver=solver), monitor)
    assert len(list(search.answers())) == 21 + 35
    assert ("native counts" in monitor.encodings) == (solver != "cadical195")
    assert dumping.size(search)[1] > 7  # a dump has clauses for the count
