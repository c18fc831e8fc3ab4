"""The option `proof`, from Picat, Python and FlatZinc."""

import math
import os
import random
from itertools import combinations

import pytest

from picatpy.sat import InternalError, Model, OptionError, SolverError, TimeLimitError, all_different, circuit
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.search import proofs
from tests.support.brute import assignments, small_domain
from tests.support.drat import accepts, clauses_of, proofs_in
from tests.support.formulas import Formulas, satisfies
from tests.support.share import share


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "out"


def check(folder, claim):
    [(cnf, drat)] = proofs_in(folder)
    lines, clauses = cnf.read_text().splitlines(), clauses_of(cnf)
    _, _, variables, count = lines[2].split()
    assert lines[0].endswith(f"{claim}.") and int(count) == len(clauses) and all(clauses)
    assert int(variables) >= max(abs(literal) for clause in clauses for literal in clause)
    assert accepts(cnf, drat)


def pigeons(holes, **options):
    m = Model(**options)
    m.add(a != b for a, b in combinations([m.int(1, holes) for _ in range(holes + 1)], 2))
    return m


PICAT = {
    "no solution": "import sat. main => X = new_list(4), X :: 1..3, foreach (I in 1..4, J in 1..I-1) X[I] #!= X[J] end, solve(X).",  # noqa: E501
    "below 8": "import cp. main => [X, Y] :: 1..9, X * Y #>= 15, Z #= X + Y, solve([$min(Z)], [X, Y]).",
    "above 11": "import mip. main => X = [A,B,C], X :: 0..1, 4*A + 3*B + 5*C #=< 7, solve([$max(6*A+5*B+7*C)], X).",
    "there is no solution": "import cp. main => [X, Y] :: 1..3, X #> 2, Y #> X, solve([X, Y]).",
    "is no solution": "import cp. main => [X, Y] :: 1..3, X #< Y, once(solve([down], [X])), Y #!= 3.",
}


@pytest.mark.parametrize("claim", PICAT)
def test_picat_flag(run, folder, claim):
    files = "out/proof-1.cnf out/proof-1.drat".replace("/", os.sep)
    assert f"to check it: drat-trim {files}" in run(PICAT[claim], "--proof", "out").err
    check(folder, claim)


def test_picat_option_sees_the_bounds_that_left_no_record(run, folder):
    program = (
        'import cp. main => [X, Y] :: 1..9, X #> 3, X #!= Y, Y #>= 4, solve([$min(X + Y), $proof("out")], [X, Y]).'
    )
    assert run(program).status == 0
    check(folder, "below 9")


@pytest.mark.parametrize(
    ("rest", "claim", "out"),
    [
        ("constraint int_ne(x, y); solve maximize z;", "above 5", "z = 5;\n----------\n==========\n"),
        ("constraint int_times(x, y, 5); solve satisfy;", "no solution", "=====UNSATISFIABLE=====\n"),
        ("constraint int_lt(x, 1); solve minimize z;", "no solution", "=====UNSATISFIABLE=====\n"),
    ],
)
def test_flatzinc(command, tmp_path, folder, rest, claim, out):
    start = "var 1..3: x; var 1..3: y; var int: z :: output_var; constraint int_plus(x, y, z);"
    (tmp_path / "a.fzn").write_text(start + rest)
    assert command("--proof", "out", "a.fzn")[:2] == (0, out)
    check(folder, claim)


@pytest.mark.parametrize("seed", range(share(12)))
def test_random_verdicts_are_proved(folder, seed):
    rng, m = random.Random(seed), Model(proof=folder, threads=1)
    xs = [m.int(small_domain(rng)) for _ in range(3)]
    formulas = Formulas(rng, xs)
    (constraint, test), (objective, cost) = formulas.formula(1), formulas.term(1)
    m.add(constraint)
    costs = [cost(row) for row, _ in assignments(xs) if satisfies([test, lambda row: cost(row) is not None], row)]
    if not costs and any(satisfies([test], row) for row, _ in assignments(xs)):
        assert m.solve() is not None and proofs_in(folder) == []
    m.minimize(objective)
    check(folder, f"below {int(min(costs))}" if costs else "no solution")


