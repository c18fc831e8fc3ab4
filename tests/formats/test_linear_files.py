"""`picatpy model.lp` and `picatpy model.mps`."""

import pytest

LP = """Maximize
 profit: 30 chairs + 40 tables + 45 desks
Subject To
 wood: 2 chairs + 4 tables + 5 desks <= 100
 hours: 3 chairs + 2 tables + 4 desks <= 90
 Bestellung_für_Tische: tables >= 5
End
"""
MPS = """NAME          demo
ROWS
 N  cost
 G  need
 L  room
COLUMNS
    M         'MARKER'                 'INTORG'
    n         cost      3              need      2
    M         'MARKER'                 'INTEND'
    x         cost      2              need      1
    x         room      1
RHS
    rhs       need      7.5            room      4
    rhs       cost      -10
RANGES
    rng       room      3
BOUNDS
 PL b         n
ENDATA
"""


def test_an_lp_has_values_duals_and_slacks(solve):
    assert [line.split() for line in solve("a.lp", LP).out.splitlines() if line] == [
        ["status:", "optimal"],
        ["objective:", "1200"],
        ["variable", "value", "reduced", "cost"],
        ["chairs", "20", "0"],
        ["tables", "15", "0"],
        ["desks", "0", "-12.5"],
        ["row", "slack", "dual"],
        ["wood", "0", "7.5"],
        ["hours", "0", "5"],
        ["Bestellung_für_Tische", "10", "0"],
    ]


def test_integers_ranges_and_a_constant(solve):
    assert " ".join(solve("a.MPS", MPS).out.split()) == "status: optimal objective: 22 variable value n 3 x 1.5"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_windows_saves_them(solve, encoding):
    saved = LP.strip().replace("\n", "\r\n").replace("0 ", "0\N{NO-BREAK SPACE}")
    assert solve("a.lp", saved.encode(encoding)) == solve("a.lp", LP)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("max x st x - y <= 1 end", "status: unbounded"),
        ("max x st x - y <= 1 general x y end", "status: unbounded"),
        ("min x st 2 x - 2 y = 1 general x y end", "status: infeasible"),
        ("min x st x + y >= 1 bounds 2 <= x <= 1 end", "status: infeasible"),
        ("min x st x + y >= 1 bounds 0.2 <= x <= 0.8 general x end", "status: infeasible"),
        ("min x + y st x + x + y >= 3000000000001 general x y end", "objective: 1500000000001"),
        ("min 0.5 x st x - y >= -2.5 bounds x free general x end", "objective: -1\n"),
        ("min st x + y = 1 end", "objective: 0\n"),
    ],
)
def test_verdicts(solve, text, said):
    for word in "st", "bounds", "general", "end", "min", "max":
        text = f" {text} ".replace(f" {word} ", f"\n{word}\n ")
    assert said in solve("a.lp", text).out


def test_explain(solve):
    out = solve("a.lp", LP.replace(">= 5", ">= 26"), "--explain").out
    assert (
        out.split()
        == "status: infeasible rows that conflict: wood {0} fewest to drop: {0}".format("Bestellung_für_Tische").split()
    )


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("a.lp", "", "a.lp: error: it has no variables"),
        ("a.lp", "hello", "a.lp:1:1: error: expected a section keyword, found `hello`"),
        ("a.lp", LP.replace("s + 45", "s\N{MINUS SIGN}45"), "a.lp:2:31: error: the minus sign is not an ASCII"),
        ("a.lp", LP.replace("End", ""), "expected `end`"),
        ("a.lp", LP.replace("tables >=", "tables + 2 >="), "a.lp:6:32: error: a constant on the left-hand side"),
        ("a.lp", LP.replace("2 chairs", "1e-13 chairs"), "a coefficient is 1e-12 or less"),
        ("a.lp", LP.replace("45 desks", "1e30 desks"), "stands for infinity"),
        ("a.lp", LP.replace("45 desks", "[ desks^2 ] / 2"), "a quadratic objective is not supported"),
        ("a.lp", LP.replace("End", "sos\n s: S1:: chairs:1 desks:2\nEnd"), "SOS constraints are not supported"),
        ("a.lp", LP.replace("End", "bounds\n desks <= 4\nsemi\n desks\nEnd"), "semi-continuous"),
        ("a.mps", MPS[:-12], "in or after its BOUNDS section"),
        ("a.mps", MPS.replace("7.5", "7,5"), "7,5"),
        ("a.mps", MPS.replace("7.5", "7,5").replace("room", "ro m"), "a.mps:13: error: expected a number, found `7,5`"),
        ("a.mps", MPS.replace("x         room", "x         rom "), 'Row name "rom" in COLUMNS section is not defined'),
        ("a.mps", MPS.replace("ENDATA", " UP b x -1\nENDATA"), "`x` has a negative upper bound"),
        ("a.mps", bytes(range(256)), "a.mps: error:"),
    ],
    ids=lambda value: value[:12],
)
def test_what_cannot_be_read_whole_is_an_error(solve, name, text, said):
    status, out, err = solve(name, text)
    assert (status, out) == (1, "") and said in err and "\x1b" not in err
