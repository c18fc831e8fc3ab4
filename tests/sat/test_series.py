"""Variables in pandas: each formula must give what pandas gives on the numbers of a solution."""

import pickle

import numpy as np
import pytest

from picatpy.sat import Model, ModelError, all_different, array

pd = pytest.importorskip("pandas")

INDEX = pd.MultiIndex.from_product([["ann", "bob"], [1, 2, 3]], names=["person", "day"])
VALUES = pd.Series([3, -1, 4, 1, 5, -2], INDEX)
COSTS = pd.Series([1.5, 2, 0, 4, 1, 3], INDEX)[::-1]
NEEDS = pd.Series({1: 4, 2: 5, 3: 0})

FORMULAS = [
    lambda x: 2 * x - COSTS * x + abs(-x) + x // 2,
    lambda x: (x * COSTS).sum() + x.max() - x.min() + x @ COSTS + x.mean() * 3,
    lambda x: x.groupby(level="day").sum() >= NEEDS,
    lambda x: x.groupby("day").max() >= NEEDS,
    lambda x: (x > 2).groupby("person").all() | (x == 5).groupby("person").any(),
    lambda x: ~(x > 2) & (VALUES > 0),
    lambda x: (VALUES > 3) | (x < 0),
    lambda x: x[VALUES > 0].unstack().sum(),
    lambda x: x.unstack().sum(axis=1) <= 5,
    lambda x: x.unstack() * 2 <= NEEDS,
    lambda x: x.loc["ann"] + x.loc["bob", 2],
    lambda x: x.iloc[0] >= NEEDS,
    lambda x: x.iloc[0] * VALUES.unstack(),
    lambda x: (x - x.shift(1)).dropna() + x.cumsum().iloc[1:],
    lambda x: np.maximum(x, 0) * np.arange(6),
    lambda x: pd.concat([x, VALUES]) >= 2,
    lambda x: pd.DataFrame({"x": x, "team": list("abcabc")}).groupby("team")["x"].sum(),
    lambda x: pd.DataFrame({"x": x, "team": list("abcabc")}).reset_index(),
    lambda x: pickle.loads(pickle.dumps(x)) != 1,
]


@pytest.mark.parametrize("formula", FORMULAS)
def test_a_formula_means_what_it_does_on_numbers(formula):
    model = Model()
    x = model.int(-5, 5, index=INDEX)
    model.add(x == VALUES)
    found, wanted = model.solve()[formula(x)], formula(VALUES)
    assert type(found) is type(wanted) or np.isscalar(wanted)
    assert np.array(found).tolist() == np.array(wanted).tolist()
    assert all(map(pd.Index.equals, getattr(found, "axes", []), getattr(wanted, "axes", [])))


def test_bounds_go_by_their_labels():
    model = Model()
    x = model.int(0, NEEDS[::-1], index=NEEDS.index, name="x")
    y = model.int(NEEDS, 9)
    assert model.maximize((x - y).sum())[x + y].to_dict() == {1: 8, 2: 10, 3: 0}
    assert repr(x[2]) == "x[2]"
    with pytest.raises(ModelError, match="no value for 4"):
        model.int(0, NEEDS, index=pd.Index([1, 4]))


def test_a_table_of_constraints_can_be_added():
    model = Model()
    x = model.int(0, 9, index=INDEX)
    model.add(x.unstack() >= NEEDS, all_different(x))
    assert model.minimize(x.sum()).objective == 23


def test_a_label_on_one_side_only_is_not_dropped():
    model = Model()
    x = model.int(0, 9, index=INDEX)
    with pytest.raises(ModelError, match="nan"):
        model.add(x + COSTS[1:] <= 3)


def test_a_plain_series_can_be_converted():
    model = Model()
    x = array(pd.Series({day: model.int(0, 9) for day in NEEDS.index}))
    model.add(x >= NEEDS)
    assert model.minimize(x.sum())[x].equals(NEEDS)
