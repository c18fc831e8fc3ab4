"""The real MiniZinc with our library: all solutions are those of Gecode on the standard decomposition."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import picatpy
from picatpy.formats.flatzinc.constraints import ROWS
from picatpy.formats.flatzinc.install import LIBRARY
from tests.support import ROOT

needs_minizinc = pytest.mark.skipif(shutil.which("minizinc") is None, reason="MiniZinc is not installed")

X = "array[2..4] of var -1..2: x;"
XY = "array[1..2] of var 0..2: x; array[1..2] of var 0..2: y;"
FLAGS = "array[0..2] of var bool: x; array[1..2] of var bool: y;"
TASKS = "array[1..3] of var 0..2: s; var 0..2: d;"
BINS = "array[1..3] of var -1..2: bin;"
GRID = "var -1..3: i; var 1..4: j;"
RING = "array[-1..2] of var -2..2: x;"
OPTIONAL = "array[1..3] of var opt 1..3: s;"
GRAPH = "array[1..3] of var bool: ns; array[1..4] of var bool: es; var 1..3: r;"
ENDS = "[1, 2, 2, 3], [2, 1, 3, 1]"
MOVES = "[|2,1|0,3|3,1|]"

# The constraint that must reach us whole, the variables, and the call.
MODELS = [
    ("fzn_all_different_int", X, "all_different(x)"),
    ("fzn_alldifferent_except_0", X, "alldifferent_except_0(x)"),
    ("fzn_alldifferent_except", X, "alldifferent_except(x, {-1, 1})"),
    ("fzn_all_equal_int", X, "all_equal(x)"),
    ("picatpy_inverse", X + "array[0..2] of var 1..5: y;", "inverse(x, y)"),
    ("picatpy_circuit", RING, "circuit(x)"),
    ("picatpy_subcircuit", RING, "subcircuit(x)"),
    ("fzn_cumulative", TASKS + "var 1..3: most;", "cumulative(s, [2, d, 1], [1, 2, 1], most)"),
    ("fzn_disjunctive", TASKS, "disjunctive(s, [2, d, 1])"),
    ("fzn_disjunctive_strict", TASKS, "disjunctive_strict(s, [2, d, 1])"),
    ("fzn_diffn", XY + "var 0..1: w;", "diffn(x, y, [2, w], [2, 1])"),
    ("fzn_diffn_nonstrict", XY + "var 0..1: w;", "diffn_nonstrict(x, y, [2, w], [2, 1])"),
    ("picatpy_table_int", XY, "table(x ++ y, [|0,1,2,0|2,2,1,0|1,5,1,1|])"),
    ("picatpy_table_bool", FLAGS, "table(y, [|true,false|false,false|])"),
    ("picatpy_regular", X, f"regular(x, 3, 2, {MOVES}, 1, {{1, 3}})"),
    ("picatpy_regular", X, f"regular(x, 3, 0..1, array2d(1..3, 0..1, {MOVES}), 1, {{1, 3}})"),
    ("fzn_global_cardinality", XY, "global_cardinality(x, [2, 0], y)"),
    ("fzn_global_cardinality_closed", XY, "global_cardinality_closed(x, [2, 0], y)"),
    ("fzn_global_cardinality_low_up", X, "global_cardinality(x, [2, 0], [1, 0], [2, 1])"),
    ("fzn_global_cardinality_low_up_closed", X, "global_cardinality_closed(x, [2, 0], [1, 0], [2, 1])"),
    *[
        (f"fzn_count_{relation}", X + "var 0..1: v; var 0..3: n;", f"count_{relation}(x, v, n)")
        for relation in ("eq", "neq", "leq", "lt", "geq", "gt")
    ],
    ("fzn_among", X + "var 1..5: n;", "among(n, x, {0, 2})"),
    ("fzn_nvalue", X + "var 2..5: n;", "nvalue(n, x)"),
    ("fzn_lex_less_int", XY, "lex_less(x, y ++ [x[1]])"),
    ("fzn_lex_lesseq_int", XY, "lex_lesseq(x ++ [y[2]], y)"),
    ("fzn_lex_less_bool", FLAGS, "lex_less(x, y)"),
    ("fzn_lex_lesseq_bool", FLAGS, "lex_lesseq(y, x)"),
    ("fzn_increasing_int", X, "increasing(x)"),
    ("fzn_increasing_bool", FLAGS, "increasing(x)"),
    ("fzn_strictly_increasing_int", X, "strictly_increasing(x)"),
    ("fzn_value_precede_int", X, "value_precede(2, 0, x)"),
    ("fzn_value_precede_chain_int", X, "value_precede_chain([2, 0, 1], x)"),
    ("fzn_bin_packing", BINS, "bin_packing(3, bin, [1, 2, 3])"),
    ("picatpy_bin_packing_capa", BINS, "bin_packing_capa(array1d(0..1, [3, 5]), bin, [1, 2, 3])"),
    ("picatpy_bin_packing_load", BINS + "array[0..1] of var 0..4: l;", "bin_packing_load(l, bin, [1, 2, 3])"),
    ("picatpy_arg_max", X + "var 0..5: i;", "maximum_arg(x, i)"),
    ("picatpy_arg_min", FLAGS + "var -1..5: i;", "minimum_arg(x, i)"),
    ("fzn_member_int", X + "var 1..5: v;", "member(x, v)"),
    ("fzn_seq_precede_chain_int", X, "seq_precede_chain(x)"),
    ("fzn_sliding_sum", X, "sliding_sum(1, 2, 2, x)"),
    ("picatpy_network_flow", XY, "network_flow([|1,2|2,3|1,3|3,1|], [2, 0, -2], x ++ y)"),
    ("picatpy_network_flow", XY + "var 0..9: c;", "network_flow_cost([|1,2|1,2|], [2, -2], [1, 3], x, c)"),
    ("picatpy_cost_regular", X + "var 0..9: c;", f"cost_regular(x, 3, 2, {MOVES}, 1, {{1, 3}}, {MOVES}, c)"),
    ("fzn_cumulative", OPTIONAL, "cumulative(s, [2, 2, 1], [1, 2, 1], 2)"),
    ("picatpy_optional_tasks", OPTIONAL + "var 0..2: d;", "disjunctive(s, [2, d, 1])"),
    ("picatpy_connected", GRAPH, f"connected({ENDS}, ns, es)"),
    ("picatpy_connected", GRAPH, f"reachable({ENDS}, r, ns, es)"),
    ("picatpy_connected", GRAPH, f"reachable(3, 4, {ENDS}, r, ns, es)"),
    ("picatpy_connected", GRAPH, f"tree({ENDS}, r, ns, es)"),
    ("picatpy_connected", GRAPH, f"tree(3, 4, {ENDS}, r, ns, es)"),
    ("int_lin_le_imp", XY, "x[1] + y[1] < y[2] \\/ x[1] + 2 * x[2] = 3 \\/ x[2] + y[2] > 3"),
    ("array_var_int_element", X + "var 0..5: i;", "x[i] = 1"),
    ("picatpy_element2d", XY + GRID, "array2d(0..1, 2..3, x ++ y)[i, j] = 1"),
    ("array_var_bool_element", FLAGS + GRID, "array2d(0..1, 2..3, [x[0], x[2]] ++ y)[i, j]"),
    ("array_int_maximum", X, "max(x) = 1 + min(x)"),
    ("int_pow_fixed", X, "pow(x[2], 3) = x[3] div x[4] + x[3] mod 2"),
    ("set_subset", "var set of 1..3: s; var set of {0, 2, 3}: t;", "s diff {1} subset t /\\ card(s union t) = 3"),
    ("int_lin_ne_reif", X + "var bool: b;", "b <-> all_different(x)"),
]


@pytest.fixture(scope="module")
def minizinc(tmp_path_factory):
    folder = tmp_path_factory.mktemp("minizinc")
    environment = os.environ | {"PYTHONPATH": str(Path(picatpy.__file__).parent.parent), "MZN_SOLVER_PATH": str(folder)}
    script = folder / "fzn-picatpy"  # as pip writes it, so that the source tree can be tested too
    script.write_text(f"#!{sys.executable}\nimport picatpy.__main__ as m\nraise SystemExit(m.flatzinc_command())\n")
    script.chmod(0o755)
    subprocess.run([script, "--install", folder], env=environment, check=True, capture_output=True)

    def run(model, *options):
        (folder / "model.mzn").write_text(model)
        words = ["minizinc", *options, "model.mzn"]
        done = subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def solutions(output):
    """As sets of lines, with a set of two values written one way."""
    assert output.endswith("==========\n")
    output = re.sub(r"\b(\d+)\.\.(\d+);", lambda m: f"{set(range(int(m[1]), int(m[2]) + 1))};", output)
    return {frozenset(block.replace(" ", "").split()) for block in output.split("----------")[:-1]}


@needs_minizinc
@pytest.mark.parametrize(("native", "variables", "call"), MODELS, ids=[call for _, _, call in MODELS])
def test_all_solutions_are_gecodes(minizinc, tmp_path, native, variables, call):
    is_global = native.startswith(("fzn", "picatpy")) and "element" not in native
    included = call.partition("(")[0] if is_global else "all_different"  # all of them would take much longer
    included = {"maximum_arg": "arg_max", "minimum_arg": "globals", "network_flow_cost": "network_flow"}.get(
        included, included
    )
    included += "_opt" * (OPTIONAL in variables)
    model = f'include "{included}.mzn"; {variables} constraint {call}; solve satisfy;'
    ours = minizinc(model, "--solver", "picatpy", "-a", "--fzn", tmp_path / "flat.fzn")
    assert f"constraint {native}(" in (tmp_path / "flat.fzn").read_text()
    assert solutions(ours) == solutions(minizinc(model, "--solver", "gecode", "-G", "std", "-a"))


@needs_minizinc
def test_minizinc_passes_the_standard_flags_and_ours(minizinc):
    model = "var 1..9: x; var 1..9: y; constraint x * y = 24; solve maximize x - y;"
    flags = ["-i", "-f", "-p", "1", "-r", "7", "-s", "-t", "60000", "--encoding", "log"]
    output = minizinc(model, "--solver", "picatpy", *flags)
    assert "x = 8;\ny = 3;\n----------\n==========\n" in output and "%%%mzn-stat: objective=5" in output


@needs_minizinc
def test_the_example(minizinc):
    model = (ROOT / "examples" / "workshop.mzn").read_text()
    assert minizinc(model, "--solver", "picatpy").endswith("finish = 14\n----------\n==========\n")


def test_every_constraint_that_the_library_declares_has_a_row():
    text = "".join(path.read_text() for path in LIBRARY.glob("*.mzn"))
    declared = re.findall(r"predicate (\w+)\(([^()]*)\);", text)
    assert len(declared) > 30
    assert [name for name, args in declared if (name, args.count(":")) not in ROWS and "float" not in name] == []


def test_install_writes_where_minizinc_looks(command, tmp_path, monkeypatch):
    from picatpy.formats.command import main

    monkeypatch.setenv("HOME", str(tmp_path))
    assert main("fzn-picatpy", "1.2", ["--install"]) == 0
    configuration = json.loads((tmp_path / ".minizinc" / "solvers" / "picatpy.msc").read_text())
    assert configuration["version"] == "1.2" and Path(configuration["mznlib"], "fzn_circuit.mzn").is_file()
    assert main("fzn-picatpy", "1.2", ["--install", str(tmp_path / ".minizinc" / "solvers" / "picatpy.msc")]) == 1
