"""An option of `solve` that could change the answer is never passed over."""

import pytest


def solving(options):
    return f"import cp.\nmain => X :: 1..5, Y :: 1..2, solve({options}), println(X)."


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("[$maximise(X)], [X]", "did you mean `maximize`?"),
        ("$[ff, minimise(X)], [X]", "did you mean `minimize`?"),
        ("[$limt(2)], [X]", "did you mean `limit`?"),
        ("[$max(X, Y)], [X]", "it takes 0 or 1 arguments"),
        ("[maximize], [X]", "it takes 1 argument"),
        ("[max(X)], [X]", "write `$min(X)` or `$max(X)`"),
        ("[min(3)], [X]", "write `$min(X)` or `$max(X)`"),
        ("[[$max(X)]], [X]", "is not an option"),
        ("[X, Y], [$max(X)]", "is not an option"),
        ("[$max(X), $min(Y)], [X, Y]", "second objective"),
        ("[$max(X), Y]", "stands among the variables"),
    ],
)
def test_it_is_refused(run, options, said):
    status, out, err = run(solving(options))
    assert (status, out) == (1, "") and said in err and "main.pi:2" in err


@pytest.mark.parametrize("module", ["cp", "sat", "mip", "smt"])
def test_the_error_can_be_caught(run, module):
    goal = "catch(_ = solve_all([$maximise(X)], [X]), error(invalid_option(_), _), print(refused))"
    assert run(f"import {module}.\nmain => X :: 1..5, {goal}.").out == "refused"


@pytest.mark.parametrize("option", ["first_fail", "ffd", "max", "glpk", "$logic(lia)", "$threads(1)", "$tmp(f)"])
def test_picats_own_options_and_unknown_heuristics_pass(run, option):
    assert run(solving(f"[{option}, $max(X)], [X]")) == (0, "5\n", "")
