"""The solver class for CPMpy. What a constraint means is CPMpy's own `value()`."""

import time
from importlib import import_module
from itertools import product

import pytest

from picatpy.solver.model.outline import outline_of

cp = pytest.importorskip("cpmpy")
import_module("picatpy.cpmpy")

from cpmpy.expressions.utils import argval  # noqa: E402
from cpmpy.solvers.solver_interface import ExitStatus  # noqa: E402
from cpmpy.transformations.get_variables import get_variables  # noqa: E402

x, y, z = xs = cp.intvar(-1, 2, shape=3, name=("x", "y", "z"))
p, q = cp.boolvar(name="p"), cp.boolvar(name="or")

CONSTRAINTS = [
    cp.AllDifferent(x, y + 1, z // y),
    cp.AllDifferentExceptN(xs, [0, 2]),
    cp.AllDifferentExcept0(xs),
    cp.AllEqual(x, y, p),
    cp.AllEqualExceptN(xs, 1),
    cp.Circuit(xs),
    cp.Inverse([x, y], [z, p]),
    cp.Table(xs, [[0, 1, 2], [2, 2, -1]]),
    cp.ShortTable(xs, [["*", 1, 2], [2, "*", "*"]]),
    cp.NegativeTable([x, p], [[0, 1], [2, 0]]),
    cp.Regular(xs, [("a", 0, "a"), ("a", 1, "b"), ("b", 2, "a")], "a", ["a"]),
    cp.MDD([x, y], [("r", 0, "a"), ("r", 1, "b"), ("a", 2, "t"), ("b", 1, "t")]),
    cp.IfThenElse(p, x > 0, ~q),
    cp.InDomain(x + y, [0, 3]),
    cp.Xor([p, q, x == y]),
    cp.Cumulative([x, y], [2, z], demand=[1, z], capacity=2),
    cp.CumulativeOptional([x, 0], [y, 2], [z, 2], [2, 1], 2, [p, ~q]),
    cp.NoOverlap([x, y], [2, 1], [z, y + 1]),
    cp.NoOverlapOptional([x, y], [2, z + 2], is_present=[p, q]),
    cp.Precedence(xs, [2, 0]),
    cp.GlobalCardinalityCount([x, y], [0, 1], [z, p], closed=True),
    cp.IncreasingStrict(x, y) | cp.Decreasing(xs),
    cp.LexLess([x, y], [z, 1]) & cp.LexChainLessEq([[x, p], [y, q], [z, p]]),
    (x - 2) // y + (z - 2) % (x + 1) == -1,
    cp.cpm_array([z, 1])[x] < cp.cpm_array([[1, 2], [0, y]])[y, z],
    cp.NValue(xs) + cp.NValueExcept(xs, 0) + cp.Count(xs, x) + cp.Among(xs, [0, 2]) == 7,
    cp.min(xs) * cp.max(xs) + abs(x) ** 2 - 3 * ~p >= -y,
]


@pytest.mark.parametrize("constraint", CONSTRAINTS, ids=lambda constraint: constraint.name)
@pytest.mark.parametrize("use", [lambda c: c, lambda c: ~c, q.implies], ids=["alone", "negated", "implied"])
def test_a_constraint_has_just_the_solutions_that_cpmpy_says(constraint, use):
    posted = use(constraint)
    variables, found, wanted = get_variables(posted), [], []
    for values in product(*[range(each.lb, each.ub + 1) for each in variables]):
        for each, value in zip(variables, values, strict=True):
            each._value = bool(value) if each.is_bool() else value
        if argval(posted):
            wanted.append(values)
    cp.Model(posted).solveAll(solver="picatpy", display=lambda: found.append(tuple(v.value() for v in variables)))
    assert sorted(found) == wanted


@pytest.mark.parametrize("constraint", [cp.Circuit(xs), p.implies(cp.NoOverlap(xs, [1, 2, 1])), cp.AllDifferent(xs)])
def test_globals_are_passed_whole(constraint):
    posts = cp.SolverLookup.get("picatpy", cp.Model(constraint)).native_model._posts
    assert any(outline_of(post).has_global for post, _ in posts)


def test_assumptions_cores_and_hints():
    solver = cp.SolverLookup.get("picatpy")
    a, b, c = cp.boolvar(shape=3)
    solver += [a.implies(x > y), b.implies(y > z), (~c).implies(y > x)]
    assert not solver.solve(assumptions=[a, b, ~c])
    assert sorted(map(str, solver.get_core())) == sorted(map(str, [a, ~c]))
    solver.solution_hint([x, ~c], [2, False])
    assert solver.solve(assumptions=[a, b], seed=3) and (x.value(), c.value()) == (2, True)
    with pytest.raises(ValueError, match="a core needs"):
        solver.get_core()


def test_the_best_solutions_and_the_status(monkeypatch):
    monkeypatch.setattr("picatpy.solver.monitor.monotonic", time.perf_counter)  # Windows' clock ticks every 16 ms
    model = cp.Model(cp.AllDifferent(xs), maximize=x + y)
    assert model.solve(solver="picatpy", time_limit=60) and model.objective_value() == 3
    assert model.status().exitstatus == ExitStatus.OPTIMAL
    assert model.solveAll(solver="picatpy") == 4
    assert model.solveAll(solver="picatpy", solution_limit=3) == 3 and model.status().exitstatus == ExitStatus.FEASIBLE
    solver = cp.SolverLookup.get("picatpy", model)
    assert not solver.solve(time_limit=1e-9) and solver.status().exitstatus == ExitStatus.UNKNOWN
    assert x.value() is None


def test_costs_with_fractions_and_a_constraint_of_our_own():
    solver, cost = cp.SolverLookup.get("picatpy"), cp.FloatSum([0.25, -0.5], [x, y], const=1)
    solver += cp.DirectConstraint("sliding_sum", (3, 3, 2, [x, y]))
    solver.minimize(cost)
    assert solver.solve() and cost.value() == 0.25
