"""`%%picat`, in a real kernel."""

import re

import nbformat
import pytest
from jupyter_client.manager import start_new_kernel
from nbclient import NotebookClient

from tests.support import ROOT

EXAMPLE = ROOT / "examples" / "schedule.ipynb"
PIGEONS = """import sat.
main => X = new_list(15), X :: 1..14, X[1] #< X[2],
    foreach (I in 1..15, J in 1..I-1) abs(X[I] - X[J]) #> 0 end, solve(X)."""


class Kernel:
    def __init__(self, folder):
        self.folder = folder
        self.manager, self.client = start_new_kernel(cwd=str(folder))

    def __call__(self, code, stop_at=None):
        """The status, and the text of each kind of output. The stop button is pressed when `stop_at` is shown."""
        shown = dict.fromkeys(["stdout", "stderr", "error", "display"], "")

        def note(message):
            nonlocal stop_at
            content = message["content"]
            if message["msg_type"] == "stream":
                shown[content["name"]] += content["text"]
            elif message["msg_type"] == "error":
                shown["error"] += re.sub(r"\x1b\[[\d;]*m", "", "\n".join(content["traceback"]))
            elif "data" in content:
                shown["display"] += content["data"].get("text/plain", "") + "\n"
            if stop_at and re.search(stop_at, "".join(shown.values())):
                stop_at = None
                self.manager.interrupt_kernel()

        reply = self.client.execute_interactive(code, output_hook=note, timeout=60, stop_on_error=False)
        return reply["content"]["status"], {kind: text for kind, text in shown.items() if text}


