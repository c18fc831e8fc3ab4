import re

import pytest


def warned_lines(run, body, about):
    err = run(f"import cp.\nmain =>\n{body}.\nfill(_) => true.\nlabel_it(_) => true.", "--check").err
    return [int(line) - 2 for line in re.findall(rf"^main.pi:(\d+):\d+: warning: .*{about}", err, re.MULTILINE)]


@pytest.mark.parametrize(
    ("body", "lines"),
    [
        ("X :: 1..3,\nif X #> 1 then nl end", [2]),
        ("X :: 1..3, if X == 0 then nl\nelseif true, X #= 1 #\\/ X #= 2 then nl end", [2]),
        ("X :: 1..3, if true then X #> 1 end, X #= cond(X #> 1, 2, 3)", []),
    ],
)
def test_a_constraint_as_a_test(run, body, lines):
    assert warned_lines(run, body, "posts the constraint") == lines


@pytest.mark.parametrize(
    ("body", "lines"),
    [
        ("[X, Y] :: 1..3,\nX != Y,\nX + 1 < 3, solve([X, Y])", [2, 3]),
        ("L = [X, Y], L :: 1..3,\nX >= Y", [2]),
        ("Q = new_list(3), Q :: 1..3, foreach (I in 1..3, J in 1..3, I != J)\nQ[I] != Q[J] end", [2]),
        ("[X, Y] :: 1..3, solve([X, Y]), X != Y", []),
        ("X :: 1..3, label_it(X), X > 1", []),
        ("Q = [1, _], Q :: 1..3, len(Q) > 1, if Q[1] != 2 then nl end", []),
    ],
)
def test_a_comparison_of_a_domain_variable(run, body, lines):
    assert warned_lines(run, body, "only a domain") == lines


@pytest.mark.parametrize(
    ("body", "lines"),
    [
        ("foreach (I in 1..3) Last = I end,\nprintln(Last)", [2]),
        ("while (true) if true then Best := 1 end end,\n_ = Best + 1", [2]),
        ("foreach (I in 1..3) foreach (J in 1..I) S := J end,\nprintln(S) end", [2]),
        ("foreach (I in 1..3) T = I end, foreach (I in 1..3)\nprintln(T) end", [2]),
        ("Last = 0, foreach (I in 1..3) Last := I end, println(Last)", []),
        ("foreach (I in 1..3) T = I end, T = 4, println(T)", []),
        ("foreach (I in 1..3) T = I end, fill(T), println(T)", []),
        ("foreach (I in 1..3) T = I end, println([T + 1 : T in 1..2])", []),
        ("foreach (I in 1..3) T = I end, println([T : _ = T in [a = 1]])", []),
    ],
)
def test_a_variable_that_is_read_after_its_loop(run, body, lines):
    assert warned_lines(run, body, "is local to it") == lines


def test_log_shows_the_warnings_and_runs(run):
    status, out, err = run("main => println(ran), Lonely = 1.\nother => absent.", "-log")
    assert (status, out) == (0, "ran\n")
    assert re.findall(r"main.pi:(\d):\d+: (\w+)", err) == [("1", "warning"), ("2", "warning")]
