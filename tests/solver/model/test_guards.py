"""A divisor or an exponent is restricted only where its value is needed. The judge is a three-valued evaluator."""

import itertools
import operator
import random

import pytest

from picatpy.sat import Model
from picatpy.solver import model as m
from picatpy.solver.errors import ModelError, NotLinearError
from picatpy.solver.model import depth
from picatpy.solver.model.guards import protected, value_of
from picatpy.solver.model.logic import completed
from picatpy.solver.options import Options
from picatpy.solver.search import Search
from picatpy.solver.store.store import Store
from tests.support.brute import solved
from tests.support.formulas import truncated
from tests.support.share import share

ENGINES = ["cp", "sat", "lcg", "mip", "auto"]
DOMAINS = [[0, 1, 2], [-2, -1, 0], [-1, 0, 1, 3], [0, 1], [-3, 0, 2], [0], [1, 2]]

# A formula is a tuple of a name and its parts. In the judge, None is no value.
STRICT = {
    "div": (m.floor_div, lambda a, b: a // b if b else None),
    "mod": (m.modulo, lambda a, b: a % b if b else None),
    "quot": (m.trunc_div, lambda a, b: truncated(a, b) if b else None),
    "rem": (m.remainder, lambda a, b: a - b * truncated(a, b) if b else None),
    "pow": (m.power, lambda a, b: a**b if b >= 0 else None),
    "sub": (m.subtract, operator.sub),
    "mul": (m.times, operator.mul),
    "eq": (m.eq, operator.eq),
    "ne": (m.ne, operator.ne),
    "le": (m.le, operator.le),
    "iff": (m.iff, operator.eq),
    "xor": (m.xor, operator.ne),
    "not": (m.negation, operator.not_),
}
LAZY = {
    "or": (lambda *both: m.disjunction(both), lambda *both: 1 if 1 in both else None if None in both else 0),
    "and": (lambda *both: m.conjunction(both), lambda *both: 0 if 0 in both else None if None in both else 1),
    "implies": (m.implies, lambda a, b: 1 if a == 0 or b == 1 else None if None in (a, b) else 0),
    "cond": (m.cond, lambda test, then, otherwise: None if test is None else then if test else otherwise),
}


def term(rng, levels):
    if levels == 0:
        return ("var", rng.randrange(3)) if rng.random() < 0.8 else ("number", rng.randint(-1, 3))
    name = rng.choice(["div", "mod", "quot", "rem", "pow", "sub", "mul", "cond", "cond", "truth", "leaf"])
    if name == "cond":
        return name, formula(rng, levels - 1), term(rng, levels - 1), term(rng, levels - 1)
    if name in ("truth", "leaf"):
        return formula(rng, levels - 1) if name == "truth" else term(rng, 0)
    return name, term(rng, levels - 1), term(rng, 0 if name == "pow" else rng.randrange(levels))


def formula(rng, levels):
    if levels == 0 or rng.random() < 0.25:
        return rng.choice(["eq", "ne", "le"]), term(rng, max(levels, rng.randrange(2))), term(rng, 0)
    name = rng.choice(["or", "or", "and", "and", "implies", "iff", "xor", "not"])
    return name, *[formula(rng, levels - 1) for _ in range(1 if name == "not" else 2)]


def built(tree, variables):
    name, *parts = tree
    if name in ("var", "number"):
        return variables[parts[0]] if name == "var" else parts[0]
    return (STRICT | LAZY)[name][0](*[built(part, variables) for part in parts])


def judged(tree, row):
    name, *parts = tree
    if name in ("var", "number"):
        return row[parts[0]] if name == "var" else parts[0]
    values = [judged(part, row) for part in parts]
    return None if name in STRICT and None in values else (STRICT | LAZY)[name][1](*values)


def case(seed):
    rng = random.Random(seed)
    domains = [rng.choice(DOMAINS) for _ in range(3)]
    return rng, [m.Var(m.Domain.of(values)) for values in domains], list(itertools.product(*domains))


@pytest.fixture(params=[False, True], ids=["whole", "named"])
def naming(request, monkeypatch):
    """Deep parts give way to variables. With a small limit, that happens to small formulas."""
    if request.param:
        monkeypatch.setattr(depth, "_DEEPEST", 3)


@pytest.mark.parametrize("engine", ENGINES)
def test_the_solutions_are_those_in_which_it_is_true(engine, naming):
    compared = 0
    for seed in range(12 if engine == "mip" else share(120)):
        rng, variables, rows = case(seed)
        tree = formula(rng, 3)
        try:
            found = solved([built(tree, variables)], variables, Options(engine=engine, threads=1))
        except NotLinearError:
            continue
        compared += 1
        assert sorted(found) == [row for row in rows if judged(tree, row) == 1], (seed, tree)
    assert compared >= 6


@pytest.mark.parametrize("engine", ["cp", "sat", "lcg"])
def test_the_best_is_among_those_in_which_the_objective_has_a_value(engine, naming):
    for seed in range(share(60)):
        rng, variables, rows = case(seed)
        tree = term(rng, 3)
        goal = m.total([built(tree, variables)])
        depth.make_shallow(goal)
        best = Search(Store(), variables, Options(engine=engine, threads=1)).optimize(goal)
        costs = [cost for row in rows if (cost := judged(tree, row)) is not None]
        assert (best and best.objective) == min(costs, default=None), (seed, tree)


def test_a_term_has_its_value_or_an_error(naming):
    for seed in range(share(100)):
        rng, variables, rows = case(seed)
        tree = term(rng, 3)
        node = m.total([built(tree, variables)])
        depth.make_shallow(node)
        for row in rows:
            try:
                value = value_of(node, m.Values(zip(variables, row, strict=True)))
            except ModelError:
                value = None
            assert value == judged(tree, row), (seed, tree, row)


def test_protecting_twice_changes_nothing():
    for seed in range(share(100)):
        rng, variables, _ = case(seed)
        once, _ = completed(built(formula(rng, 3), variables))
        assert protected(once) is once


def test_a_division_without_a_guard_is_left_as_it_is():
    x, y = m.Var(m.Domain.span(-3, 3)), m.Var(m.Domain.span(-3, 3))
    constraint = m.conjunction([m.iff(x // y == 2, x > 0), x % y != 1])
    assert protected(constraint) is constraint


def test_a_guarded_quotient_as_a_condition_holds_only_itself_to_0_and_1():
    x, y = m.Var(m.Domain.span(0, 3)), m.Var(m.Domain.of([0, 2]))
    found = solved([(y == 0) | (x // y)], [x, y], Options(threads=1))
    assert sorted(found) == [(0, 0), (1, 0), (2, 0), (2, 2), (3, 0), (3, 2)]


def test_nested_guards_take_linear_space():
    x, y = m.Var(m.Domain.span(0, 2)), m.Var(m.Domain.span(0, 2))
    constraint = x // y == 1
    for _ in range(200):
        constraint = m.iff(x >= 0, (y == 0) | constraint)
    assert sorted(solved([constraint], [x, y], Options(threads=1))) == [(0, 0), (1, 0), (1, 1), (2, 0), (2, 2)]


def test_a_python_model_keeps_the_zero_however_often_it_is_solved():
    model = Model()
    x, y = model.int(0, 2), model.int(-1, 2)
    model.add((y == 0) | (x // y == 2))
    assert sorted(each[[x, y]] for each in model.solutions()) == [[0, 0], [1, 0], [2, 0], [2, 1]]
    for _ in range(3):
        solution = model.solve(assume=x == 1)
        assert solution[[y, m.cond(y == 0, 7, x // y)]] == [0, 7]
    with pytest.raises(ModelError, match="has no value"):
        solution[x // y]
