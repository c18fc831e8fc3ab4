import re
import sys

import pexpect
import pytest

from tests.support.systems import needs_terminal

CHOICES = """\
colour(C) ?=> C = red.
colour(C) => C = blue.
double(N) = 2 * N.
total(N) = T =>
    T = 0,
    foreach (I in 1..N,  % upwards
             I > 1)
        T := T + double(I)
    end.
"""


def ports(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_a_trace_has_the_four_ports_with_places_and_names(run):
    status, out, err = run(CHOICES + "main => colour(Paint), Paint == blue, println(Paint).", "--trace")
    assert (status, out) == (0, "blue\n")
    assert ports(err) == [
        "Call: (1) main at main.pi:10",
        "Call: (2) colour(Paint) at main.pi:10",
        "Call: (3) C = red at main.pi:1",
        "Exit: (3) red = red at main.pi:1",
        "Exit: (2) colour(red) at main.pi:10",
        "Call: (4) red == blue at main.pi:10",
        "Fail: (4) red == blue at main.pi:10",
        "Redo: (2) colour(red) at main.pi:10",
        "Call: (5) C = blue at main.pi:2",
        "Exit: (5) blue = blue at main.pi:2",
        "Exit: (2) colour(blue) at main.pi:10",
        "Call: (6) blue == blue at main.pi:10",
        "Exit: (6) blue == blue at main.pi:10",
        "Call: (7) println(blue) at main.pi:10",
        "Exit: (7) println(blue) at main.pi:10",
        "Exit: (1) main at main.pi:10",
    ]


def test_a_loop_is_shown_as_written_and_a_function_with_its_value(run):
    assert ports(run(CHOICES, "--trace", "-g", "_ = total(2)").err)[4:-2] == [
        "Call: (4) foreach (I in 1..N, I > 1) at main.pi:6",
        "Call: (5) 1 > 1 at main.pi:7",
        "Fail: (5) 1 > 1 at main.pi:7",
        "Call: (6) 2 > 1 at main.pi:7",
        "Exit: (6) 2 > 1 at main.pi:7",
        "Call: (7) T := 0 + double(2) at main.pi:8",
        "Call: (8) double(2) = ? at main.pi:8",
        "Exit: (8) double(2) = 4 at main.pi:8",
        "Exit: (7) T := 4 at main.pi:8",
        "Exit: (4) foreach (I in 1..N, I > 1) at main.pi:6",
    ]


def test_each_answer_of_a_builtin_is_shown(run):
    shown = ports(run("main => member(X, [1, 2, 3]), X > 2.", "--spy", "member").err)
    assert [line.split()[2] for line in shown if "Exit" in line] == [f"member({n},[1,2,3])" for n in (1, 2, 3)]


def test_a_spy_sees_one_procedure_whoever_calls_it(run):
    program = "import planner.\nfinal(2).\naction(S, T, up, 1) :- T = S + 1.\nmain => plan(0, P), println(P)."
    status, out, err = run(program, "--spy", "action/4", "--spy", "absent")
    assert (status, out) == (0, "[up,up]\n")
    assert ports(err)[:3] == [
        "picatpy: warning: the program has no absent to spy on",
        "Call: (1) action(0,_1,_2,_3) at main.pi:3",
        "Exit: (1) action(0,1,up,1) at main.pi:3",
    ]


def test_a_spy_leaves_other_recursion_unlimited(run):
    program = "down(0) => done(0).\ndown(N) => down(N - 1).\ndone(_) => true.\nmain => down(5000)."
    assert run(program, "--spy", "done", "--max-depth", 100).status == 0


def test_a_deep_traced_recursion_has_all_its_ports(run):
    status, _, err = run("down(0) => true.\ndown(N) => down(N - 1).\nmain => down(5000).", "--spy", "down")
    assert (status, err.count("Exit")) == (0, 5001)


def test_long_terms_are_cut_and_stay_text(run):
    err = run('p(_, _, _) => true.\nmain => p(1..500, new_list(500, a), "\\u001b[2J").', "--spy", "p").err
    assert f'p([1,2,3,4,5,6,7,8,9,10,...],"{"a" * 40}...","\\x1b[2J")' in err


def test_a_program_can_trace_a_part_of_itself(run):
    status, _, err = run("p(_) => true.\nmain => p(1), trace, p(2), notrace, p(3).")
    assert (status, ports(err)) == (0, ["Call: (1) p(2) at main.pi:2", "Exit: (1) p(2) at main.pi:2"])


@pytest.fixture
def at_prompt(command, tmp_path):
    (tmp_path / "c.pi").write_text(CHOICES)

    def typed(*lines):
        status, out, err = command(stdin="\n".join(["cl(c)", "trace", *lines, ""]))
        assert status == 0
        shown = [re.sub(r" at c.pi:\d+", "", line) for line in ports(out + err)]
        return [line for line in shown[2:] if not line.endswith("mode}")]

    return typed


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("colour(X)|s|;|s", "Call: (1) colour(X) ?s|Exit: (1) colour(red)|X = red ?;|Redo: (1) colour(red) ?s|"
         "Exit: (1) colour(blue)|X = blue|yes"),
        ("colour(blue)|r", "Call: (1) colour(blue) ?r|Call: (2) blue = red|Fail: (2) blue = red|"
         "Call: (3) blue = blue|Exit: (3) blue = blue|Exit: (1) colour(blue)|yes"),
        ("colour(X)|n", "Call: (1) colour(X) ?n|X = red ?|yes"),
        ("colour(X)||t|t 2|n", "Call: (1) colour(X) ?|Call: (2) C = red ?t|(1) colour(X)|(2) C = red|"
         "Call: (2) C = red ?t 2|(2) C = red|Call: (2) C = red ?n|X = red ?|yes"),
        ("colour(X)|c|u 7|u 1|n", "Call: (1) colour(X) ?c|Call: (2) C = red ?u 7|"
         "Call 7 is not in progress; `t` lists those that are.|Call: (2) C = red ?u 1|Call: (1) colour(X) ?n|"
         "X = red ?|yes"),
        ("colour(X)|s|;|u|s", "Call: (1) colour(X) ?s|Exit: (1) colour(red)|X = red ?;|Redo: (1) colour(red) ?u|"
         "Call: (1) colour(X) ?s|Exit: (1) colour(red)|X = red ?|yes"),
        ("ground(1..3)|what|n", "Call: (1) ground(1 .. 3) ?what|That is no command; `h` lists them.|"
         "Call: (1) ground(1 .. 3) ?n|yes"),
        ("notrace|colour(blue)", "yes|yes"),
    ],
)  # fmt: skip
def test_commands(at_prompt, typed, shown):
    assert at_prompt(*typed.split("|")) == shown.split("|")


