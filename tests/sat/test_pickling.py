"""Models that are copied, and models and solutions that go between processes."""

import copy
import math
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from functools import reduce
from operator import methodcaller, or_

import pytest

from picatpy.sat import Model, ModelError, lookup, maximum


def pickled(anything):
    return pickle.loads(pickle.dumps(anything))


@pytest.mark.parametrize("copied", [copy.copy, copy.deepcopy, pickled])
@pytest.mark.parametrize("solves", [0, 1, 3])
def test_a_copy_has_the_same_variables_and_constraints_of_its_own(copied, solves):
    model = Model()
    x = model.int(0, 9)
    model.add(x != 4)
    for _ in range(solves):
        model.solve()
    other = copied(model)
    y, z = other.int(1, 2), model.int(5, 6)
    other.add(x <= 4)
    assert (other.maximize(x + y).objective, model.maximize(x + z).objective) == (5, 15)
    assert other.solve([x > 3]) is None
    assert pickled(y) is y and pickled(z) is z


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods()[:2])
def test_a_solution_from_another_process_knows_its_variables(method):
    model = Model(threads=1)
    x, wide, share = model.int(0, 2, shape=2, name="x"), model.int(0, math.inf), model.real(0, 0.5)
    model.add(x[0] != x[1], wide >= 7 * x[0], share <= x[1])
    cost = lookup([9, 1, 5], x[0]) + wide + x[1] - share
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        solution = pool.submit(methodcaller("minimize", cost), model).result()
    assert (solution[x].tolist(), solution[wide, share, cost]) == ([1, 0], [7, 0, 8])
    assert "x[0]=1" in repr(solution)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="it needs fork")
def test_variables_that_are_made_after_a_fork_are_not_confused():
    model, context = Model(), multiprocessing.get_context("fork")
    x, queue = model.int(3, 4), context.SimpleQueue()
    child = context.Process(target=lambda: queue.put(model.maximize(x + model.int(5, 6))))
    child.start()
    later = model.int(0, 9)
    solution = queue.get()
    child.join()
    assert solution[x] == 4
    with pytest.raises(ModelError, match="not in the model"):
        solution[later]


def test_long_and_deep_expressions_can_be_pickled():
    model = Model()
    xs = [model.int(0, 1) for _ in range(2000)]
    terms = [sum(xs), reduce(or_, xs), reduce(lambda a, b: maximum([a - 1, 3 * b]), xs)]
    terms += [reduce(lambda a, b: maximum([a - 1, 3 * b]), xs[:75]), reduce(lambda a, _: lookup([1, 0], a), xs[:301])]
    model.add(xs[-1] == 1)
    solution = model.solve()
    assert solution[pickled(terms)] == solution[terms] == [1, 1, 3, 0, 0]
