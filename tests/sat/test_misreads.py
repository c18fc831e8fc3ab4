"""Python values that look like lists or like variables, and are neither."""

import copy
import pkgutil
from collections import UserDict
from dataclasses import asdict, dataclass
from types import MappingProxyType

import pytest

from picatpy import sat
from picatpy.sat import Branching, Model, ModelError

TAKING_A_LIST = [
    sat.all_different,
    sat.conjunction,
    sat.disjunction,
    sat.maximum,
    sat.product,
    sat.increasing,
    sat.circuit,
    Branching,
    lambda terms: sat.count(1, terms),
    lambda terms: sat.element(1, terms, 1),
    lambda terms: sat.scalar_product([1, 2], terms, "=", 1),
    lambda terms: sat.table_in([0, 1], [terms]),
    lambda terms: Model().solutions(terms),
    lambda terms: Model().add(terms),
    lambda terms: Model().solve(assume=terms),
]


@pytest.mark.parametrize("kind", [dict, UserDict, MappingProxyType])
@pytest.mark.parametrize("build", TAKING_A_LIST)
def test_a_mapping_is_not_read_as_its_keys(build, kind):
    model = Model()
    with pytest.raises(ModelError, match="pass its values"):
        build(kind({day: model.bool() for day in range(2)}))


def test_its_values_are_a_list():
    model = Model()
    room = {day: model.int(0, 2) for day in range(3)}
    model.add(sat.all_different(room.values()))
    assert sorted(model.solve()[list(room.values())]) == [0, 1, 2]


@dataclass
class Order:
    boxes: object


@pytest.mark.parametrize(
    "copied",
    [
        copy.copy,
        copy.deepcopy,
        lambda x: copy.deepcopy({"boxes": x})["boxes"],
        lambda x: asdict(Order(x))["boxes"],
        lambda x: copy.copy(x + 0),
        lambda x: copy.deepcopy([abs(x)])[0],
    ],
)
def test_a_bound_on_a_copy_binds_the_original(copied):
    model = Model()
    boxes = model.int(0, 5)
    model.add(copied(boxes) <= 3)
    assert model.maximize(boxes).objective == 3


def test_no_module_hides_a_public_name():
    assert not {module.name for module in pkgutil.iter_modules(sat.__path__)} & set(sat.__all__)
