"""Python ignores what the collector's callbacks raise, and that is where an interruption often lands."""

import gc
import re
import signal
import sys
import time

import pytest

from picatpy.terms.errors import OutgrownError
from picatpy.terms.limits import COMPILED
from tests.support.systems import needs_signals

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


ENDLESS = {
    "a range": "spin(N) =>\n  foreach (I in 1..10**15) _ = I + N end.",
    "while": "spin(N) =>\n  while (N > 0) true end.",
    "a last call": "spin(0) => true.\nspin(N) => spin(N).",
    "a last call that may backtrack": "spin(0) ?=> true.\nspin(N) => spin(N).",
    "a generator": "spin(N) =>\n  between(1, 10**15, I), I < -N.",
    "findall": "spin(N) =>\n  _ = findall(I, (between(1, 10**15, I), I < -N)).",
}


@pytest.mark.parametrize("kind", ENDLESS)
def test_the_time_limit_names_the_line_and_the_calls(run, kind):
    program = ENDLESS[kind] + "\nouter(L) => spin(len(L)), nl.\nmain => outer([7, 8]), nl."
    for _ in range(20):  # plain Python may be stopped between two steps, where only the callers are known
        status, _, err = run(program, "--time-limit", 0.3)
        assert status == 1
        assert "in outer([7,8]) at main.pi:3\n  in main at main.pi:4" in err
        if COMPILED or err.startswith("main.pi:2:"):
            break
    assert re.match(r"main.pi:2:\d+: error: the time limit", err)
    assert err.count("in spin(2) at main.pi:2") == 1


@needs_signals
def test_ctrl_c_names_the_line_and_the_values(process):
    child = process("main => count(7).\ncount(N) => println(go), flush(),\n  foreach (I in 1..10**15) _ = I + N end.")
    child.stdout.readline()
    time.sleep(0.3)
    child.send_signal(signal.SIGINT)
    err = child.communicate()[1]
    assert (child.returncode, err.partition("\n")[0]) == (130, "main.pi:3:12: note: interrupted")
    assert re.search(r"where I = \d+\n  in count\(7\) at main.pi:3\n  in main at main.pi:1", err)


def test_the_time_limit_names_the_solve(run):
    program = "import sat.\nmain => L = new_list(40), L :: 1..39,\nforeach (I in 1..40, J in 1..I-1) L[I] #!= L[J] end,"
    assert run(program + "L[1] #< L[2],\nsolve(L).", "--time-limit", 2).err.startswith(
        "main.pi:4:1: error: the time limit"
    )
