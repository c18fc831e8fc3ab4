"""Depth, length and limits. These count objects and steps, never seconds."""

import tracemalloc

import pytest

import picatpy
from picatpy.interpreter.resolve.indexing import index_of
from picatpy.interpreter.runtime.index import ReadyRule
from picatpy.terms.types import Struct, Var


def test_recursion_a_million_deep(run):
    program = """
        main => println(count(1..1000000)), down(1000000, N), println(N).
        count([]) = 0.
        count([_|T]) = 1 + count(T).
        down(0, N) => N = 0.
        down(K, N) => down(K - 1, M), N = M + 1.
    """
    assert run(program).out.split() == ["1000000"] * 2


def test_deep_recursion_through_choice_points_tables_and_catch(run):
    program = """
        main => count(100000, N), println(N), println(tabled(100000)), println(guarded(100000)).
        count(0, 0).
        count(K, N) :- K > 0, count(K - 1, M), N is M + 1.
        table
        tabled(0) = 0.
        tabled(N) = tabled(N - 1) + 1.
        guarded(0) = 0.
        guarded(N) = R => catch(R = 1 + first(findall(X, X = guarded(N - 1))), never, true).
    """
    assert run(program).out.split() == ["100000"] * 3


def test_long_lists_and_deep_terms_are_unified_compared_copied_hashed_and_printed(run):
    program = """
        main =>
            Deep = 0, foreach (_ in 1..100000) Deep := $f(Deep, 1) end,
            foreach (T in [1..1000000, Deep])
                C = copy_term(T), C = T, C == T, new_set([T]).has_key(C), println(len(to_string(C)))
            end.
    """
    assert run(program).out.split() == ["6888897", "500001"]


@pytest.mark.parametrize(
    "loop",
    [
        "S = 0, foreach (I in 1..N) S := S + I end",
        "A = {0}, I = 0, while (I < N) I := I + 1, A[1] := I end",
        "foreach (I in 1..N) if half(I, _) then true end end",
        "ping(N)",
        "(true ; true), ping(N), foreach (I in 1..N) half(2 * I, _) end",
        "horn(N)",
        "A = {0}, L = [0], M = new_map(), (true ; true), foreach (I in 1..N) A[1] := I, L[1] := I, M.put(k, I) end",
    ],
)
def test_a_determinate_loop_runs_in_constant_memory(loop):
    program = picatpy.loads(f"""
        loop(N) => {loop}.
        half(I, H) => H = I div 2, even(I).
        ping(0) => true.
        ping(N) => pong(N, M), ping(M).
        pong(N, M) => M = N - 1.
        horn(0).
        horn(N) :- N > 0, horn(N - 1).
    """)
    assert program.call("loop", 1)
    tracemalloc.start()
    try:
        assert program.call("loop", 20_000)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 100_000


def test_backtracking_restores_cells_that_were_overwritten_many_times(run):
    program = """
        main =>
            A = {0, 0}, M = new_map([k = 0]),
            foreach (Round in 1..3)
                (true ; println([A, M]), fail),
                foreach (I in 1..1000) A[1 + I mod 2] := I * Round, M.put(I, I), M.del(I), M.put(k, Round), churn(A) end
            end,
            fail.
        churn(A) => not not bump(A), if bump(A), fail then true end.
        bump(A) => A[1] := x.
    """
    assert run(program).out.split("\n")[:3] == [
        "[{2000,1998},(map)[k = 2]]",
        "[{1000,999},(map)[k = 1]]",
        "[{0,0},(map)[k = 0]]",
    ]


def test_rule_selection_does_not_scan_a_thousand_facts():
    rules = [ReadyRule(None, None) for _ in range(1000)]
    index = index_of(rules, [[Struct(",", [n // 40, n % 40]), f"town{n}"] for n in range(1000)])
    assert index.select([Var(), "town999"]) == [rules[999]]
    assert index.select([Struct(",", [3, 5]), Var()]) == rules[5::40]
    assert index.select([Var(), Var()]) == rules


@pytest.mark.parametrize(
    ("program", "flag"),
    [
        ("main => p(1).\np(N) => p(N + 1), println(N).", "--max-depth"),
        ("main => println(f(1)).\nf(N) = [N|f(N + 1)].", "--max-depth"),
        ("main => p.\np ?=> p.\np => true.", "--max-depth"),
        ("main => p(1).\np(N) :- member(M, [N, N]), p(M), true.", "--max-depth"),
        ("main => X = 1..10**12, println(X).", "--max-term-size"),
        ("main => println(new_array(10**6, 10**6)).", "--max-term-size"),
        ("main => println(10**(10**10)).", "--max-term-size"),
        ("main => L = [a|L], println(L).", "--max-term-size"),
        ("main => L = [a|L], M = [a|M], L = M.", "--max-term-size"),
        ("main => L = [a], while (true) L := L ++ L end.", "--max-term-size"),
        ("main => println([I : I in 1..10**12]).", "--max-term-size"),
        ("main => L = [], while (true) L := [{1}|L] end.", "--max-term-size"),
        ("main => println(findall(X, (repeat, X = 1))).", "--max-term-size"),
        ("main => println(" + "[" * 200 + "]" * 200 + ").", "--max-nesting"),
        ("import sat.\nmain => [X, Y] :: 2..10**6, X * Y #= 10**9 + 7, solve([X, Y]).", "--max-clauses"),
    ],
)
def test_past_a_limit_comes_an_error_that_names_it(run, program, flag):
    small = [
        "--max-depth",
        1000,
        "--max-term-size",
        10_000,
        "--max-nesting",
        100,
        "--max-clauses",
        50,
        "--labeling",
        "off",
    ]
    status, _, err = run(program, *small)
    assert status == 1
    assert flag in err
    assert err.startswith("main.pi:")


def test_printing_a_structure_that_contains_itself_is_an_error(run):
    status, out, err = run("main => T = $f(T, 1) + 2, println(T).")
    assert (status, out) == (1, "")
    assert err.startswith("main.pi:1:27: error:")
    assert "it may contain itself" in err


def test_a_huge_range_is_never_built_for_a_loop_or_a_domain(run):
    program = (
        "import sat.\nmain => foreach (I in 1..10**30, break(I > 1)) print(I) end, X :: 1..10**15, print(fd_max(X))."
    )
    assert run(program).out == "1" + str(10**15)