def test_leaping_goes_from_one_spy_point_to_the_next(at_prompt):
    shown = at_prompt("spy $double/1", "X = total(4)", "l", "-", "l", "nospy", "Y = double(1)")
    assert [re.sub(r": \(\d+\)", ":", line) for line in shown] == [
        *["Spy point set on double/1.", "yes", "Call: double(2) = ? ?l", "Exit: double(2) = 4"],
        *["Call: double(3) = ? ?-", "Spy point removed from double/1.", "Call: double(3) = ? ?l"],
        *["X = 18", "yes", "yes", "Y = 2", "yes"],
    ]


def test_undoing_a_loop_takes_its_assignments_back(at_prompt):
    shown = at_prompt("X = total(3)", *[""] * 8, "t", "u 4", "n")
    assert "Exit: (7) T := 4" in shown
    assert shown[-3:] == ["Call: (4) foreach (I in 1..N, I > 1) ?n", "X = 10", "yes"]


def test_the_print_depth_can_be_changed(at_prompt):
    shown = at_prompt("L = 1..12, ground(L)", "s", "< 2", "< 20", "<", "a")
    lists = [re.search(r"\[.*\]", line)[0] for line in shown if "Call: (2)" in line]
    assert lists == ["[1,2,3,4,5,6,7,8,9,10,...]", "[1,2,...]", "[1,2,3,4,5,6,7,8,9,10,11,12]", lists[0]]
    assert any("interrupted" in line for line in shown)


def test_the_flag_d_starts_a_program_in_the_debugger(run):
    assert ports(run("main => println(1).", "-d", stdin="s\n").out) == [
        "Call: (1) main at main.pi:1 ?s",
        "1",
        "Exit: (1) main at main.pi:1",
    ]


@needs_terminal
def test_on_a_terminal(tmp_path, environment):
    (tmp_path / "c.pi").write_text(CHOICES)
    variables = environment | {"PROMPT_TOOLKIT_NO_CPR": "1"}
    child = pexpect.spawn(sys.executable, ["-m", "picatpy", "-d"], cwd=tmp_path, env=variables, encoding="utf-8")
    for awaited, keys in [("{Trace mode}", ""), ("Picat>", "cl(c)\r"), ("yes", ""), ("Picat>", "colour(blue)\r")]:
        child.expect_exact(awaited)
        child.send(keys)
    child.expect_exact("Call: (1) colour(blue) ?")
    child.sendline("s")
    assert child.expect_exact(["Exit: (1) colour(blue)", pexpect.EOF]) == 0
    child.close(force=True)
