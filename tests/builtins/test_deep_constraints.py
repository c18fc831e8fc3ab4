"""Constraints that a loop has nested deeper than any walk could recurse."""

import pytest

PROGRAM = """import {module}.
main => X :: {domain}, Y :: 0..1, V = X, foreach (I in 1..{depth}) V := {step} end,
    V #= 1, Y #= 0, solve([X, Y]), print(X)."""
STEPS = ["$abs(1 - V)", "$max([V, Y])", "$(#~ V)", "$(0 + V)", "cond(I mod 2 == 0, $(V #\\/ Y), $(V #/\\ X))"]


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("engine", ["cp", "sat", "lcg", "mip"])
def test_on_every_engine(run, step, engine):
    assert run(PROGRAM.format(module="sat", domain="0..1", depth=2000, step=step), "--engine", engine) == (0, "1", "")


def test_in_a_spawned_worker(process):
    program = PROGRAM.format(module="sat", domain="0..1", depth=20_000, step=STEPS[0])
    program = program.replace("solve([X, Y])", "[A, B] :: 0..1, A #!= B, solve([X, A, B])")
    child = process(program, "--start-method", "spawn", "--solver", "glucose4", "--time-limit", "200")
    assert child.communicate() == ("1", "")


@pytest.mark.parametrize("step", ["$abs(1 - V)", "$(V / 2)", "$(#~ (V #> 0.5))"])
def test_reals_are_refused_with_the_reason(run, step):
    status, _, err = run(PROGRAM.format(module="mip", domain="0.0..1.0", depth=30_000, step=step))
    assert status == 1 and "an expression that has reals is nested more than 160 deep" in err
