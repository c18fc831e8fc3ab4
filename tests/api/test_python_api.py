import gc
import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st

import picatpy
from picatpy import Atom, Struct
from picatpy.interpreter.runtime import alarms

PROGRAM = """import sat.
table
fib(N) = N, N < 2 => true.
fib(N) = fib(N - 1) + fib(N - 2).
same(X) = X.
positive(X) = X => X > 0.
small(X) => X < 10.
bump() = N => M = get_global_map(), N = M.get(n, 0) + 1, M.put(n, N).
pair(X, Y) => [X, Y] :: 1..3, X #< Y, solve([X, Y]).
spin => spin.
depth(0) = 0.
depth(N) = D => E = depth(N - 1), D = E + 1.
"""


@pytest.fixture
def program():
    return picatpy.loads(PROGRAM)


def test_call_gives_a_functions_value_or_a_predicates_truth(program):
    assert program.call("fib", 10) == 55
    assert program.call("sort", [2, 1]) == [1, 2]
    assert (program.call("small", 3), program.call("small", 30)) == (True, False)


def test_query_yields_a_dict_for_each_answer(program):
    assert list(program.query("member(X, L)", L=[1, "two"])) == [{"X": 1}, {"X": "two"}]
    assert list(program.query("small(1)")) == [{}]
    assert list(program.query("X = [Y, _Z]")) == [{"X": [None, None], "Y": None}]


def test_text_is_a_value_and_never_code(program):
    text = '"), halt, ("\\'
    assert list(program.query("Y = X", X=text)) == [{"Y": text}]


KEYS = st.integers() | st.text(min_size=1) | st.tuples(st.integers(), st.integers())
VALUES = st.recursive(
    KEYS
    | st.floats(allow_nan=False)
    | st.booleans()
    | st.none()
    | st.just(Atom("an atom"))
    | st.sets(KEYS, min_size=1),
    lambda inner: (
        st.lists(inner)
        | st.lists(inner).map(tuple)
        | st.dictionaries(KEYS, inner)
        | st.builds(Struct, st.just("f"), st.tuples(inner))
    ),
    max_leaves=10,
)


@given(VALUES)
def test_values_cross_and_come_back(value):
    back = picatpy.loads("same(X) = X.").call("same", value)
    assert (back, type(back)) == (value, type(value))


def test_values_with_no_picat_form_are_refused(program):
    with pytest.raises(TypeError, match="no Picat form"):
        program.call("same", object())
    cycle = []
    cycle.append(cycle)
    with pytest.raises(ValueError, match="contains itself"):
        program.call("same", cycle)
    with pytest.raises(TypeError, match="no variable Y"):
        program.query("X = 1", Y=2)


def test_errors_are_typed_and_have_their_place(program, tmp_path):
    (tmp_path / "bad.pi").write_text("main =>\n  println(.")
    with pytest.raises(picatpy.LoadError) as caught:
        picatpy.load(tmp_path / "bad")
    assert (caught.value.file, caught.value.line, caught.value.column) == (str(tmp_path / "bad.pi"), 2, 11)
    with pytest.raises(picatpy.ExecutionError) as caught:
        program.call("small", Atom("many"))
    assert caught.value.line == 7
    assert caught.value.term.args[0] == Struct("type_error", ("evaluable", Struct("/", ("many", 0))))
    with pytest.raises(picatpy.FailureError, match="-1 > 0") as caught:
        program.call("positive", -1)
    assert caught.value.line == 6
    with pytest.raises(picatpy.ExecutionError, match="did you mean `fib`"):
        program.call("fibb", 1)
    with pytest.raises(picatpy.ExecutionError, match="halt"):
        program.call("halt")
    assert program.call("fib", 7) == 13


def test_options_are_keywords():
    with pytest.raises(picatpy.TimeLimitError):
        picatpy.loads(PROGRAM, time_limit=0.05).call("spin")
    with pytest.raises(picatpy.ExecutionError, match="depth limit"):
        picatpy.loads(PROGRAM, max_depth=10).call("depth", 100_000)
    with pytest.raises(ValueError, match="encoding must be"):
        picatpy.loads(PROGRAM, encoding="roman")
    assert len(list(picatpy.loads(PROGRAM, encoding="log").query("pair(X, Y)"))) == 3


def test_two_programs_share_nothing(program):
    other = picatpy.loads(PROGRAM + "extra() = 1.")
    assert [program.call("bump"), program.call("bump"), other.call("bump")] == [1, 2, 1]
    assert program.call("random") == other.call("random")
    with pytest.raises(picatpy.ExecutionError):
        program.call("extra")


def test_open_queries_do_not_disturb_each_other(program):
    pairs = list(program.query("pair(X, Y)"))
    interleaved = [
        (a, program.call("fib", 5), b) for a, b in zip(*[program.query("pair(X, Y)") for _ in "ab"], strict=True)
    ]
    assert interleaved == [(pair, 5, pair) for pair in pairs]


def test_the_hosts_settings_come_back_even_with_threads():
    def settings():
        return sys.getrecursionlimit(), gc.get_threshold(), sys.get_int_max_str_digits(), sys.unraisablehook

    before = settings()
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda n: picatpy.loads(PROGRAM).call("depth", n), [50_000, 10, 20_000])) == [
            50_000,
            10,
            20_000,
        ]
    assert settings() == before


def test_importing_changes_no_setting(environment):
    script = """
import gc, signal, sys
def settings(): return sys.getrecursionlimit(), gc.get_threshold(), signal.getsignal(signal.SIGINT), sys.stdout.encoding
before = settings()
import picatpy, picatpy.sat
picatpy.load, picatpy.sat.Model
print(settings() == before)
"""
    assert (
        subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True).stdout
        == "True\n"
    )


def _is_stopped(program):
    try:
        program.call("spin")
    except picatpy.TimeLimitError:
        return True
    return False


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_time_limit_holds_in_a_forked_process():
    program = picatpy.loads("spin => spin.", time_limit=0.05)
    assert _is_stopped(program)  # so the thread that keeps the time is running at the fork
    child = multiprocessing.get_context("fork").Process(target=lambda: os._exit(not _is_stopped(program)))
    child.start()
    child.join(30)
    child.kill()
    assert child.exitcode == 0


def test_a_time_limit_that_ends_with_the_call_is_only_ever_a_public_error(monkeypatch):
    """The alarm is made to go off just as it is called off, with or without an error on its way out."""
    program, thresholds = picatpy.loads("quick => true.\nwrong => throw oops.", time_limit=1000), gc.get_threshold()

    def raise_at(deadline, exception, thread):
        pending = [exception]

        def call_off():
            if pending:
                raise pending.pop()

        return call_off

    monkeypatch.setattr(alarms, "raise_at", raise_at)
    for name in ("quick", "wrong"):
        with pytest.raises(picatpy.TimeLimitError):
            program.call(name)
        assert gc.get_threshold() == thresholds
