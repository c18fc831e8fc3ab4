"""NumPy arrays of variables: each formula must give what NumPy gives on the numbers of a solution."""

import subprocess
import sys
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from picatpy.sat import Model, ModelError, all_different, array, implies, table_in

VALUES = np.array([[3, -1, 4], [1, 5, -2]])
WEIGHTS = np.array([[2, 0, -3], [1, 7, 0]])
MASK = WEIGHTS > 0


def in_place(x):
    y = x.copy()
    y += WEIGHTS
    y[0] *= 2
    return y


FORMULAS = [
    lambda x: x + WEIGHTS - 2 * x[0],
    lambda x: WEIGHTS - x,
    lambda x: MASK * x * MASK,
    lambda x: x * x[::-1] + abs(-x) + x**2 + np.square(x),
    lambda x: x // 2 + x % 3 + WEIGHTS // x,
    lambda x: x / 4 + 0.5 * x,
    lambda x: x * np.float32(2) + np.ceil(2.5),
    lambda x: x[0, 0] * WEIGHTS + (WEIGHTS - x[0, 1]),
    lambda x: (x[1, 0] >= WEIGHTS) | (x[0, 0] == WEIGHTS),
    lambda x: (np.int64(3) <= x[0, 0]) & (np.True_ == x[1, 0]),
    lambda x: x[0, 0] * np.True_ + np.False_ + np.array(2),
    lambda x: [x < WEIGHTS, x <= 1, x > WEIGHTS, x <= WEIGHTS, x == 1, x != WEIGHTS],
    lambda x: (~(x > 1) & MASK) | ((x > 3) ^ MASK),
    lambda x: np.logical_or(np.logical_not(x > 1), np.logical_and(x > 3, MASK)),
    lambda x: x @ WEIGHTS.T,
    lambda x: MASK @ x[0],
    lambda x: x[:, 0] @ (WEIGHTS / 2),
    lambda x: x[0] @ x[1] + np.dot(x[0], [1, 2, 3]) + x[1].dot(WEIGHTS[0]) + WEIGHTS[1].dot(x[0]),
    lambda x: np.stack([x, -x]) @ WEIGHTS.T,
    lambda x: x.sum() + np.sum(x, where=MASK) + sum(x[0]) + x[:0].sum(),
    lambda x: x.sum(axis=-1, keepdims=True) + x.sum(0),
    lambda x: np.stack([x, 2 * x]).sum(axis=(0, 2)),
    lambda x: x.max(axis=0) - np.min(x) + x.prod(axis=0) + x.max(initial=9),
    lambda x: [(x > 3).any(axis=1), np.all(x > -2, axis=1), np.count_nonzero(x > 1, axis=1)],
    lambda x: np.maximum(x, WEIGHTS) + np.minimum(0, x) + np.clip(x, 0, 3) + x.clip(0, 2),
    lambda x: np.where(x > 1, x, WEIGHTS) + np.where(MASK, x, 0),
    lambda x: np.concatenate([x, WEIGHTS]) <= np.vstack([x[::-1], x]),
    lambda x: np.diff(x) + x.cumsum(axis=1)[:, 1:] + np.roll(x, 1, axis=1)[:, :2],
    lambda x: np.subtract.outer(x[0], x[1]) + np.outer(x[0], [1, 2, 3]) + np.trace(x),
    lambda x: x.mean(axis=0) + np.mean(x[:, :2]),
    lambda x: np.einsum("ij,ij->i", x, WEIGHTS) >= 0,
    lambda x: x[MASK] * np.int8(100) * np.array([100, 100, 100]),
    lambda x: np.ones_like(x, dtype=int) * 2 <= x,
    in_place,
]


@pytest.mark.parametrize("formula", FORMULAS)
def test_a_formula_means_what_it_does_on_numbers(formula):
    model = Model()
    x = model.int(-5, 5, shape=(2, 3))
    model.add(x == VALUES)
    assert np.array(model.solve()[formula(x)]).tolist() == np.array(formula(VALUES)).tolist()


def test_numbers_do_not_wrap_or_round():
    model = Model()
    x = model.int(np.array([2**62, -1]), np.array([2**62, -1]) + 1)
    solution = model.minimize(x.sum())
    assert solution[x].dtype == np.int64
    assert solution[x * np.array([3, 3])].tolist() == [3 * 2**62, -3]
    assert solution[np.array([2**62, 1]) @ x] == 2**124 - 1


