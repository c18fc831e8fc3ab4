"""Cells against sets, and every propagator against brute force, with no help from SAT."""

import itertools
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from picatpy.solver import model as m
from picatpy.solver.errors import InternalError, ModelError
from picatpy.solver.model import Domain, Var
from picatpy.solver.model import globals as g
from picatpy.solver.model.branching import Branching
from picatpy.solver.model.globals.different import AllDifferent
from picatpy.solver.options import Options
from picatpy.solver.search import Search
from picatpy.solver.store import lowering
from picatpy.solver.store.globals import PROPAGATORS
from picatpy.solver.store.propagators import table
from picatpy.solver.store.store import Store
from tests.support.brute import assignments, small_domain
from tests.support.formulas import Formulas, satisfies
from tests.support.globals import BUILDERS, example
from tests.support.models import any_strategy
from tests.support.share import share

WITHOUT_SAT = Options(threads=1, max_clauses=1)
seeds = st.integers(0, 2**32)


def seeded(examples):
    return settings(max_examples=share(examples), derandomize=True, deadline=None, database=None)


def state(store, variables):
    return [(store.domain(x), store.degree(x), store.declared(x)) for x in variables], len(store.posts)


def check(rng, constraints, variables, rows):
    """Propagation keeps every solution, search finds each once, and undoing restores everything."""
    store = Store()
    blank = state(store, variables)
    if not all(map(store.post, constraints)):
        assert rows == []
    else:
        posted = state(store, variables)
        assert all(value in store.domain(x) for row in rows for x, value in zip(variables, row, strict=True))
        search = Search(store, variables, WITHOUT_SAT, heuristic=any_strategy(rng, variables))
        assert sorted(answer.values for answer in search.answers()) == rows
        assert state(store, variables) == posted
    store.undo(0)
    assert state(store, variables) == blank


def formulas(rng):
    variables = [Var(Domain.of(small_domain(rng))) for _ in range(rng.randint(2, 4))]
    maker = Formulas(rng, variables)
    drawn = [maker.weighted() if rng.random() < 0.4 else maker.formula(2) for _ in range(rng.randint(1, 3))]
    constraints, tests = zip(*drawn, strict=True)
    return list(constraints), variables, [row for row, _ in assignments(variables) if satisfies(tests, row)]


@seeded(200)
@given(seeds, st.sampled_from([1, 9, 300, 10**4, 2**70]))
def test_a_cell_behaves_as_a_set(seed, step):
    rng, store = random.Random(seed), Store()

    def near():
        return step * rng.randint(-12, 12) + rng.randint(-1, 1)

    def some():
        return {near() for _ in range(rng.randint(1, 60))}

    values = some() | some() | {-13 * step, 13 * step}
    cell, history = store.cell(Var(Domain.of(values))), []
    for _ in range(12):
        a, b, others, shift = near(), near(), some(), rng.randint(-1, 1)
        others |= {14 * step, 14 * step + 3}
        other = store.cell(Var(Domain.of(others)))
        assert cell.meets(other, shift) == any(value - shift in others for value in values)
        assert cell.has_between(a, b) == any(a <= value <= b for value in values)
        assert a >= cell.hi or cell.above(a) == min(value for value in values if value > a)
        assert a <= cell.lo or cell.below(a) == max(value for value in values if value < a)
        method, arguments, kept = rng.choice(
            [
                (cell.within, (a, b), {value for value in values if a <= value <= b}),
                (cell.exclude, (a, b), {value for value in values if not a <= value <= b}),
                (cell.remove, (a,), values - {a}),
                (cell.assign, (a,), values & {a}),
                (cell.keep, (list(others),), values & others),
                (cell.restrict, (Domain.of(others),), values & others),
                (cell.follow, (other, shift), {value for value in values if value - shift in others}),
            ]
        )
        history.append((store.mark(), values))
        assert method(*arguments) == bool(kept)
        values = kept or values
        assert (cell.values(), cell.size, cell.domain()) == (sorted(values), len(values), Domain.of(values))
        assert (cell.lo, cell.hi, cell.contains(b)) == (min(values), max(values), b in values)
    for mark, values in reversed(history):
        store.undo(mark)
        assert (cell.values(), cell.size) == (sorted(values), len(values))


