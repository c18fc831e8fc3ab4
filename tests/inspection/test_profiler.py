import json
import re
import signal
import threading
import time

import pytest

from tests.support.systems import needs_signals

PROGRAM = """\
import cp.
table
fib(N) = cond(N < 2, N, fib(N - 1) + fib(N - 2)).
% It works until the processor has spent so long.
busy(Milliseconds) =>
    statistics(runtime, [Start, _]),
    L = 1..30000, Now = Start,
    while (Now < Start + Milliseconds)
        _ = sort_down(L),
        statistics(runtime, [Later, _]), Now := Later
    end.
outer(N) ?=> busy(N), fail.
outer(_) => true.
queens(Q) => Q :: 1..6, all_different(Q), solve(Q).
main => println(fib(20)), outer(300), queens(new_list(6)).
"""


def rows(err):
    """By name, in order: own seconds, total seconds, and the rest of the row."""
    found = re.findall(r"^ +([\d.]+) +\d+% +([\d.]+) +([\d,]*) +(\(.*\)|\S+) *(.*)$", err, re.MULTILINE)
    return {name: (float(own), float(total), calls, *rest.split(maxsplit=1)) for own, total, calls, name, rest in found}


def test_the_table(run):
    status, out, err = run(PROGRAM, "--profile")
    found = rows(err)
    assert (status, out) == (0, "6765\n")
    assert [row[0] for row in found.values()] == sorted([row[0] for row in found.values()], reverse=True)
    assert found["busy/1"][2:] == ("1", "main.pi:9")
    assert found["fib/1"][2:] == ("39", "main.pi:3", "21 answers, 18 hits")
    assert found["outer/1"][0] < found["busy/1"][0] <= found["outer/1"][1] <= found["main/0"][1]
    assert (found["(posting)"][2], found["(solving)"][2]) == ("2", "1")


def test_every_call_of_a_recursion_counts_and_it_needs_no_depth(run):
    program = "even_(0) => true.\neven_(N) => odd_(N - 1).\nodd_(N) => even_(N - 1).\nmain => even_(5000)."
    found = rows(run(program, "--profile", "--max-depth", 50).err)
    assert (found["even_/1"][2], found["odd_/1"][2]) == ("2,501", "2,500")


def test_the_flame_graph(run, tmp_path):
    assert run(PROGRAM, "--profile-file", "flames.json") == (0, "6765\n", "")
    data = json.loads((tmp_path / "flames.json").read_text())
    (profile,), frames = data["profiles"], data["shared"]["frames"]
    stacks = {tuple(frames[number]["name"] for number in stack) for stack in profile["samples"]}
    assert ("(top level)", "main/0", "outer/1", "busy/1") in stacks
    assert ("(top level)", "main/0", "queens/1", "(solving)") in stacks
    assert {"name": "busy/1", "file": "main.pi", "line": 5} in frames
    assert (profile["type"], len(profile["weights"])) == ("sampled", len(profile["samples"]))
    assert profile["endValue"] == pytest.approx(sum(profile["weights"]))


def test_a_file_that_cannot_be_written_loses_nothing(run):
    status, _, err = run(PROGRAM, "--profile-file", "absent/flames.json")
    assert (status, "cannot write absent/flames.json" in err, "busy/1" in rows(err)) == (1, True, True)


def test_after_a_time_limit(run):
    status, _, err = run(PROGRAM, "--profile", "--time-limit", 1, "-g", "outer(100000)")
    assert (status, "time limit" in err, next(iter(rows(err)))) == (1, True, "busy/1")


@needs_signals
def test_after_ctrl_c(process):
    child = process(PROGRAM, "--profile", "-g", "nl, flush(), outer(100000)")
    child.stdout.readline()
    time.sleep(0.3)
    child.send_signal(signal.SIGINT)
    err = child.communicate()[1]
    assert (child.returncode, "busy/1" in rows(err)) == (130, True)


def test_in_another_thread(run):
    outcomes = []
    thread = threading.Thread(target=lambda: outcomes.append(run(PROGRAM, "--profile")))
    thread.start()
    thread.join()
    assert rows(outcomes[0].err)["busy/1"][0] > 0


def test_at_the_prompt(command, tmp_path):
    (tmp_path / "p.pi").write_text(PROGRAM)
    status, out, err = command(stdin="cl(p)\nX = fib(3)\nprofile(X = fib(10))\nY = fib(11)\n")
    assert (status, out) == (0, "yes\nX = 2\nyes\nX = 55\nyes\nY = 89\nyes\n")
    assert (err.count("profile:"), rows(err)["fib/1"][2]) == (1, "19")


@pytest.mark.parametrize("words", [["--profile"], ["--profile", "--trace", "-g", "true"]])
def test_wrong_uses(command, words):
    assert command(*words).status == 2
