"""Search annotations, against a search that is written out here from MiniZinc's own descriptions."""

import random

import pytest

from picatpy.solver.search import pace
from picatpy.solver.store import work

VARIABLES = {
    "input_order": lambda values: 0,
    "first_fail": len,
    "anti_first_fail": lambda values: -len(values),
    "smallest": min,
    "largest": lambda values: -max(values),
    "max_regret": lambda values: values[0] - values[1],
}


def median(values):
    return values[(len(values) - 1) // 2]


def lower_half(values):
    return [value for value in values if value <= (values[0] + values[-1]) // 2]


def first_interval(values):
    run = [value for place, value in enumerate(values) if value == values[0] + place]
    return lower_half(values) if run == values else run


def without(values, left_out):
    return [value for value in values if value not in left_out]


FIRST_BRANCHES = {
    "indomain_min": lambda values: values[:1],
    "indomain_max": lambda values: values[-1:],
    "indomain_median": lambda values: [median(values)],
    "indomain_middle": lambda values: [min(values, key=lambda value: abs(2 * value - values[0] - values[-1]))],
    "indomain_split": lower_half,
    "indomain_reverse_split": lambda values: without(values, lower_half(values)),
    "indomain_interval": first_interval,
    "outdomain_min": lambda values: values[1:],
    "outdomain_max": lambda values: values[:-1],
    "outdomain_median": lambda values: without(values, [median(values)]),
}


def searched(domains, measure, first_branch):
    opened = [place for place, values in enumerate(domains) if len(values) > 1]
    if not opened:
        return [tuple(values[0] for values in domains)]
    place = min(opened, key=lambda place: measure(domains[place]))
    first = first_branch(domains[place])
    branches = [[*domains[:place], part, *domains[place + 1 :]] for part in (first, without(domains[place], first))]
    return [row for branch in branches for row in searched(branch, measure, first_branch)]


def model(domains, annotations, rules=""):
    lines = [f"var {{{','.join(map(str, values))}}}: x{place} :: output_var;" for place, values in enumerate(domains)]
    names = ",".join(f"x{place}" for place in range(len(domains)))
    return "\n".join(lines) + f"{rules} solve :: {annotations.replace('XS', f'[{names}]')} satisfy;"


def rows(said):
    return [tuple(map(int, block.values())) for block in said.blocks]


@pytest.mark.parametrize("values", FIRST_BRANCHES)
def test_solutions_come_in_the_order_of_each_choice(solve, values):
    for seed, variables in enumerate([*VARIABLES] * 2):
        rng = random.Random(seed)
        domains = [sorted(rng.sample(range(-4, 6), rng.randint(2, 5))) for _ in range(3)]
        said = solve("m.fzn", model(domains, f"int_search(XS, {variables}, {values})"), "-a")
        assert (rows(said), said.err) == (searched(domains, VARIABLES[variables], FIRST_BRANCHES[values]), ""), (
            variables
        )


@pytest.mark.parametrize("values", [*FIRST_BRANCHES, "outdomain_random", "indomain_split_random", "indomain_random"])
def test_sat_takes_over_any_search_and_loses_nothing(solve, monkeypatch, values):
    monkeypatch.setattr(work, "SECOND", 100)
    monkeypatch.setattr(pace, "_PATIENCE", 0)
    rules = "constraint int_lin_eq([1,2,-3,1],[x0,x1,x2,x3],1);"
    text = model([range(5)] * 4, f"int_search(XS, smallest, {values}) :: restart_luby(1)", rules)
    expected = [
        row for row in searched([[*range(5)]] * 4, len, lower_half) if row[0] + 2 * row[1] - 3 * row[2] + row[3] == 1
    ]
    assert sorted(rows(solve("m.fzn", text, "-a"))) == sorted(expected)


@pytest.mark.parametrize(
    ("choice", "first"), [("occurrence", (2, 1, 2)), ("most_constrained", (2, 1, 2)), ("input_order", (1, 2, 1))]
)
def test_choices_by_the_number_of_constraints(solve, choice, first):
    rules = "constraint int_ne(x0,x1); constraint int_ne(x1,x2);"
    assert rows(solve("m.fzn", model([[1, 2]] * 3, f"int_search(XS, {choice}, indomain_min)", rules))) == [first]


@pytest.mark.parametrize(
    ("choices", "first"),
    [
        ("input_order, indomain_min", ["1..2", "{}"]),
        ("first_fail, indomain_max", ["{}", "3..4"]),
        ("largest, outdomain_min", ["{}", "3..4"]),
        ("anti_first_fail, indomain_median", ["2..3", "{}"]),
    ],
)
def test_sets_are_picked_by_their_open_members(solve, choices, first):
    text = f"""var set of 1..5: s :: output_var; var set of 3..4: t :: output_var; var 0..5: a; var 0..2: b;
        constraint set_card(s, a); constraint set_card(t, b); constraint int_lin_eq([1, 1], [a, b], 2);
        solve :: set_search([s, t], {choices}) satisfy;"""
    assert list(solve("m.fzn", text).blocks[0].values()) == first


@pytest.mark.parametrize("restarts", ["restart_linear(2)", "restart_geometric(1.5, 2)", "restart_luby(2)"])
def test_restarts_are_taken_and_counted_and_the_search_still_ends(solve, restarts):
    rules = "".join(f"constraint int_ne(x{i},x{j});" for i in range(5) for j in range(i))
    said = solve(
        "m.fzn", model([range(4)] * 5, f"int_search(XS, dom_w_deg, indomain_random) :: {restarts}", rules), "-s"
    )
    counts = dict(line.split()[1].split("=") for line in said.out.splitlines() if "stat:" in line)
    assert "UNSATISFIABLE" in said.out and all(int(counts[name]) > 2 for name in ("restarts", "nodes", "propagations"))


def test_what_is_ignored_is_named_once_unless_the_search_is_free(solve):
    text = model([[1, 2]], "int_search(XS, impact, indomain_min) :: int_search(XS, impact, indomain) :: relax(XS, 70)")
    assert solve("m.fzn", text).err.splitlines() == [
        "m.fzn: warning: the search annotation `impact` is ignored, and `dom_w_deg` takes its place",
        "m.fzn: warning: the search annotation `relax` is ignored",
    ]
    assert solve("m.fzn", text, "-f").err == ""


def test_random_values_of_a_wide_domain_are_refuted_by_halves(solve):
    text = """var 0..1000000: x :: output_var; var bool: a; var bool: b;
        constraint int_le_reif(x, 1, a); constraint int_le_reif(999999, x, b); constraint bool_clause([a, b], []);
        solve :: int_search([x], input_order, indomain_random) satisfy;"""
    said = solve("m.fzn", text, "-a", "-s")
    assert sorted(rows(said)) == [(0,), (1,), (999999,), (1000000,)] and "satClauses=0" in said.out