@pytest.fixture(scope="module", autouse=True)
def settings(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(ROOT))
        for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "MPLCONFIGDIR"):
            patch.setenv(name, str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(scope="module")
def running(tmp_path_factory, settings):
    made = Kernel(tmp_path_factory.mktemp("notebook"))
    yield made
    made.client.stop_channels()
    made.manager.shutdown_kernel(now=True)


@pytest.fixture
def kernel(running):
    assert running("%reload_ext picatpy") == ("ok", {})
    return running


def printed(text):
    return "ok", {"stdout": text}


def test_rules_are_kept_replaced_listed_and_dropped(kernel):
    use = "%%picat\nmain => small(X), solve(X), println(X)."
    assert kernel("%%picat -n rules\nimport cp.\nsmall(X) => X :: 3..5.\nother => true.") == ("ok", {})
    assert kernel(use) == printed("3\n")
    kernel("%%picat -n rules\nimport cp.\nsmall(X) => X :: 4..5.")
    assert kernel(use) == printed("4\n")
    assert kernel("%picat -g other")[0] == "error"
    assert kernel("%%picat -n rules\nsmall(X) => X :: .")[0] == "error"
    assert kernel("%picat -l") == printed("% rules\nimport cp.\nsmall(X) => X :: 4..5.\n\n")
    assert kernel("%picat -d rules") == ("ok", {})
    assert "small/1" in kernel(use)[1]["error"]


def test_a_file_and_its_arguments(kernel):
    (kernel.folder / "two words.pi").write_text("main(Args) => println(Args).")
    assert kernel("%picat -e 'two words.pi' a $b {c}") == printed("[a,$b,{c}]\n")


def test_an_error_points_at_the_cells_own_line(kernel):
    kernel("%%picat -n third\n\nthird(L) = L[3].")
    status, shown = kernel("%%picat\nmain =>\n    println(before),\n    println(third([1])).")
    assert (status, shown["stdout"]) == ("error", "before\n")
    assert shown["error"].startswith("<cell third>:3:12: error: index 3 is outside 1..1")
    assert "in main at <cell>:4" in shown["error"]
    assert ".py" not in shown["error"]


def test_a_failure_is_reported_and_stops_the_notebook_only_if_values_were_wanted(kernel):
    status, shown = kernel("%%picat\nmain => 1 = 2.")
    assert (status, "<cell>:2:" in shown["stderr"]) == ("ok", True)
    assert kernel('%picat -g "X = 1, X = 2" -o x')[0] == "error"


def test_values_go_in_and_come_out(kernel):
    kernel("words, limit = ['a', '\"), halt, (\"'], 2")
    assert kernel('%%picat -g "f(Words, Limit, N, Last)" -i words,limit -o n -o last\n'
                  "f(W, L, N, Last) => N = W.len * L, Last = W.last.") == ("ok", {})  # fmt: skip
    assert kernel("print(n, last)") == printed('4 "), halt, ("\n')


def test_solver_options_are_flags(kernel):
    cell = "%%picat --stats --solver cadical153\nimport sat.\nmain => X :: 1..3, X #> 2, Y :: 1..2, solve(Y)."
    assert "cadical153" in kernel(cell)[1]["stderr"]
    assert "the time limit of 0.2 s ran out" in kernel(f"%%picat --time-limit 0.2\n{PIGEONS}")[1]["error"]


def test_output_comes_while_the_program_runs_and_the_stop_button_ends_it(kernel):
    status, shown = kernel("%%picat\nmain => println(started), while (true) _ = 1 end.", stop_at="started")
    assert (status, "interrupted" in shown["error"]) == ("error", True)


def test_a_long_solve_shows_its_progress_and_can_be_stopped(kernel):
    status, shown = kernel(f"%%picat\n{PIGEONS}", stop_at=r"solving \d+\.\d s, ")
    assert (status, "interrupted" in shown["error"]) == ("error", True)
    wait = "for _ in range(200): time.sleep(0.1 * bool(psutil.Process().children()))"  # an idle worker stays a while
    assert kernel(f"import psutil, time\n{wait}\nprint(psutil.Process().children())") == printed("[]\n")
    assert kernel("%%picat\nmain => println(alive), halt.") == printed("alive\n")


@pytest.mark.parametrize(
    ("code", "said"),
    [
        ("%picat", "a program goes in a cell"),
        ("%picat -d nothing", "no rules are kept under the name 'nothing'"),
        ("%picat -e missing.pi", "cannot read missing.pi"),
        ("%picat -g 'open", "No closing quotation"),
        ("%picat --encoding fast -g true", "must be one of"),
        ("%picat -g 'X = 1' -i unheard_of", "Python has no variable 'unheard_of'"),
        ("%picat -g 'X = 1' -o y", "the goal has no variable Y"),
        ("thing = object()\n%picat -g 'Thing = 1' -i thing", "cannot pass 'thing' to Picat"),
        ("%%picat -o x\nmain => true.", "-i and -o name variables of a goal"),
        ("%%picat\nf = 1.", "defines no `main`"),
    ],
)
def test_a_mistake_gets_a_message_and_no_traceback(kernel, code, said):
    status, shown = kernel(code)
    text = "".join(shown.values())
    assert (status, said in text, "Traceback" in text) == ("error", True, False)


def test_help(kernel):
    shown = kernel("%picat -h")[1]["stdout"]
    assert "--time-limit SECONDS" in re.sub(r"\x1b\[[\d;]*m", "", shown)  # Python 3.14 colours it


def test_the_example_is_stored_bare_and_draws_its_chart(monkeypatch):
    monkeypatch.delenv("MPLBACKEND")  # the kernel then draws into the notebook
    notebook = nbformat.read(EXAMPLE, as_version=4)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    NotebookClient(notebook, timeout=120).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    # The oven alone has 13 hours of work.
    assert "Everything is done after 13 hours.\n" in [output.get("text") for output in outputs]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 1


def test_a_python_function_is_passed_in(kernel):
    kernel("def shout(text): return text.upper()\nnumber = 3")
    assert kernel('%%picat -f shout\nmain => println(shout("hi")).') == printed("HI\n")
    cell = '%%picat -i shout -g "go(Shout)"\nimport python.\ngo(F) => println(py_call(F, ["ho"])).'
    assert kernel(cell) == printed("HO\n")
    assert "not a function" in kernel("%%picat -f number\nmain => true.")[1]["stderr"]


def test_a_profile_and_a_trace(kernel):
    cell = "\np(_) => true.\nmain => p(1), p(2)."
    assert re.search(r" 2  p/1 +<cell>:2", kernel("%%picat --profile" + cell)[1]["stderr"])
    assert "Call: (2) p(2)  at <cell>:3" in kernel("%%picat --spy p" + cell)[1]["stderr"]
