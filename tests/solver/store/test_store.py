import random

import pytest

from picatpy.solver import model as m
from picatpy.solver.model import Domain, Var
from picatpy.solver.model import globals as g
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.search import Search
from picatpy.solver.store.store import Store
from tests.support.brute import assignments, small_domain
from tests.support.formulas import Formulas, satisfies
from tests.support.share import share


def span(lo, hi):
    return Var(Domain.span(lo, hi), owner="picat")


@pytest.mark.parametrize(
    ("constraint", "values"),
    [
        (lambda x: x * x == 49, [-7, 7]),
        (lambda x: 2**x == 1024, [10]),
        (lambda x: abs(x - 3) == 2, [1, 5]),
        (lambda x: x // 3 == -2, [-6, -5, -4]),
        (lambda x: 3 * x + 1 == 10, [3]),
        (lambda x: x == Var(Domain.of([1, 5, 9])) + 2, [3, 7, 11]),
        (lambda x: x == 2 * span(1, 3), [2, 4, 6]),
        (lambda x: x == m.cond(span(0, 1), 4, 6), [4, 5, 6]),
        (lambda x: x == m.maximum([span(0, 2), span(1, 3)]), [1, 2, 3]),
        (lambda x: x | span(0, 5), [0, 1]),
        (lambda x: g.element(span(2, 9), [10, 20, 40], x), [20, 40]),
        (lambda x: g.element(span(1, 2), [span(1, 2), span(4, 5)], x), [1, 2, 3, 4, 5]),
        (lambda x: g.table_in([x, span(0, 1)], [[1, 0], [2, 2], [3, None]]), [1, 3]),
        (lambda x: g.regular([x, 1], 2, 3, [[2, 0, 2], [2, 0, 0]], 1, [2]), [1, 3]),
    ],
)
def test_posting_narrows_a_variable_with_no_domain(constraint, values):
    x, store = Var(), Store()
    assert store.post(constraint(x))
    assert store.domain(x) == Domain.of(values)


@pytest.mark.parametrize(
    ("constraints", "values"),
    [
        (lambda x, y: [x + y == 10, y != 4], [1, 2, 3, 4, 5, 7, 8, 9]),
        (lambda x, y: [2 * x + 3 * y == 25, y != 5], [2, 8]),
        (lambda x, y: [x * y == 12], [2, 3, 4, 6]),
        (lambda x, y: [abs(x - y) == 3, y != 4, y != 5], [3, 4, 5, 6, 9]),
        (lambda x, y: [abs(x - y) > 2, y == 5], [1, 2, 8, 9]),
        (lambda x, y: [x % 3 == y, y != 1], [2, 5, 8]),
        (lambda x, y: [x // 3 == y, y != 2], [3, 4, 5, 9]),
        (lambda x, y: [(x == 1) | (x == 4)], range(1, 10)),
        (lambda x, y: [g.all_different([x, span(1, 2), span(1, 2)])], range(1, 10)),
        (lambda x, y: [g.all_distinct([x, span(1, 2), span(1, 2)])], range(3, 10)),
        (lambda x, y: [g.serialized([x, y], [2, 2]), y == 5], [1, 2, 3, 7, 8, 9]),
        (lambda x, y: [g.cumulative([x, y], [5, 5], [1, 1], 1), y <= 2], [6, 7, 8, 9]),
        (lambda x, y: [g.circuit([2, x, y, span(1, 9), span(1, 9)])], [3, 4, 5]),
        (lambda x, y: [g.table_notin([x, span(1, 2)], [[1, 1], [1, 2], [2, 2]])], range(2, 10)),
        (lambda x, y: [g.global_cardinality([span(1, 3)] * 2 + [y], [(1, 2), (2, x), (3, span(0, 9))], True)], [1]),
    ],
)
def test_domains_are_pruned_as_picat_prunes_them(constraints, values):
    store, x, y = Store(), span(1, 9), span(1, 9)
    assert all(map(store.post, constraints(x, y)))
    assert store.domain(x) == Domain.of(values)


def test_a_long_sum_is_not_scanned_at_each_step():
    def work(count):
        store, xs, total = Store(), [span(0, 1) for _ in range(count)], Var()
        assert store.post(m.total(xs) == total) and store.post(total >= count // 2)
        assert sum(next(Search(store, xs, Options()).answers()).values) == count // 2
        return store.kernel.work

    assert work(2000) < 11 * work(200)


def test_a_cycle_over_huge_domains_ends_and_has_no_solution():
    store, x, y = Store(), span(0, 10**12), span(0, 10**12)
    assert store.post(x < y)
    assert not store.post(y < x) or not list(Search(store, [x, y], Options()).answers())
    assert store.kernel.work < 10**8


def test_fixed_variables_are_reported_once_and_undone():
    store, x, y, z, flag = Store(), span(1, 2), span(1, 2), span(1, 3), span(0, 1)
    store.post(g.all_different([x, y, z]))
    store.post(m.iff(flag, z > 2))
    mark = store.mark()
    assert store.assign(x, 2)
    assert [cell.lo for cell in store.fixed_since(mark)] == [2, 1, 3, 1]
    assert store.changed_since(mark) == {each: each.domain for each in (x, y, z, flag)}
    assert store.fixed_since(store.mark()) == []
    assert not store.assign(flag, 0)
    store.undo(mark)
    assert [store.domain(each).size for each in (x, y, z, flag)] == [2, 2, 3, 2]
    assert (store.degree(x), store.degree(z), store.declared(x).size) == (1, 2, 2)
    store.undo(0)
    assert (store.degree(x), store.posts) == (0, [])


def test_an_entailed_reification_posts_its_body():
    store, flag, x, y = Store(), span(0, 1), span(0, 9), span(0, 9)
    assert store.post(m.implies(flag, x + 5 <= y)) and store.assign(flag, 1) and store.post(y < 8)
    assert (store.domain(x), store.domain(y)) == (Domain.span(0, 2), Domain.span(5, 7))


@pytest.mark.parametrize("block", range(4))
def test_assigning_every_variable_checks_every_constraint(block):
    for seed in range(100 * block, 100 * block + share(100)):
        rng, store = random.Random(seed), Store()
        variables = [Var(Domain.of(small_domain(rng))) for _ in range(3)]
        constraint, test = Formulas(rng, variables).formula(2)
        rows, posted = [row for row, _ in assignments(variables)], store.post(constraint)
        for row in rows:
            mark = store.mark()
            assert (posted and all(map(store.assign, variables, row))) == satisfies([test], row), seed
            store.undo(mark)


@pytest.mark.parametrize("labeling", ["on", "off"])
def test_binding_an_answer_fixes_what_it_determines(labeling):
    store, xs = Store(), [span(1, 3) for _ in range(3)]
    total, biggest, ones, picked, free = (Var(owner=name) for name in ("total", "max", "ones", "picked", "free"))
    for constraint in (
        total == sum(xs),
        biggest == m.maximum(xs),
        g.exactly(ones, xs, 1),
        g.element(xs[0], xs, picked),
        free > xs[0],
    ):
        store.post(constraint)
    mark = store.mark()
    for answer in Search(store, xs, Options(labeling=labeling)).answers():
        values = answer.values
        answer.bind()
        fixed = {cell.variable.owner: cell.lo for cell in store.fixed_since(mark) if cell.variable.owner != "picat"}
        assert fixed == {
            "total": sum(values),
            "max": max(values),
            "ones": values.count(1),
            "picked": values[values[0] - 1],
        }


def test_unrelated_constraints_are_solved_once_and_then_left_out():
    store, options = Store(), Options(labeling="off")
    store.post(g.all_different([span(1, 20) for _ in range(20)]))
    sizes = []
    for _ in range(2):
        mark, x, monitor = store.mark(), span(1, 3), Monitor()
        next(Search(store, [x], options, monitor).answers()).bind()
        sizes.append(monitor.clauses)
        store.undo(mark)
    assert sizes[0] > 1000 > 10 > sizes[1]


def test_an_unrelated_conflict_still_fails_the_search():
    store, x = Store(), span(1, 3)
    assert store.post(g.all_different([span(1, 2) for _ in range(3)]))
    assert list(Search(store, [x], Options()).answers()) == []