def test_a_global_that_is_usually_cut_lazily(folder):
    m = Model()
    targets = [m.int(values) for values in ([2, 3], [1, 3], [1, 2, 4], [5, 6], [4, 6], [4, 5])]
    m.add(circuit(targets), all_different(targets))
    assert list(m.solutions(proof=folder)) == []
    check(folder, "no solution")


def test_assumptions_priorities_and_fronts(folder):
    m = Model(proof=folder, start_method="spawn")
    x, y = m.int(0, 3), m.int(0, 3)
    m.add(x + y >= 3)
    assert m.solve() is not None and proofs_in(folder) == []
    assert m.solve(assume=[x + y == 2]) is None
    assert m.minimize(x, y, start_method="auto").objective == (0, 3)
    assert len(m.pareto(x, y, start_method="auto")) == 4
    assert [accepts(*files) for files in proofs_in(folder)] == [True] * 3


def test_a_damaged_proof_is_rejected(folder):
    assert pigeons(5).solve(proof=folder) is None
    [(cnf, drat)] = proofs_in(folder)
    assert accepts(cnf, drat)
    steps, clauses = drat.read_text().splitlines(keepends=True), cnf.read_text()
    for damaged in [*steps[: len(steps) // 10], "0\n"], steps[len(steps) // 2 :]:
        drat.write_text("".join(damaged))
        assert not accepts(cnf, drat)
    drat.write_text("".join(steps))
    cnf.write_text("".join(clauses.splitlines(keepends=True)[:-1]) + "1 0\n")  # two pigeons may now share a hole
    assert not accepts(cnf, drat)


def test_a_false_verdict_is_an_internal_error_and_leaves_no_file(folder):
    x = Model().int(0, 5)
    with pytest.raises(InternalError, match="below 3, but"):
        proofs.prove(
            proofs.none_better([x], [3], False), [x >= 2], lambda x: x.domain, Options(proof=folder), Monitor()
        )
    assert list(folder.iterdir()) == []


def test_no_file_of_anothers_is_touched(folder):
    folder.mkdir()
    theirs = {"proof-1.cnf": "a", "proof-7.drat": "b", "notes.txt": "c"}
    for name, text in theirs.items():
        (folder / name).write_text(text)
    assert pigeons(2).solve(proof=folder) is None
    assert {name: (folder / name).read_text() for name in theirs} == theirs
    assert accepts(folder / "proof-8.cnf", folder / "proof-8.drat")
    with pytest.raises(SolverError, match=r"notes\.txt: it is not a folder"):
        pigeons(2).solve(proof=folder / "notes.txt")


def test_a_proof_that_is_cut_short_gives_no_verdict_and_leaves_no_file(folder, monkeypatch):
    def stopped(proof, options, monitor):
        m.stop()
        monitor.check()

    monkeypatch.setattr(proofs, "_is_refuted", stopped)
    m = Model(proof=folder)
    x = m.int(1, 3)
    best = m.maximize(x)
    assert (best[x], best.optimal, best.status) == (3, False, "stopped")
    with pytest.raises(TimeLimitError):
        m.solve(assume=x > 3)
    assert list(folder.iterdir()) == []


def test_what_a_proof_cannot_cover_is_refused(run, folder):
    m = Model(proof=folder)
    x, y = m.int(0, math.inf, name="x"), m.int(0, math.inf)
    with pytest.raises(OptionError, match="x has none"):
        m.solve(assume=2 * x == 2 * y + 1)
    assert m.minimize(x + y, assume=x + 2 * y >= 7).objective == 4  # the limit on the cost bounds both
    check(folder, "below 4")
    m.real()
    with pytest.raises(OptionError, match="has reals"):
        m.solve()
    said = run("import mip. main => X :: 0.0..1.0, solve([$min(X)], [X]).", "--proof", "out")
    assert said.status == 1 and "has reals" in said.err and "no proof was written" in said.err
    said = run("import mip. main => X :: 0.0..1.0, N :: 1..2, X #=< N / 3, N = 3.", "--proof", "out")
    assert said.status == 1 and "has reals" in said.err and "internal" not in said.err