@seeded(600)
@given(seeds)
def test_formulas(seed):
    rng = random.Random(seed)
    check(rng, *formulas(rng))


@seeded(300)
@given(seeds, st.sampled_from([m.times, m.floor_div, m.trunc_div, m.modulo, m.power]))
def test_a_function_of_ranges(seed, function):
    """One argument is sometimes too wide for its values to be tried, so that only bounds are narrowed."""
    rng = random.Random(seed)
    lo, width = rng.choice([-2000, -9, 0, 1, 700]), rng.choice([5, 30, 30, 30, 1100])
    x, y = Var(Domain.span(lo, lo + width)), Var(Domain.span(start := rng.randint(-4, 5), start + rng.randint(0, 2)))
    node = function(x, y) if function is m.power or rng.random() < 0.7 else function(y, x)
    result = node.value(m.Values({x: rng.randint(lo, lo + width), y: y.domain.hi}))
    constraint = m.logic.completed(m.member(node, range(result - rng.randint(0, 3), result + rng.randint(1, 3))))[0]
    check(rng, [constraint], [x, y], [row for row, values in assignments([x, y]) if constraint.value(values)])


@seeded(100)
@given(seeds)
def test_long_clauses_and_sums(seed):
    rng, xs = random.Random(seed), [Var(m.BOOLEAN) for _ in range(7)]
    junction = rng.choice([m.conjunction, m.disjunction])([rng.choice(xs) == rng.randint(0, 1) for _ in range(10)])
    constraints = [m.iff(junction, Formulas(rng, xs).weighted()[0]), Formulas(rng, xs).weighted()[0]]
    check(rng, constraints, xs, [row for row, values in assignments(xs) if all(c.value(values) for c in constraints)])


@pytest.mark.parametrize("name", BUILDERS)
@seeded(40)
@given(seeds)
def test_each_global(name, seed):
    rng, (constraint, variables, verdicts) = random.Random(seed), example(name, seed)
    if rng.random() < 0.7:
        check(rng, [constraint], variables, [row for row, holds in verdicts.items() if holds])
    else:
        flag = Var(m.BOOLEAN)
        rows = [(*row, on) for row, _ in assignments(variables) for on in range(1 + verdicts.get(row, False))]
        check(rng, [m.implies(flag, constraint)], [*variables, flag], rows)


