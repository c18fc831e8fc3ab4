import math
import pickle
import signal
import time

import pytest

import picatpy
from tests.support.systems import needs_signals


def printed(run, goal):
    status, out, err = run(f"import python.\nmain => {goal}.")
    assert (status, err) == (0, "")
    return out.strip()


@pytest.mark.parametrize(
    ("goal", "expected"),
    [
        ('println(py_call("math.lcm", [4, 6]))', "12"),
        ('println(py_call("sorted", [[1, 3, 2]], [reverse = true]))', "[3,2,1]"),
        ('println(py_call("xml.sax.saxutils.escape", ["a<b"]))', "a&lt;b"),
        ('M = py_call("json.loads", ["{\\"a\\": [1, 2.5, true]}"]), println(M.get("a"))', "[1,2.5,true]"),
        ('println(py_attr("errno.ENOENT") + py_attr("errno", "ENOENT"))', "4"),
        ('D = py_call("datetime.date", [2024, 2, 29]), println([D, py_attr(D, "day")])', "[(python)[date],29]"),
        ('H = py_call("hashlib.md5", ["abc".py_method("encode", [])]), println(H.py_method("hexdigest", []))',
         "900150983cd24fb0d6963f7d28e17f72"),
        ('Q = py_call("collections.deque", []), Q.py_method("append", [7]), println(py_call("list", [Q]))', "[7]"),
        ('F = py_attr("math.gcd"), F == py_attr("math.gcd"), F !== py_attr("abs"), println(py_call(F, [4, 6]))', "2"),
        ('if py_call("math.isnan", [1.5]) then println(yes) else println(no) end', "no"),
        ('catch(_ = py_call("int", ["x"]), error(python_error(Kind, _), _), println(Kind))', "ValueError"),
        ('catch(py_call("sys.exit", [3]), error(python_error(Kind, _), _), println(Kind))', "SystemExit"),
    ],
)  # fmt: skip
def test_calls(run, goal, expected):
    assert printed(run, goal) == expected


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ('py_call("math.sqrt", [-1])', "Python raised ValueError"),
        ('py_call("math.absent", [])', "has no attribute 'absent'"),
        ('py_call("no_such_module.f", [])', "No module named 'no_such_module'"),
        ('py_call("print(1) or abs", [1])', "is not a name"),
        ('py_call("operator.getitem", [new_map(), "{0}"])', "KeyError: '{0}'"),
        ("py_call(\"json.loads\", [new_list(500000, '[')])", "RecursionError"),
        ('py_call("abs", [1], [loud])', "expects a name and value"),
        ('py_call("abs", 1)', "expects a list"),
    ],
)
def test_a_mistake_is_an_error_at_the_calling_line(run, call, message):
    status, out, err = run(f"import python.\nmain =>\n  _ = {call}.")
    assert (status, out) == (1, "")
    assert err.startswith("main.pi:3:7: error:") and message in err


def test_a_module_beside_the_program(run, tmp_path):
    (tmp_path / "beside_it.py").write_text("def half(n): return n / 2")
    assert printed(run, 'println(py_call("beside_it.half", [3]))') == "1.5"


def test_a_programs_own_module_wins(run, tmp_path):
    (tmp_path / "python.pi").write_text("module python.\npy_call(_, _) = snake.")
    assert printed(run, 'println(py_call("abs", [1]))') == "snake"


@needs_signals
def test_the_time_limit_stops_a_wait(run):
    assert printed(run, 'time_out(py_call("time.sleep", [600]), 100, R), println(R)') == "time_out"
    status, _, err = run('import python.\nmain => py_call("time.sleep", [600]).', "--time-limit", 0.3)
    assert (status, err.startswith("main.pi:2:9: error: the time limit")) == (1, True)


@needs_signals
def test_ctrl_c_is_no_python_error(process):
    child = process('import python.\nmain => nl, flush(), catch(py_call("time.sleep", [600]), _, println(caught)).')
    child.stdout.readline()
    time.sleep(0.3)
    child.send_signal(signal.SIGINT)
    assert (child.communicate()[0], child.returncode) == ("", 130)


def test_functions_are_passed_in():
    seen, token = [], object()
    functions = {"hypot": math.hypot, "note": seen.append, "token": lambda: token, "own": abs}
    text = 'import python.\nown(_) = mine.\ngo = [hypot(3, 4), py_call("hypot", [6, 8]), own(1)] => note(token()).'
    assert picatpy.loads(text, functions=functions).call("go") == [5.0, 10.0, "mine"]
    assert seen == [token]


def test_a_passed_function_can_call_picat_and_be_stopped():
    inner = picatpy.loads("twice(N) = 2 * N.")

    def spin():
        while inner.call("twice", 2) == 4:
            pass

    with pytest.raises(picatpy.TimeLimitError):
        picatpy.loads("go => spin.", functions={"spin": spin}, time_limit=0.3).call("go")


def test_what_is_passed_must_be_callable():
    with pytest.raises(TypeError, match="callables"):
        picatpy.loads("", functions={"f": 3})


def test_values_that_an_earlier_release_pickled_still_open():
    assert pickle.loads(b"cpicatpy.api.values\nAtom\n(Vred\ntR.") == picatpy.Atom("red")


def test_a_time_limit_that_strikes_a_finalizer_in_a_nested_call_is_not_lost():
    class Lingering:
        def __del__(self):
            while True:
                pass

    def drop_one():
        Lingering()
        for _ in range(500):
            time.sleep(0.01)
        return True

    inner = picatpy.loads("go => drop_one.", functions={"drop_one": drop_one})
    with pytest.raises(picatpy.TimeLimitError):
        picatpy.loads("go => nest.", functions={"nest": lambda: inner.call("go")}, time_limit=0.2).call("go")