def test_a_zero_coefficient_still_needs_its_divisor():
    model = Model()
    x = model.int(0, 1, shape=2)
    model.add(np.array([0, 1]) @ (6 // x) >= 0)
    assert [s[x].tolist() for s in model.solutions()] == [[1, 1]]


def test_bounds_and_names_go_by_the_cell():
    model = Model()
    x = model.int(0, np.ceil([1.5, 2.5]), shape=(2, 2), name="x")
    y = model.real(0, np.array([0.5, 1.25]))
    z = model.int([2, 7], shape=1)
    best = model.maximize(x.sum() + y.sum() + z[0])
    assert (best[x].tolist(), best[y].tolist(), best[z].tolist()) == ([[2, 3], [2, 3]], [0.5, 1.25], [7])
    assert repr(x[1, 0]) == "x[1, 0]"


@pytest.mark.parametrize("five", [5.0, np.float32(5), np.ceil(4.2), Fraction(10, 2), Decimal(5), np.array(5)])
def test_a_whole_number_of_any_type_is_an_integer(five):
    model = Model()
    x, y = model.int(np.False_, five), model.int([1, five])
    model.add(table_in([x // five, y], [[np.True_, five]]))
    assert model.solve()[x, y] == [5, 5]


def test_a_solution_keeps_the_form_of_what_it_is_asked():
    @dataclass
    class Order:
        item: str
        boxes: object

    model = Model()
    x = model.int({"a": 1, "b": 2}, 9, index=["b", "a"], name="x")
    solution = model.minimize(sum(x.values()))
    assert solution[x] == {"b": 2, "a": 1}
    assert solution[x.values()] == [2, 1]
    assert solution[{"orders": [Order("bolts", x["b"] + 1)]}] == {"orders": [Order("bolts", 3)]}
    assert solution[np.array([[x["a"]], [x["b"]]])].tolist() == [[1], [2]]


def test_a_comparison_of_plain_arrays_can_be_added():
    model = Model()
    x = np.array([model.int(0, 9), model.int(0, 9)])
    model.add(np.array([[1, 2], [3, 1]]) @ x <= np.array([6, 8]))
    assert model.maximize(np.array([2, 3]) @ x).objective == 10
    for least in range(2):
        model.add(
            x >= least,
            np.array([x, x[::-1]]).sum(axis=0) != 4,
            label=f"at least {least}",
        )
    assert sorted(s[x].tolist() for s in model.solutions()) == [[1, 1], [1, 2], [2, 1]]
    model.add(np.array([x[0], 7]) <= 5)
    assert model.solve() is None


def stored(model, x):
    rows = x <= 1
    model.add(rows)


@pytest.mark.parametrize(
    "use",
    [
        stored,
        lambda model, x: model.add((x <= 1) | np.array([True, False])),
        lambda model, x: model.add(~(x <= 1)),
        lambda model, x: model.add((x <= 1).any()),
        lambda model, x: model.add(np.any(x <= 1)),
        lambda model, x: model.add(implies(x[0] == 1, x <= 1)),
        lambda model, x: model.add(x[0] == 1 if x[1] <= 1 else x[0] == 2),
        lambda model, x: model.add(0 <= x[0] <= 1),
        lambda model, x: model.add(x[0] <= 1 or x[1] <= 1),
        lambda model, x: model.add(not x[0] <= 1),
        lambda model, x: model.add(list(x) != [1, 2]),
        lambda model, x: model.add(tuple(x) <= (1, 2), np.array([True])),
    ],
)
def test_no_other_use_of_a_truth_value_gets_through(use):
    model = Model()
    x = np.array([model.int(0, 3), model.int(0, 3)])
    with pytest.raises(ModelError, match=r"array\(terms\)"):
        use(model, x)
    model.add(array(x) >= 0)
    assert len(list(model.solutions())) == 16


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda model, x: model.int(0, 4.5), "integer bound"),
        (lambda model, x: model.int(0, float("nan")), "integer bound"),
        (lambda model, x: model.int(0, np.array([1, 2]), shape=3), "do not fit"),
        (lambda model, x: model.int(1, np.array([1, 0]), name="y"), r"y\[1\] needs at least one value"),
        (lambda model, x: model.bool(shape=-1), "a shape is"),
        (lambda model, x: model.bool(shape=(10**6, 10**6)), "at most"),
        (lambda model, x: model.bool(shape=2, index=[1, 2]), "not both"),
        (lambda model, x: model.bool(index=[1, 1]), "twice"),
        (lambda model, x: model.int(0, {1: 1}, index=[1, 2]), "no value for 2"),
        (lambda model, x: x @ np.ones(2), "no matrix product"),
        (lambda model, x: x * np.array([1, np.nan, 1]), "finite"),
        (lambda model, x: x * np.ma.array([1, 2, 3], mask=[0, 1, 0]), "masked"),
        (lambda model, x: np.sqrt(x), "sqrt"),
        (lambda model, x: model.minimize(x), "array of shape"),
        (lambda model, x: all_different(x), "expected an integer"),
        (lambda model, x: array([[1, 2], [3]]), "one length"),
        (lambda model, x: [1, 2][x[0, 0]], "lookup"),
    ],
)
def test_mistakes_are_named(mistake, message):
    model = Model()
    with pytest.raises(ModelError, match=message):
        mistake(model, model.int(0, 1, shape=(2, 3)))


def test_a_model_without_arrays_does_not_import_numpy():
    program = """
import sys
from picatpy.sat import Model, lookup
m = Model()
x = m.int(0, 2.0, index="a b".split())
m.add(lookup([4, 2, 7], x["a"]) == 7)
print(m.solve()[x]["a"], "numpy" in sys.modules)"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "2 False\n"
