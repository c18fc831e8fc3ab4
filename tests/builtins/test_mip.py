"""Dumps, explanations and limits under `mip`. tests/transcripts/mip.txt has its answers."""

import re
import shutil
import signal
import subprocess

import pytest

from tests.support import ROOT
from tests.support.systems import limit, needs_limits

MIXED = """import mip.
main =>
    X :: -2.5..4.0, Y :: 0..9, Z :: [1, 4, 6],
    X + 2 * Y #=< 7.5, W #>= X + Z, W #=< 20,
    X #>= 1 #\\/ Y #= 3,
    solve($[max(2 * X + 3 * Y - W + 10), dump("FILE")], [X, Y, Z]).
"""
WHOLE = """import sat.
main =>
    Xs = [A, B, C], Xs :: 1..5, all_different(Xs), A * B #=< 8,
    solve($[max(3 * A + 2 * B + C - 4), dump("FILE")], Xs).
"""
ENDLESS = """import mip.
main =>
    X = new_list(60), X :: 0..1,
    foreach (_ in 1..7)
        W = [frand() * 99 : _ in X], Half = sum(W) / 2,
        S :: -0.001..0.001,
        sum([W[I] * X[I] : I in 1..60]) + S #= Half
    end,
    println(start), flush(stdout),
    solve(X).
"""


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
@pytest.mark.parametrize(("program", "optimum"), [(MIXED, 19.5), (WHOLE, 17)], ids=["mixed", "whole"])
@pytest.mark.parametrize("reader", ["cbc", "glpsol"])
def test_other_solvers_read_a_dump_and_find_its_optimum(run, tmp_path, name, program, optimum, reader):
    if not shutil.which(reader):
        pytest.skip("not installed")
    assert run(program.replace("FILE", name)).status == 0
    is_lp = name.endswith(".lp")
    words = [name, "solve", "solu", "out"] if reader == "cbc" else ["--lp" if is_lp else "--mps", name, "-o", "out"]
    subprocess.run([reader, *words], cwd=tmp_path, check=True, capture_output=True)
    found = re.search(r"(?:objective value|obj =) (\S+)", (tmp_path / "out").read_text())
    assert float(found[1]) == (optimum if is_lp else -optimum)


def test_any_dump_of_reals_is_linear_and_other_dumps_are_clauses(run, tmp_path):
    run(MIXED.replace("FILE", "mixed.txt"))
    run(WHOLE.replace("FILE", "whole.txt"))
    assert (tmp_path / "mixed.txt").read_text().startswith("Maximize")
    assert (tmp_path / "whole.txt").read_text().startswith("p cnf")


@pytest.mark.parametrize("last", ["X + Y #>= 9.5", "X #= 7.5"])
def test_the_conflicting_lines_of_a_linear_program_are_named(run, last):
    lines = [
        "[X, Y, Z] :: 0.0..10.0",
        "X - Y #=< 1",
        "Z + X #=< 18",
        "Y + Z #=< 4",
        "Y - X #=< 3.5",
        last,
        "solve([X, Y, Z])",
    ]
    err = run("import mip.\nmain =>\n" + ",\n".join(lines) + ".", "--explain").err
    assert re.findall(r":(\d+):\d+: note: in the conflict", err) == ["4", "6", "8"]


@pytest.mark.parametrize("module", ["cp", "sat"])
def test_a_real_under_another_module_points_to_mip(run, module):
    err = run(f"import {module}.\nmain =>\n X :: 0..9,\n 0.5 * X #=< 2.").err
    assert err.startswith("main.pi:4:") and "import mip" in err


def test_a_product_of_reals_is_an_error_at_its_line(run):
    err = run("import mip.\nmain =>\n [X, Y] :: 0.0..9.0,\n X * Y #=< 2,\n solve([X, Y]).").err
    assert err.startswith("main.pi:4:") and "not linear" in err


def test_a_time_limit_stops_highs(run):
    assert "time limit" in run(ENDLESS, "--time-limit", "1").err


@needs_limits
def test_ctrl_c_stops_highs_under_a_limit_on_memory(process):
    def prepare():
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        limit("RLIMIT_AS", 2**32)

    assert process((ROOT / "examples" / "blend.pi").read_text(), preexec_fn=prepare).communicate()[1] == ""
    child = process(ENDLESS, preexec_fn=prepare)
    assert child.stdout.readline() == "start\n"
    with pytest.raises(subprocess.TimeoutExpired):
        child.wait(1)
    child.send_signal(signal.SIGINT)
    out, err = child.communicate(timeout=30)
    assert (child.returncode, out) == (130, "") and "interrupted" in err


@pytest.mark.parametrize(
    ("rules", "is_why"),
    [("X + Y #=< -2.5", True), ("X #=< -2, Y :: 0..3", True), ("X + Y #=< 1, X + Y #>= 2.5", False)],
)
def test_a_failure_says_if_the_implied_zero_is_why(run, rules, is_why):
    err = run(f"import mip.\nmain => {rules}, solve([X, Y]).").err
    assert "the model has no solution" in err
    assert ("a variable with no domain is negative" in err) == ("give it a lower bound" in err) == is_why
