"""The cases with planted solutions are sound, and a false verdict on one does not pass."""

import pytest

from picatpy import sat
from tests.support.planted import trial
from tests.support.planted.cases import FAMILIES, Call, Case, case_of
from tests.support.planted.plan import Plan
from tests.support.share import share


@pytest.mark.parametrize("family", FAMILIES)
def test_the_planted_solution_obeys_every_rule(family):
    for seed in range(share(40)):
        plan = case_of(seed, [family]).plan
        assert plan.broken(plan.rules, plan.planted) is None


def small_case(call):
    plan = Plan()
    plan.int(0, 3, 2), plan.int(0, 3, 1)
    plan.cost = "x0 + 2*x1"
    return Case(0, "small", {"engine": "cp"}, plan, [Call("add", ("x0 + x1 >= 3",)), Call("add", ("x0 <= 2",)), call])


SOLVE, MINIMIZE, LIST = Call("solve"), Call("minimize", ("x0 + 2*x1",)), Call("solutions", ("x0", "x1"))


def raising(error):
    def answer(*_):
        raise error

    return answer


def without_planted(model, known):
    model.add(sat.disjunction(variable != value for variable, value in known.items()))
    return model


def without_rules(model):
    model.rollback()
    return model


@pytest.mark.parametrize(
    ("call", "answer", "kind"),
    [
        (SOLVE, lambda model, *_: model.solve(), trial.RIGHT),
        (MINIMIZE, lambda model, cost, _: model.minimize(cost), trial.RIGHT),
        (LIST, lambda model, terms, _: list(model.solutions(terms)), trial.RIGHT),
        (SOLVE, lambda *_: None, trial.NO_SOLUTION),
        (MINIMIZE, lambda *_: None, trial.NO_SOLUTION),
        (LIST, lambda *_: [], trial.NO_SOLUTION),
        (MINIMIZE, lambda model, cost, known: without_planted(model, known).minimize(cost), trial.NOT_OPTIMAL),
        (LIST, lambda model, terms, known: list(without_planted(model, known).solutions(terms)), trial.BAD_LISTING),
        (LIST, lambda model, terms, _: 2 * list(model.solutions(terms)), trial.BAD_LISTING),
        (MINIMIZE, lambda model, cost, _: without_rules(model).minimize(cost), trial.BAD_SOLUTION),
        (MINIMIZE, lambda model, cost, _: model.minimize(cost + 1), trial.BAD_SOLUTION),
        (MINIMIZE, raising(sat.UnboundedError()), trial.UNBOUNDED),
        (SOLVE, raising(sat.TimeLimitError()), trial.TIMED_OUT),
        (SOLVE, raising(sat.SizeLimitError()), trial.REFUSED),
        (SOLVE, raising(sat.InternalError()), trial.CRASHED),
        (SOLVE, raising(sat.ModelError()), trial.CRASHED),
        (SOLVE, raising(ValueError()), trial.CRASHED),
    ],
)
def test_each_kind_of_answer_is_told_apart(monkeypatch, call, answer, kind):
    monkeypatch.setattr(trial, "ask", lambda model, _, argument, known: answer(model, argument, known))
    assert trial.outcome_of(small_case(call), time_limit=60).kind == kind


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_a_row_of_reals_is_judged_alike_in_any_unit_and_with_any_big_m(unit):
    plan = Plan()
    amount, switch = plan.real(0, 9 * unit, 0, unit), plan.bool(False)
    rule = f"{amount} <= {1e10 * unit}*{switch}"
    assert plan.broken([rule], {amount: 1e-7 * unit, switch: 0}) is None
    assert plan.broken([rule], {amount: 1e-3 * unit, switch: 0}) == rule


def test_a_case_prints_as_a_script(capsys):
    exec(small_case(MINIMIZE).script(), {})
    assert capsys.readouterr().out == "Solution(x1=2, x2=1) (4, True)\n"
