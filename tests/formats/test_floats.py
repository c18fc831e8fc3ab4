"""FlatZinc's floats."""

import json
import operator
import random

import pytest

from picatpy.formats.flatzinc.constraints import FLOATS, ROWS, Link

COMPARISONS = {name: getattr(operator, name) for name in ("eq", "ne", "le", "lt", "ge", "gt")}
MEANINGS = {
    **{f"float_{name}": test for name, test in COMPARISONS.items()},
    **{
        f"float_lin_{name}": lambda weights, xs, result, test=test: test(sum(map(operator.mul, weights, xs)), result)
        for name, test in COMPARISONS.items()
    },
    "float_in": lambda x, lo, hi: lo <= x <= hi,
    "float_abs": lambda x, result: abs(x) == result,
    "float_plus": lambda x, y, result: x + y == result,
    "float_times": lambda x, y, result: x * y == result,
    "float_div": lambda x, y, result: x / y == result,
    "float_min": lambda x, y, result: min(x, y) == result,
    "float_max": lambda x, y, result: max(x, y) == result,
    "array_float_minimum": lambda result, xs: min(xs) == result,
    "array_float_maximum": lambda result, xs: max(xs) == result,
    "array_float_element": lambda index, xs, result: (index, result) in enumerate(xs, 1),
    "array_var_float_element": lambda index, xs, result: (index, result) in enumerate(xs, 1),
    "int2float": operator.eq,
}
CONSTANT = {"float_times": 1, "float_div": 1, "array_float_element": 1} | {
    f"float_lin_{name}": 0 for name in COMPARISONS
}


def test_each_row_has_a_meaning_here():
    assert set(MEANINGS) == set(FLOATS)


@pytest.mark.parametrize("family", MEANINGS)
def test_a_reified_constraint_is_true_just_where_its_meaning_is(solve, family):
    """Each variable is pinned by two inequalities, so that HiGHS has to do the work."""
    [(name, row)] = [(name, row) for (name, _), row in ROWS.items() if name == f"{family}_reif"]
    assert row.link is Link.EQUIVALENT
    rng, seen = random.Random(0), set()
    for _ in range(400):
        lines, values, words = [], [], []

        def argument(code, is_constant, lines=lines):
            value = rng.randint(0, 3) if code == "i" else rng.choice([-0.5, 0.5, 1.0, 2.0])
            if is_constant or code == "i":
                return value, str(value)
            x = f"x{len(lines)}"
            lines.append(f"var -3.0..3.0: {x}; constraint float_le({x},{value}); constraint float_le({value},{x});")
            return value, x

        for place, code in enumerate(row.signature):
            drawn = [argument(code.lower(), CONSTANT.get(family) == place) for _ in range(2 if code.isupper() else 1)]
            values.append([value for value, _ in drawn] if code.isupper() else drawn[0][0])
            words.append(f"[{','.join(word for _, word in drawn)}]" if code.isupper() else drawn[0][1])
        holds = MEANINGS[family](*values)
        if (holds, True) not in seen:
            seen.add((holds, (holds, False) in seen))
            text = (
                f"var bool: b :: output_var; {' '.join(lines)} constraint {name}({','.join(words)},b); solve satisfy;"
            )
            assert solve("m.fzn", text, "-a").out == f"b = {str(holds).lower()};\n----------\n==========\n", text
    assert len(seen) == 4


def test_prices_with_fractions_on_whole_decisions(solve):
    text = """var 0..3: a :: output_var; var 0..3: b; var float: x; var float: y; var float: cost :: output_var;
        constraint int2float(a, x); constraint int2float(b, y); constraint int_lin_eq([1, 1], [a, b], 4);
        constraint float_lin_eq([1.5, 0.75, -1.0], [x, y, cost], 0.0); solve minimize cost;"""
    assert solve("m.fzn", text).out == "a = 1;\ncost = 3.75;\n----------\n==========\n"


def test_json_has_float_domains(solve):
    document = {
        "variables": {"x": {"type": "float", "domain": [[0.5, 2.5]]}, "y": {"type": "float"}},
        "constraints": [{"id": "float_lin_le", "args": [[1.0, 2.0], ["x", "y"], 4.5]}],
        "output": ["x", "y"],
        "solve": {"method": "maximize", "objective": "y"},
    }
    assert solve("m.fzn.json", json.dumps(document)).out == "x = 0.5;\ny = 2.0;\n----------\n==========\n"


@pytest.mark.parametrize(("rule", "verdict"), [("float_le(1.5, x)", "UNBOUNDED"), ("float_lt(x, x)", "UNSATISFIABLE")])
def test_unbounded_is_told_from_unsatisfiable(solve, rule, verdict):
    assert solve("m.fzn", f"var float: x; constraint {rule}; solve maximize x;").out == f"====={verdict}=====\n"


def test_one_solution_of_a_continuum_is_not_called_all(solve):
    assert solve("m.fzn", "var 1.5..2.0: x :: output_var; solve satisfy;", "-a").out == "x = 1.5;\n----------\n"


@pytest.mark.parametrize(("least", "found"), [(0.7, 0.70001), (1.5, 2.0), (0.5, 0.5)])
def test_a_domain_has_wide_holes_and_holes_of_one_float(solve, least, found):
    ranges = "[0.0, 0.6999999999999998, 0.7000000000000001, 1.0, 2.0, 3.0]"
    rules = f"constraint float_dom(x, {ranges}); constraint float_le({least}, x);"
    output = solve("m.fzn", f"var 0.0..3.0: x :: output_var; {rules} solve minimize x;").out
    assert float(output.split()[2].rstrip(";")) == pytest.approx(found, abs=4e-6)


@pytest.mark.parametrize("divisors", ["2..4", "0..4", "-1..5000"])
def test_a_mean_is_a_real_divided_by_a_count(solve, divisors):
    counted = " ".join(f"var 0..1: c{i}; var float: f{i}; constraint int2float(c{i}, f{i});" for i in range(4))
    text = f"""{counted} var {divisors}: n :: output_var; var float: size; var 0.0..31.0: total;
        var 0.0..10.0: mean :: output_var; constraint int2float(n, size); constraint int_le(2, n);
        constraint int_lin_eq([1, 1, 1, 1, -1], [c0, c1, c2, c3, n], 0); constraint float_div(total, size, mean);
        constraint float_lin_eq([6.5, 8.0, 7.25, 9.0, -1.0], [f0, f1, f2, f3, total], 0.0); solve maximize mean;"""
    assert solve("m.fzn", text).out == "n = 2;\nmean = 8.5;\n----------\n==========\n"


def test_a_quotient_by_zero_equals_nothing(solve):
    text = """var 0..2: n :: output_var; var float: size; constraint int2float(n, size);
        constraint float_div_reif(3.0, size, 3.0, false); solve satisfy;"""
    assert sorted(solve("m.fzn", text, "-a").out.split("\n----------\n")) == ["==========\n", "n = 0;", "n = 2;"]
