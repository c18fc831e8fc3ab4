"""A time limit holds while a model is posted, decomposed or checked. The clock here counts how often it is read."""

import random
from itertools import count

import pytest

from picatpy.sat import Model, TimeLimitError
from picatpy.solver import model as m
from picatpy.solver import monitor
from picatpy.solver.model import globals as g
from picatpy.solver.model.globals.base import MEANINGS, Global
from picatpy.solver.model.globals.scheduling import Cumulative, Diffn, Task
from picatpy.solver.store.store import Store
from tests.support.models import span

SIZE = 60


@pytest.fixture
def ticking(monkeypatch):
    monkeypatch.setattr(monitor, "monotonic", count().__next__)


@pytest.mark.parametrize(
    "ask",
    [Model.solve, Model.solutions, lambda model: model.minimize(0), lambda model: model.maximize(model.real(0, 1))],
)
@pytest.mark.parametrize("is_one_constraint", [False, True])
def test_the_limit_counts_while_a_python_model_is_posted(ticking, ask, is_one_constraint):
    model = Model(time_limit=4)
    rules = [model.int(0, 9) != model.int(0, 9) for _ in range(5000)]
    model.add(m.conjunction(rules) if is_one_constraint else rules, False)  # posting to the end would refute it
    with pytest.raises(TimeLimitError):
        ask(model)
    assert list(model.statistics()["seconds"]) == ["posting"]


def test_a_report_of_a_solution_is_not_cut_short(ticking):
    def report(solution):
        for _ in range(2000):
            monitor.check_limits()
        seen.append(solution.objective)

    model, seen = Model(time_limit=1000), []
    assert model.minimize(model.int(3, 9), on_better=report).objective == 3
    assert seen == [3]


def graph():
    return [span(0, 1) for _ in range(SIZE)], [(i, (i + 1) % SIZE, span(0, 1)) for i in range(SIZE)]


LARGE = {
    "all_different": g.all_different,
    "assignment": lambda xs: g.assignment(xs, xs[::-1]),
    "global_cardinality": lambda xs: g.global_cardinality(xs, list(enumerate(xs))),
    "nvalue": lambda xs: g.nvalue(3, xs),
    "nvalue of wide terms": lambda xs: g.nvalue(3, [1000 * x for x in xs]),
    "lex_le": lambda xs: g.lex_le(xs, xs[::-1]),
    "table_in": lambda xs: g.table_in(xs[:2], [[i, i] for i in range(SIZE)]),
    "element": lambda xs: g.element(xs[0], xs, 1),
    "regular": lambda xs: g.regular(xs, 1, 1, [[1]], 1, [1]),
    "serialized": lambda xs: g.serialized(xs, xs),
    "diffn": lambda xs: g.diffn([[x, 1] for x in xs]),
    "circuit": g.circuit,
    "scc": lambda xs: g.scc(*graph()),
    "acyclic": lambda xs: g.acyclic(*graph()),
}


@pytest.mark.parametrize("name", LARGE)
def test_a_decomposition_stops_at_the_limit(ticking, name):
    whole = LARGE[name]([span(1, SIZE) for _ in range(SIZE)])
    watching = monitor.Monitor()
    watching.time_limit = SIZE // 2
    with pytest.raises(TimeLimitError), watching.phase("encoding"):
        (whole if isinstance(whole, Global) else whole.args[-1]).decomposition()


def test_one_long_run_of_a_propagator_stops_at_the_limit(ticking):
    used, watching = Store(), monitor.Monitor()
    terms = [*range(1000), *[span(0, 2000) for _ in range(500)]]
    watching.time_limit = 20
    with pytest.raises(TimeLimitError), watching.phase("solving"):
        used.post(g.nvalue(span(1, 2000), terms))
    assert used.kernel.propagations == 0


@pytest.mark.parametrize("scale", [1, 10**18])
def test_the_sweeps_agree_with_the_meanings(scale):
    rng, x, verdicts = random.Random(scale), span(0, 1), set()
    for _ in range(2000):
        size, dimensions = rng.randint(1, 5), rng.randint(1, 3)
        boxes = [[scale * rng.randint(-1, 3) for _ in range(2 * dimensions)] for _ in range(size)]
        are_apart = Diffn([(x,) * 2 * dimensions] * size).holds([part for box in boxes for part in box])
        assert are_apart == MEANINGS[g.diffn](boxes)
        tasks = [[scale * rng.randint(least, 4) for least in (-2, -1, -(rng.random() < 0.1))] for _ in range(size)]
        limit = scale * rng.randint(-1, 7)
        fits = Cumulative([Task(x, x, x)] * size, x).holds([*[part for task in tasks for part in task], limit])
        assert fits == MEANINGS[g.cumulative](*zip(*tasks, strict=True), limit)
        verdicts.add((are_apart, fits))
    assert len(verdicts) == 4
