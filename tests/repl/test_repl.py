"""The REPL on a pipe, and it, Ctrl-C, colour and the progress line in a real pseudo-terminal."""

import sys

import pexpect
import pytest

from tests.support.programs import HARD_OPTIMUM
from tests.support.systems import needs_terminal


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("X = 6 * 7", "X = 42|yes"),
        ("1 > 2.", "no"),
        ("member(X, [1, 2, 3])\n;\n;\n;", "X = 1 ?;|X = 2 ?;|X = 3|yes|no"),
        ("member(X, [1, 2])\nY = 3", "X = 1 ?|yes|Y = 3|yes"),
        ("X = [Y, _], Z = Y, _Hidden = 1", "X = [Y,_1]|Z = Y|yes"),
        ("X = 1, X := X + 1", "X = 2|yes"),
        ("import sat.\nX :: 1..9, X #> 3, L = [_], L :: [1, 3]", "yes|L = [_1]|X :: 4..9|_1 :: [1,3]|yes"),
        ("foreach (I in 1..2)\n  println(I)\nend", "1|2|yes"),
        ("X = [1,\n2]", "X = [1,2]|yes"),
        ("f(0) = 1.\nf(N) =\n  N * f(N - 1).\nf(5) = X.", "f/1 has 1 rule|f/1 has 2 rules|X = 120|yes"),
        (
            "p => print(a).\nq => p, nl.\nq\np => print(b).\nq",
            "p/0 has 1 rule|q/0 has 1 rule|a|yes|p/0 has 1 rule|b|yes",
        ),
        ("help(reverse/1)", "reverse(Items) = Result|    The elements of a list or an array in the opposite order."),
        ("help(revers)", "Nothing is called revers. Near it: reverse."),
        ("X = read_int()\n12", "X = 12|yes"),
        ("% nothing\n\nhalt\nprintln(late)", ""),
    ],
)
def test_piped_input(command, typed, shown):
    assert command(stdin=typed + "\n") == (0, "".join(line + "\n" for line in shown.split("|") if line), "")


def test_an_error_leaves_everything_loaded(command, tmp_path):
    (tmp_path / "lib.pi").write_text("% Twice N.\ndouble(N) = 2 * N.")
    status, out, err = command(stdin='cl("lib")\nX = double(a)\nX = )\ncl(absent)\nX = double(2)\nhelp(double)\n')
    assert (status, out) == (0, "yes\nX = 4\nyes\ndouble(N) = Result\n    Twice N.\n")
    assert err.count("error:") == 3


@pytest.fixture
def terminal(tmp_path, environment):
    children = []

    def spawn(*args, **variables):
        words, variables = ["-m", "picatpy", *args], environment | {"PROMPT_TOOLKIT_NO_CPR": "1"} | variables
        children.append(pexpect.spawn(sys.executable, words, cwd=tmp_path, env=variables, encoding="utf-8", timeout=60))
        return children[-1]

    yield spawn
    for child in children:
        child.close(force=True)


def type_at_prompt(child, keys):
    child.expect_exact("Picat>")
    child.send(keys)


def status_of(child):
    child.expect(pexpect.EOF)
    child.close()
    return child.exitstatus


@needs_terminal
def test_answers_lines_completion_and_highlighting_on_a_terminal(terminal):
    child = terminal()
    type_at_prompt(child, "member(X, [10, 20, 30])\r")
    child.expect_exact("X = 10 ?")
    child.send(";")
    child.expect_exact("X = 20 ?")
    child.send("\r")
    child.expect_exact("yes")
    type_at_prompt(child, "triple(N) =\r3 * N.\r")
    child.expect_exact("triple/1 has 1 rule")
    type_at_prompt(child, "Y = trip\t")
    child.expect_exact("le")
    child.send("(14)\r")
    child.expect_exact("Y = 42")
    type_at_prompt(child, "if ")
    child.expect(r"\x1b\[0;35;1m")
    child.sendintr()
    child.expect_exact("\r\n")
    type_at_prompt(child, "halt\r")
    assert status_of(child) == 0


@needs_terminal
def test_history_lasts(terminal):
    first = terminal()
    type_at_prompt(first, "X = 6 * 7\r")
    first.expect_exact("X = 42")
    type_at_prompt(first, "\x04")
    assert status_of(first) == 0
    second = terminal()
    type_at_prompt(second, "\x1b[A")
    second.expect_exact("7")
    second.send("\r")
    assert second.expect_exact(["X = 42", pexpect.EOF]) == 0


@needs_terminal
def test_ctrl_c_returns_to_the_prompt_with_everything_loaded(terminal):
    child = terminal()
    type_at_prompt(child, "spin => spin.\r")
    child.expect_exact("has 1 rule")
    type_at_prompt(child, "println(6 * 7), spin\r")
    child.expect_exact("42")
    child.sendintr()
    child.expect_exact("interrupted")
    type_at_prompt(child, "time_out(spin, 10, R)\r")
    assert child.expect_exact(["R = time_out", "error"]) == 0


@needs_terminal
def test_a_long_solve_shows_progress_and_ctrl_c_shows_the_best_so_far(terminal, tmp_path):
    (tmp_path / "main.pi").write_text(HARD_OPTIMUM)
    child = terminal("main.pi")
    child.expect(r"\r\x1b\[Ksolving \d+\.\d s, [\d,]+ backtracks, best \d+, bound \d+")
    child.sendintr()
    child.expect(r"interrupted; the best objective so far is \d+")
    assert status_of(child) == 130


@pytest.mark.parametrize(("no_color", "coloured"), [("", True), ("1", False)])
@needs_terminal
def test_errors_are_in_colour_on_a_terminal_unless_that_is_refused(terminal, no_color, coloured):
    child = terminal("-g", "oops", NO_COLOR=no_color)
    assert status_of(child) == 1
    assert ("\x1b[" in child.before) == coloured


@pytest.mark.parametrize(
    ("typed", "hint"),
    [
        ("1 + 2", "X = ... + ..."),
        ("parent(tom, bob).", "parent(...) :- true."),
        ("cl(t1.pi)", '"t1.pi"'),
        ("quit", "`halt`"),
        ("X :: 1..2", "type `import sat.` or `import cp.` first"),
        ("length([1], N)", "`bp.length(...)`"),
    ],
)
def test_familiar_slips_at_the_prompt_get_a_hint(command, typed, hint):
    assert hint in command(stdin=typed + "\n").err.partition("hint:")[2]


@pytest.mark.parametrize(
    ("topic", "shown"),
    [
        ("foreach", "foreach (Pattern in Collection"),
        ("if", "elseif Test then"),
        (":=", "until backtracking"),
        ("ordset", "new_ordset, ordset, subset"),
        ("solve", "$report(Goal)"),
        ("ff", "the fewest values"),
        ("time_limit", "$time_limit(SECONDS)"),
        ("reduce", "reduce(Function, List) = Result"),
    ],
)
def test_help_knows_constructs_modules_and_options(command, topic, shown):
    assert shown in command(stdin=f"help({topic})\n").out


@needs_terminal
def test_any_key_but_a_semicolon_stops_the_answers(terminal):
    child = terminal()
    for key in ("\t", "\x1b", "\x1b[A", "\x1b[D", "\x7f", "n"):
        type_at_prompt(child, "member(X, [10, 20])\r")
        child.expect_exact("X = 10 ?")
        child.send(key)
        child.expect_exact("yes")