def _larger_global(rng):
    xs = [Var(Domain.of(rng.sample(range(1, 7), rng.randint(2, 4)))) for _ in range(6)]
    lengths = [rng.choice([0, 1, 2, 3, xs[5] - 2]) for _ in range(4)]
    rows = [[rng.choice([None, *range(1, 7)] if i % 20 == 0 else range(1, 7)) for _ in xs[:4]] for i in range(1, 99)]
    choices = [
        lambda: g.all_distinct([x * rng.choice([1, 1, 5000]) + rng.randint(0, 1) for x in xs]),
        lambda: g.circuit(xs),
        lambda: g.subcircuit(xs),
        lambda: g.cumulative(xs[:4], lengths, [rng.choice([1, 2, 3, xs[4]]) for _ in lengths], rng.choice([3, xs[4]])),
        lambda: g.serialized(xs[:4], lengths),
        lambda: g.diffn([[xs[i], xs[i + 1], lengths[i // 2], 3] for i in (0, 2, 4)]),
        lambda: g.global_cardinality(xs[:4], [(2, xs[4] - 1), (3, 1), (5, xs[5] - 2)]),
        lambda: g.nvalue(xs[0], xs[1:]),
        lambda: g.lex_lt(xs[:3], xs[3:]),
        lambda: g.matrix_element([xs[:2], xs[2:4], [1, 2]], xs[4] - 1, xs[5] - 1, xs[0]),
        lambda: rng.choice([g.table_in, g.table_notin])(xs[:4], rows[: rng.choice([19, 99])]),
    ]
    return rng.choice(choices)(), xs


@seeded(120)
@given(seeds)
def test_globals_on_more_variables(seed):
    rng = random.Random(seed)
    constraint, xs = _larger_global(rng)
    check(rng, [constraint], xs, [row for row, values in assignments(xs) if constraint.value(values)])


def test_a_table_that_is_too_large_to_index(monkeypatch):
    monkeypatch.setattr(table, "_INDEX_BITS", 0)
    for seed in range(20):
        rng, xs = random.Random(seed), [Var(Domain.span(0, 3)) for _ in range(3)]
        rows = [[rng.randint(0, 4) for _ in xs] for _ in range(30)]
        constraint = (g.table_in if seed % 2 else g.table_notin)([*xs[:2], xs[seed % 3]], rows)
        check(rng, [constraint], xs, [row for row, values in assignments(xs) if constraint.value(values)])


@seeded(150)
@given(seeds, st.sampled_from(["all_distinct", "table_in", "regular"]))
def test_domain_consistency(seed, name):
    """Every value that is left is in some solution, also after values are taken away."""
    rng, store, step = random.Random(seed), Store(), 1 if name == "regular" or seed % 4 else 3000
    values = [step * value for value in range(1, 7)]
    xs = [Var(Domain.of(rng.sample(values, rng.randint(2, 4)))) for _ in range(5)]
    arguments = {
        "all_distinct": [],
        "table_in": [[[rng.choice([None, *values]) for _ in xs] for _ in range(80)]],
        "regular": [3, 6, [[rng.choice([0, 1, 2, 3, [1, 2]]) for _ in values] for _ in range(3)], 1, [2]],
    }
    constraint = getattr(g, name)(xs, *arguments[name])
    rows, is_consistent = [row for row, each in assignments(xs) if constraint.value(each)], store.post(constraint)
    while rows:
        assert is_consistent
        assert [store.domain(x) for x in xs] == [Domain.of(column) for column in zip(*rows, strict=True)]
        position = rng.randrange(5)
        value = rng.choice(rows)[position]
        rows, is_consistent = [row for row in rows if row[position] != value], store.post(xs[position] != value)
    assert not is_consistent


def _any_model(rng):
    if rng.random() < 0.7:
        return formulas(rng)[:2]
    constraint, xs = _larger_global(rng)
    return [constraint, *[rng.choice(xs) != rng.randint(1, 6) for _ in range(5)]], xs


@seeded(300)
@given(seeds)
def test_running_every_propagator_again_prunes_nothing(seed):
    (constraints, variables), store = _any_model(random.Random(seed)), Store()
    attached, attach = [], lowering.Lowering.attach
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lowering.Lowering, "attach", lambda self, *new: attach(self, *new) or attached.extend(new))
        if not all(map(store.post, constraints)):
            return
    domains = [store.domain(x) for x in variables]
    assert all((each.is_retired or each.propagate()) and store.kernel.propagate() for each in attached)
    assert [store.domain(x) for x in variables] == domains


@seeded(200)
@given(seeds)
def test_the_order_of_posting_does_not_matter(seed):
    """What a constraint is lowered to depends on the domains of the moment, but for these the pruning does not."""
    rng = random.Random(seed)
    xs = [Var(Domain.of(rng.sample(range(-2, 8), 6))) for _ in range(4)]
    kinds = [
        lambda x, y, z: x + rng.randint(-2, 2) == y,
        lambda x, y, z: x + 2 * y <= z + 5,
        lambda x, y, z: x + y == z,
        lambda x, y, z: (x < y) | (z == 3),
        lambda x, y, z: x != y,
        lambda x, y, z: m.maximum([x, y]) == z,
        lambda x, y, z: g.all_distinct([x, y, z]),
        lambda x, y, z: g.element(x, [3, 1, 4, 1, 5], y),
    ]
    constraints, outcomes = [rng.choice(kinds)(*rng.sample(xs, 3)) for _ in range(3)], set()
    for order in itertools.permutations(constraints):
        store = Store()
        outcomes.add(all(map(store.post, order)) and tuple(map(store.domain, xs)))
    assert len(outcomes) == 1


@pytest.mark.parametrize("first_wrong", [0, 40])
def test_a_propagators_fault_is_an_error_and_not_an_answer(monkeypatch, first_wrong):
    monkeypatch.setitem(PROPAGATORS, AllDifferent, lambda lowering, constraint: None)
    store, x, y, found = Store(), Var(Domain.span(0, 99)), Var(m.BOOLEAN), []
    assert store.post(g.all_different([2 * x + y, first_wrong]))
    with pytest.raises(InternalError, match="breaks a constraint"):
        found.extend(Search(store, [x, y], Options()).answers("up"))
    assert len(found) == first_wrong


def test_an_interrupted_propagation_can_be_undone():
    store, xs = Store(), [Var(Domain.span(0, 10**6)) for _ in range(3)]
    assert store.post(xs[0] + xs[2] < xs[1])
    before, mark, poll = state(store, xs), store.mark(), store.kernel.poll
    store.kernel.poll = lambda: int("stop")
    with pytest.raises(ValueError, match="stop"):
        store.post(xs[1] < xs[0])
    store.kernel.poll = poll
    store.undo(mark)
    assert state(store, xs) == before
    assert store.post(xs[1] == 1) and store.domain(xs[0]) == store.domain(xs[2]) == Domain.of([0])


@pytest.mark.parametrize("arguments", [([1], "best"), ([1], "ff", "median"), ([Var() + 1],), (Var(),)])
def test_a_bad_branching_is_named(arguments):
    with pytest.raises(ModelError):
        Branching(*arguments)


@seeded(150)
@given(seeds, st.integers(0, 4))
def test_two_variables_that_are_kept_apart(seed, gap):
    rng = random.Random(seed)
    variables = [Var(Domain.of(small_domain(rng))) for _ in range(2)]
    rows = [row for row, _ in assignments(variables) if abs(row[0] - row[1]) > gap]
    check(rng, [m.gt(m.absolute(variables[0] - variables[1]), gap)], variables, rows)


@seeded(100)
@given(seeds, st.integers(-60, 60).filter(bool), st.integers(-60, 60).filter(bool), st.integers(-9000, 9000))
def test_an_equation_of_two_wide_variables(seed, a, b, total):
    variables = [Var(Domain.span(-400, 400)), Var(Domain.span(-300, 500))]
    rows = [(x, (total - a * x) // b) for x in range(-400, 401) if (total - a * x) % b == 0]
    equation = m.eq(a * variables[0] + b * variables[1], total)
    check(random.Random(seed), [equation], variables, [(x, y) for x, y in rows if -300 <= y <= 500])


@seeded(150)
@given(seeds, st.sampled_from([0, -30, 2**70]))
def test_a_small_table_leaves_just_the_values_of_its_rows(seed, base):
    rng, store = random.Random(seed), Store()
    values = [base + value for value in (0, 1, 2, 30, 59)]
    xs = [Var(Domain.of(rng.sample([*values, base + 900], rng.randint(2, 5)))) for _ in range(3)]
    constraint = g.table_in(xs, [rng.choices(values, k=3) for _ in range(rng.choice([5, 30, 75]))])
    rows = [row for row, each in assignments(xs) if constraint.value(each)]
    check(rng, [constraint], xs, rows)
    assert store.post(constraint) == bool(rows)
    assert not rows or [store.domain(x) for x in xs] == [Domain.of(column) for column in zip(*rows, strict=True)]


@seeded(150)
@given(seeds, st.sampled_from([-12, 0, 8_185, 165_135, 2**26 - 6, 2**70]))
def test_a_product_of_equal_factors(seed, lo):
    """The bases lie around the roots of 2**52, where the roots stop being worked out in reals."""
    rng = random.Random(seed)
    x, exponent = Var(Domain.span(lo, lo + 20)), rng.randint(2, 4)
    ends = sorted(rng.randint(lo, lo + 20) ** exponent + rng.randint(-1, 1) for _ in range(2))
    node = x * x
    for _ in range(exponent - 2):
        node = node * x
    rows = [(value,) for value in range(lo, lo + 21) if ends[0] <= value**exponent <= ends[1]]
    check(rng, [m.ge(node, ends[0]), m.le(node, ends[1])], [x], rows)
