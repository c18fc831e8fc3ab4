"""Flags, output, search annotations, and stopping early."""

import json
import re
import signal
import subprocess
import sys
from itertools import combinations

import pytest

from picatpy import arguments
from tests.support import ROOT
from tests.support.systems import needs_signals

PAIR = "var 1..3: x :: output_var;\nvar 1..3: y :: output_var;\nconstraint int_ne(x, y);\n"
KNAPSACK = (ROOT / "examples" / "knapsack.xml").read_text()


def pairs(said):
    return " ".join(block["x"] + block["y"] for block in said.blocks)


def test_how_many_solutions(solve):
    model = PAIR + "solve satisfy;"
    assert solve("m.fzn", model).out == "x = 1;\ny = 2;\n----------\n"
    assert solve("m.fzn", model, "-n", "2").out.endswith("y = 3;\n----------\n")
    assert solve("m.fzn", model, "-n", "9").out.endswith("y = 2;\n----------\n==========\n")
    assert len(solve("m.fzn", model, "-a").blocks) == 6


def test_better_solutions_are_shown_on_request(solve):
    model = PAIR + "solve :: int_search([x, y], input_order, indomain_min, complete) maximize x;"
    assert pairs(solve("m.fzn", model)) == "31"
    assert pairs(solve("m.fzn", model, "-i")) == pairs(solve("m.fzn", model, "-a")) == "12 21 31"


@pytest.mark.parametrize(
    ("annotation", "order"),
    [
        ("int_search([y, x], input_order, indomain_max, complete)", "23 13 32 12 31 21"),
        ("int_search([y], smallest, indomain_median, complete) :: restart_geometric(1.5, 100)", "12 32"),
        ("seq_search([int_search([y], first_fail, indomain_min), int_search([x], a, indomain_max)])", "31 21 32"),
        ("warm_start_array([warm_start([x, y], [3, 2])])", "32"),
    ],
)
def test_annotations_guide_the_search(solve, annotation, order):
    said = solve("m.fzn", PAIR + f"solve :: {annotation} satisfy;", "-a")
    assert pairs(said).startswith(order) and len(set(pairs(said).split())) == len(said.blocks) == 6


def test_search_on_hidden_variables_guides_but_repeats_nothing(solve):
    model = "var bool: b; var 1..9: h; var set of 1..2: s :: output_var; constraint set_in_reif(2, s, b);"
    search = "bool_search([b], a, indomain_max), set_search([s], a, indomain_min), int_search([h], a, b)"
    said = solve("m.fzn", model + f"solve :: seq_search([{search}]) satisfy;", "-a")
    assert [block["s"] for block in said.blocks] == ["1..2", "2..2", "1..1", "{}"]


def test_free_search_and_seeds(solve):
    model = PAIR + "solve :: int_search([x, y], input_order, indomain_random, complete) satisfy;"
    orders = [pairs(solve("m.fzn", model, "-a", "-r", seed)) for seed in "11234"]
    assert orders[0] == orders[1] and len(set(orders)) > 1
    assert sorted(pairs(solve("m.fzn", model, "-a", "-f")).split()) == ["12", "13", "21", "23", "31", "32"]


def test_declarations_and_their_output(solve):
    model = """
        predicate unused(array [int] of var int: xs); % a comment; with a semicolon
        set of int: odd = {1, 3};  float: ratio = 0.5;
        array [1..2] of int: limits = [0x10, -0o7];
        var int: free :: mzn_path("a;b\\"");
        var 0..99: alias :: output_var = free;
        var bool: yes :: output_var = true;
        var set of int: copy :: output_var = odd;
        array [1..4] of var 1..20: grid :: output_array([0..1, 2..3]) = [alias, 2, free, limits[1]];
        array [1..2] of var bool: flags :: output_array([1..2]) = [yes, false];
        array [1..0] of var int: none :: output_array([1..0]) = [];
        constraint int_times(free, free, 49) :: domain;
        solve satisfy;
    """
    assert solve("m.fzn", model, "-a").blocks == [
        {
            "alias": "7",
            "yes": "true",
            "copy": "{1, 3}",
            "grid": "array2d(0..1, 2..3, [7, 2, 7, 16])",
            "flags": "array1d(1..2, [true, false])",
            "none": "array1d(1..0, [])",
        }
    ]


