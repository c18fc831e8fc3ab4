"""The glue between Picat's variables and the store."""

import re
import subprocess
import sys

import pytest

import picatpy
from picatpy.builtins.constraints.posting import Posting
from picatpy.solver.search.strategies.objective_search import BinarySearch


@pytest.mark.parametrize(("flag", "option"), [("seq", "split"), ("split", "seq")])
def test_solves_own_option_overrides_the_search_flag(run, monkeypatch, flag, option):
    chosen, target = [], BinarySearch._target
    monkeypatch.setattr(
        BinarySearch, "_target", lambda self: chosen.append(self.context.options.search) or target(self)
    )
    program = f"import sat.\nmain => X :: 1..9, solve([{option}, $max(X)], [X]), println(X)."
    assert run(program, "--search", flag, "--labeling", "off").out == "9\n"
    assert set(chosen) == {option}


def test_a_listener_hears_of_each_change_until_backtracking(monkeypatch):
    heard, variable = [], Posting.variable

    def listener(old, new):
        heard.append((list(old), list(new)))
        return 2 in new

    def watched(posting, var, *domain):
        is_new, made = var.solver_variable is None, variable(posting, var, *domain)
        if is_new and made.domain.size == 5:
            posting.watch(var, listener)
        return made

    monkeypatch.setattr(Posting, "variable", watched)
    program = picatpy.loads("""
        import cp.
        go(All) => X :: 1..5, Y :: 1..4, X #!= 3, X #< Y, (X = 1 ; true), All = solve_all([X]).
    """)
    assert list(program.query("go(All)")) == [{"All": [[2]]}]
    posted = [([1, 2, 3, 4, 5], [1, 2, 4, 5]), ([1, 2, 4, 5], [1, 2])]
    assert heard == [*posted, ([1, 2], [1]), ([1, 2], [1]), ([1, 2], [2])]


def test_time2_counts_backtracks(run):
    program = "import cp.\nmain => L = [_, _, _], L :: 1..2, time2((solve(L), fail ; true))."
    assert run(program).out.split()[-2:] == ["Backtracks:", "7"]


def test_propagation_alone_imports_no_encoder(tmp_path):
    (tmp_path / "main.pi").write_text("""
        import cp.
        main =>
            L = [A, B, C], L :: 1..3, circuit(L), regular(L, 1, 3, {{1, 1, 1}}, 1, [1]), element(A, L, _),
            cumulative(L, [1, 1, 1], [1, 1, 1], 1), table_in({B, C}, [{3, 1}]), solve([ff, $min(A)], L).
    """)
    command = [sys.executable, "-X", "importtime", "-m", "picatpy", str(tmp_path / "main.pi")]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "solver.store.tree" in imports
    assert not re.search("pysolvers|pysat|engines.sat.encode|engines.sat.flatten", imports)
