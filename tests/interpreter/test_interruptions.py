"""Python ignores what the collector's callbacks raise, and that is where an interruption often lands."""

import gc
import sys
import time

import pytest

from picatpy.terms.errors import OutgrownError

GROW = "grow => L = [], foreach (I in 1..3000000) L := [{I}|L] end, println(finished).\n"


@pytest.fixture
def in_the_collector(monkeypatch):
    """Have an action run inside the program's first collection. Gives the exceptions that reach the host's hook."""
    ignored, actions, own_thresholds = [], [], gc.get_threshold()
    monkeypatch.setattr(sys, "unraisablehook", lambda problem: ignored.append(problem.exc_type))

    def callback(*_):
        if actions and gc.get_threshold() != own_thresholds:
            actions.pop()()

    def schedule(action):
        actions.append(action)
        return ignored

    gc.callbacks.append(callback)
    yield schedule
    gc.callbacks.remove(callback)
    assert not actions


def wait_for_the_alarm():
    for _ in range(500):
        time.sleep(0.01)


def raising(exception):
    def action():
        raise exception

    return action


def test_a_time_out_is_not_lost(run, in_the_collector):
    ignored = in_the_collector(wait_for_the_alarm)
    assert run(GROW + "main => time_out(grow, 1000, R), println(R).") == (0, "time_out\n", "")
    assert not ignored


def test_the_time_limit_is_not_lost(run, in_the_collector):
    ignored = in_the_collector(wait_for_the_alarm)
    status, out, err = run(GROW + "main => grow.", "--time-limit", 1)
    assert (status, out, ignored) == (1, "", [])
    assert "time limit" in err


@pytest.mark.parametrize(("exception", "status"), [(KeyboardInterrupt, 130), (OutgrownError, 1)])
def test_ctrl_c_and_the_size_limit_are_not_lost(run, in_the_collector, exception, status):
    ignored = in_the_collector(raising(exception))
    assert run(GROW + "main => grow.")[:2] == (status, "")
    assert not ignored


def test_other_exceptions_still_reach_the_host(run, in_the_collector):
    ignored = in_the_collector(raising(ZeroDivisionError))
    assert run("main => println(len(1..300000)).") == (0, "300000\n", "")
    assert ignored == [ZeroDivisionError]