def test_json(solve):
    search = {"id": "int_search", "args": ["xs", "input_order", "indomain_max", "complete"]}
    model = {
        "variables": {
            "x": {"type": "int", "domain": [[1, 2], [5, 5]]},
            "y": {"type": "int", "rhs": "x"},
            "b": {"type": "bool"},
            "s": {"type": "set of int", "domain": [[1, 2]]},
        },
        "arrays": {"xs": {"a": ["x", "y", 4]}},
        "constraints": [
            {"id": "set_in_reif", "args": ["x", {"set": [[2, 9]]}, "b"], "ann": [{"string": "why"}]},
            {"id": "set_card", "args": ["s", "y"]},
        ],
        "output": ["xs", "b", "s"],
        "solve": {"method": "maximize", "objective": "y", "ann": [search]},
        "version": "1.0",
    }
    assert (
        solve("m.json", json.dumps(model), "-i").out
        == "xs = [2, 2, 4];\nb = true;\ns = 1..2;\n----------\n==========\n"
    )


@pytest.mark.parametrize(
    ("model", "ending"),
    [
        ("var 1..0: unused; solve satisfy;", "=====UNSATISFIABLE====="),
        ("var int: x :: output_var; solve minimize x;", "=====UNBOUNDED====="),
        (
            "var int: x :: output_var; constraint int_le(x, 4611686018427387904); solve maximize x;",
            "x = 4611686018427387904;",
        ),
        ("var int: x; var int: y; constraint int_lt(x, y); constraint int_lt(y, x); solve satisfy;", "UNSATISFIABLE"),
        ("solve minimize 3;", "----------\n=========="),
    ],
)
def test_edges(solve, model, ending):
    assert ending in solve("m.fzn", model).out


@pytest.mark.parametrize(
    ("constraints", "ending"),
    [
        ([], "=====UNBOUNDED====="),
        (["int_lin_eq([2,-1],[y,x],0)"], "=====UNBOUNDED====="),
        (["int_lin_eq([1000,-1],[x,y],0)"], "=====UNBOUNDED====="),
        (["int_lin_eq([1000,-1],[x,y],0)", f"int_le(x,{2**62})"], "----------"),
        (["int_lin_le([1,-1],[x,y],0)", f"int_le(x,{2**62})"], "=========="),
        (["int_lin_le([1,-1],[x,y],0)", "int_le(x,5)"], "=========="),
    ],
)
def test_an_objective_that_only_the_integers_limit_is_not_called_optimal(solve, constraints, ending):
    items = ["var int: x :: output_var", "var int: y :: output_var", *[f"constraint {each}" for each in constraints]]
    said = solve("m.fzn", ";".join([*items, "solve maximize x;"]))
    assert said.out.splitlines()[-1] == ending
    assert all(abs(int(value)) < 2**63 for block in said.blocks for value in block.values())


@pytest.mark.parametrize("goal", ["satisfy", "minimize x"])
def test_a_model_that_needs_more_than_64_bits_is_not_called_unsatisfiable(solve, goal):
    items = ["var int: x :: output_var", "var int: y", f"constraint int_lt({2**62},y)"]
    said = solve("m.fzn", ";".join([*items, "constraint int_lin_eq([4,-1],[y,x],0)", f"solve {goal};"]))
    assert said.out == "=====UNKNOWN=====\n" and "needs integers beyond" in said.err


@pytest.mark.parametrize(
    ("constraint", "first"),
    [("int_lt(x,y)", (0, 1)), ("int_lt(y,x)", (0, -1)), (f"int_le(x,{-(10**12)})", (-(10**12), 0))],
)
def test_a_variable_without_bounds_starts_near_zero(solve, constraint, first):
    said = solve(
        "m.fzn", f"var int: x :: output_var; var int: y :: output_var; constraint {constraint}; solve satisfy;"
    )
    assert said.blocks == [{"x": str(first[0]), "y": str(first[1])}]


def test_all_solutions_are_given_once_whatever_their_size(solve):
    model = f"""var int: x :: output_var; var int: y; var bool: b; constraint int_le_reif(x,y,b);
        constraint set_in(x,{{-{2**40},3,{2**62}}}); solve satisfy;"""
    assert sorted(int(block["x"]) for block in solve("m.fzn", model, "-a").blocks) == [-(2**40), 3, 2**62]


def test_a_long_chain_of_definitions(solve):
    length = 2000
    model = "".join(f"var bool: b{i};\n" for i in range(length)) + "var bool: last :: output_var;\n"
    model += "".join(f"constraint bool_not(b{i}, b{i + 1});\n" for i in range(length - 1))
    model += f"constraint bool_clause([b0], []); constraint bool_not(b{length - 1}, last); solve satisfy;"
    assert solve("m.fzn", model, "-a").blocks == [{"last": "true"}]


def test_statistics_log_and_dump(solve, tmp_path):
    said = solve("m.fzn", PAIR + "solve maximize x;", "-s", "-v")
    assert "%%%mzn-stat: objective=3\n" in said.out and said.out.endswith("%%%mzn-stat-end\n")
    assert "posted 1 constraints on 2 variables" in said.err
    assert solve("m.fzn", PAIR + "solve satisfy;", "--dump", str(tmp_path / "m.cnf")) == (0, "", "")
    assert (tmp_path / "m.cnf").read_text().startswith("p cnf ")


def test_xcsp3_lines(solve):
    lines = solve("m.xml", KNAPSACK, "--stats").out.splitlines()
    status = lines.index("s OPTIMUM FOUND")
    assert lines[status - 1 : status + 5] == [
        "o 11",
        "s OPTIMUM FOUND",
        'v <instantiation type="optimum" cost="11">',
        "v <list> take[0] take[1] take[2] take[3] </list>",
        "v <values> 0 1 1 0 </values>",
        "v </instantiation>",
    ]
    assert "c objective = 11" in lines


def test_xcsp3_symbols_holes_and_matrices(solve):
    model = """<instance format="XCSP3" type="CSP"><variables>
        <var id="a" type="symbolic"> red green blue </var> <var id="b" as="a"/>
        <array id="h" size="[3]"> <domain for="h[0] h[2]"> 4 </domain> </array>
        <array id="m" size="[2][1][2]">
          <domain for="m[0][0][0]"> 1 </domain> <domain for="others"> 0..1 </domain>
        </array>
      </variables><constraints>
        <extension> <list> a b </list> <supports> (red,green)(blue,red)(pink,red) </supports> </extension>
        <intension> ne(a,red) </intension>
        <sum> <list> h[] </list> <condition> (eq,8) </condition> </sum>
        <allDifferent> <matrix> m[][0][] </matrix> </allDifferent>
      </constraints><annotations> <decision> a </decision> </annotations></instance>"""
    assert re.findall("<values> (.*) <", solve("m.xml", model, "-a").out) == ["blue red 4 4 1 0 0 1"]


@pytest.mark.parametrize(
    ("words", "file"),
    [
        ("-a -n 3 -s m.fzn", "m.fzn"),
        ("-p2 --time-limit 5 m.xml", "m.xml"),
        ("--stats main.pi data.xml", "main.pi"),
        ("--threads=2 main data.json", "main"),
        ("-s 1000 -path a.xml --dump out.xml main.pi", "main.pi"),
    ],
)
def test_a_programs_argument_is_not_taken_for_a_model(words, file):
    assert arguments.file_among(words.split()) == file


def test_a_picat_program_does_not_load_the_formats(process):
    assert process("main(Args) => println(Args).", "--stats").wait() == 0
    script = "import sys, picatpy.cli as c; c.main(['-g', 'X = \"a.xml\"']); print('picatpy.formats' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "False\n"


def golomb_ruler(marks):
    """Good rulers are easy to find, and the best takes days to prove."""
    gaps = list(combinations(range(marks), 2))
    text = "".join(f"var 0..999: m{i} :: output_var;\n" for i in range(marks))
    text += "".join(f"var 1..999: d{i}_{j};\n" for i, j in gaps)
    text += "".join(f"constraint int_plus(m{i}, d{i}_{j}, m{j});\n" for i, j in gaps)
    text += f"constraint fzn_all_different_int([{','.join(f'd{i}_{j}' for i, j in gaps)}]);\n"
    search = f"int_search([{','.join(f'm{i}' for i in range(marks))}], input_order, indomain_min)"
    return text + f"solve :: {search} minimize m{marks - 1};\n"


@needs_signals
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_the_best_solution_and_no_proof(tmp_path, environment, number):
    (tmp_path / "m.fzn").write_text(golomb_ruler(16))
    words = [sys.executable, "-m", "picatpy", "-v", tmp_path / "m.fzn"]
    with subprocess.Popen(words, env=environment, text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        first = next(line for line in child.stderr if "solution" in line)
        child.send_signal(number)
        log, out = first + child.stderr.read(), child.stdout.read()
    best = re.findall(r"solution \d+: (\d+)", log)[-1]
    assert child.returncode == 0 and out.endswith(f"m15 = {best};\n----------\n") and out.count("m15") == 1


def test_a_time_limit_claims_no_proof(solve):
    assert solve("m.fzn", golomb_ruler(16), "-t", "300").out.endswith((";\n----------\n", "=====UNKNOWN=====\n"))
    assert solve("m.fzn", golomb_ruler(40), "-t", "1") == (0, "=====UNKNOWN=====\n", "")


def test_statistics_have_the_counts_of_presolve(solve):
    model = """var 0..9: x :: output_var; var 0..9: y; var 0..9: z;
        constraint int_lin_eq([1, -2], [y, z], 0); constraint int_lin_ne([1, 1], [x, y], 9); solve maximize x;"""
    said = solve("m.fzn", model, "-s", "--engine", "lcg", "-r", "-5")
    assert re.search(r"^%%%mzn-stat: presolve[A-Z]\w+=\d+$", said.out, re.MULTILINE)
