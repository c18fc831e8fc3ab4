"""What the compiled core adds: its declarations, its stacks, its polls and its packed text."""

import gc
import importlib.util
import sys
import threading
import tomllib
from types import FunctionType

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import picatpy
from picatpy.builtins import LIBRARY
from picatpy.interpreter.runtime import faults
from picatpy.interpreter.runtime.signatures import signature_of, signatures_in
from picatpy.terms.limits import COMPILED
from tests.support import ROOT
from tests.support.share import share
from tests.support.systems import limit, needs_limits


def test_the_version_says_which_build_this_is(command):
    is_library = not picatpy.terms.types.__file__.endswith(".py")
    assert ("compiled" if is_library else "plain") in command("--version").out.replace(",", " ").split()


@pytest.mark.skipif(COMPILED, reason="it compares with what the plain functions say of themselves")
def test_signatures_are_read_from_the_source_as_python_reads_them():
    hook = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]["hooks"]
    core = {path.removesuffix(".py").replace("/", ".") for path in hook["custom"]["core"] + hook["custom"]["light"]}
    functions = {member.implementation for members in LIBRARY.values() for member in members().values()}
    compiled = [each for each in functions if isinstance(each, FunctionType) and each.__module__ in core]
    assert len(compiled) > 100
    for function in compiled:
        assert signatures_in(function.__module__)[function.__name__] == signature_of(function)


def test_importing_a_family_changes_no_other():
    before = {name: dict(members()) for name, members in LIBRARY.items()}
    specification = importlib.util.find_spec("picatpy.builtins.os")
    specification.loader.exec_module(importlib.util.module_from_spec(specification))
    assert {name: members.func.__wrapped__(name) for name, members in LIBRARY.items()} == before


RECURSIONS = {
    "call": "f(0) = 0.\nf(N) = R => R0 = f(N - 1), R = R0 + 1.",
    "map": "f(0) = 0.\nf(N) = 1 + first(map(f, [N - 1])).",
    "findall": "f(0) = 0.\nf(N) = 1 + first(findall(X, X = f(N - 1))).",
    "table": "table\nf(0) = 0.\nf(N) = 1 + f(N - 1).",
    "choices": "f(N) = R => once p(N, R).\np(0, 0).\np(N, R) :- N > 0, p(N - 1, Q), R is Q + 1.",
    "branches": "f(0) = 0.\nf(N) = R => R = 0, foreach (_ in 1..1) if N > 0 then R := 1 + f(N - 1) end end.",
}


@pytest.mark.parametrize("text", RECURSIONS.values(), ids=RECURSIONS)
def test_the_depth_limit_counts_calls(text):
    program = picatpy.loads(text, max_depth=40_000)
    with pytest.raises(picatpy.ExecutionError, match="--max-depth"):
        program.call("f", 40_010)
    assert program.call("f", 39_990) == 39_990


def test_deep_recursion_and_deep_terms_fit_a_thread_with_a_small_stack():
    program = picatpy.loads(f"""
        {RECURSIONS["findall"]}
        chain([_]) => true.
        chain([X|Rest@[Y|_]]) => freeze(X, Y = X), chain(Rest).
        table
        kept(_) => true.
        go = [f(20000), last(L), Sum, len(flatten(C))] =>
            L = new_list(20000), chain(L), L[1] = woken,
            Deep = [], Adds = 0, foreach (_ in 1..20000) Deep := [Deep, 1], Adds := $(Adds + 1) end,
            C = copy_term(Deep), C = Deep, C == Deep, _ = new_set([C]), _ = sort([C, Deep]), kept(C), Sum is Adds.
    """)
    size = 2**21 if sys.version_info[:2] == (3, 13) else 2**20  # 3.13 itself needs that to free any deep object
    results, usual = [], threading.stack_size(size)
    try:
        thread = threading.Thread(target=lambda: results.append(program.call("go")))
        thread.start()
    finally:
        threading.stack_size(usual)
    thread.join()
    assert results == [[20_000, "woken", 20_000, 20_000]]


def test_long_expressions_patterns_and_goals_take_little_stack(run):
    nested = "[" * 3000 + "{}" + "]" * 3000
    program = f"""
        main =>
            println({"+".join(["1"] * 20_000)}), p({nested.format(7)}, X), p(Built, 8), p(Built, Y), println([X, Y]),
            G = true, foreach (_ in 1..5000) G := (true, G) end, call(G).
        p({nested.format("X")}, X).
    """
    assert run(program) == (0, "20000\n[7,8]\n", "")


@pytest.mark.parametrize(
    "goal",
    [
        "while (true) true end",
        "foreach (_ in 1..10**15) true end",
        "L = [a|L], foreach (_ in L) true end",
        "L = [a|L], membchk(b, L)",
        "L = [a|L], member(b, L)",
        "repeat, fail",
        "spin",
        "_ = twice(100)",
        "X = 3, while (true) X := X * X mod (10**5000 + 1) end",
        "best_plan(0, _)",
    ],
)
def test_every_kind_of_loop_can_be_stopped_from_another_thread(goal):
    program = picatpy.loads(
        f"""import planner.
        go => {goal}.
        spin => spin.
        twice(0) = 0.
        twice(N) = twice(N - 1) + twice(N - 1).
        final(-1) => true.
        action(S, T, A, C) => T = S + 1, A = up, C = 1.""",
        time_limit=0.1,
    )
    stopped = []

    def work():
        with pytest.raises(picatpy.TimeLimitError) as raised:
            program.call("go")
        stopped.append(raised.type)

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    thread.join(60)
    assert stopped == [picatpy.TimeLimitError]


@needs_limits
@pytest.mark.parametrize(
    "program",
    [
        "main => M = new_map(), foreach (I in 1..10**12) M.put(I, I) end.",
        f"main => _ = f(-1).\n{RECURSIONS['findall']}",
    ],
)
def test_running_out_of_memory_is_an_error_and_not_a_crash(process, program):
    child = process(program, preexec_fn=lambda: limit("RLIMIT_AS", 600 * 2**20))
    err = child.communicate()[1]
    assert (child.returncode, err.partition(": ")[2].partition("\n")[0]) == (1, "error: out of memory")


def test_terms_that_contain_themselves_are_still_collected():
    program = picatpy.loads("go => foreach (_ in 1..500000) X = $f(X) end.")
    gc.collect()
    program.call("go")
    assert gc.collect() < 200_000


def test_running_code_reaches_the_definitions_that_replace_its_own(run, tmp_path):
    (tmp_path / "newer.pi").write_text("p => println(new).\nq(1).\nq(2).\nf(X) = X + 1.")
    program = """
        main => show, cl(newer), show, cl_facts($[q(5)]), show.
        show => p, println([f(1), findall(X, q(X))]).
        p => println(old).
        q(0).
        f(X) = X.
    """
    assert run(program).out.split() == ["old", "[1,[0]]", "new", "[2,[1,2]]", "new", "[2,[5]]"]


BY_THE_BOOK = picatpy.loads("""
    mem(X, [X|_]).
    mem(X, [_|T]) :- mem(X, T).
    sel(X, [X|T], T).
    sel(X, [H|T], [H|R]) :- sel(X, T, R).
    app([], L, L).
    app([H|T], L, [H|R]) :- app(T, L, R).

    % The first few answers, with their variables numbered.
    answers(Name, Text) = Found =>
        Args = parse_term(Text), Goal =.. [Name|Args], Seen = get_global_map(), Seen.put(all, []),
        (   call(Goal), Copy = copy_term(Args), number_vars(Copy),
            Seen.put(all, [Copy|Seen.get(all)]), len(Seen.get(all)) == 6
        ->  true
        ;   true
        ),
        Found = to_string(Seen.get(all)).
""")
ITEMS = st.sampled_from(["1", "2", "a", "_", "X"])
LISTS = st.one_of(
    st.just("_"),
    st.lists(ITEMS, max_size=4).map(lambda items: f"[{','.join(items)}]"),
    st.lists(ITEMS, min_size=1, max_size=3).map(lambda items: f"[{','.join(items)}|_]"),
)


@settings(max_examples=share(500))
@given(
    st.one_of(
        st.tuples(st.just(("member", "mem")), st.tuples(ITEMS, LISTS)),
        st.tuples(st.just(("select", "sel")), st.tuples(ITEMS, LISTS, LISTS)),
        st.tuples(st.just(("append", "app")), st.tuples(LISTS, LISTS, LISTS)),
    )
)
def test_list_builtins_answer_as_their_textbook_definitions_do(case):
    names, args = case
    builtin, defined = [BY_THE_BOOK.call("answers", picatpy.Atom(name), f"[{','.join(args)}]") for name in names]
    assert builtin == defined


@pytest.mark.parametrize(
    "goal",
    [
        "X = len(T)",
        "X = T",
        "X = split(T)",
        "X = [T[1], T[33], T[70], T[40]]",
        "T[35] := '!', X = T",
        "(T[35] := '!', fail ; X = T)",
        "X = findall(len(A), append(A, [' '|_], T))",
        "X = [C : C in T, C != ' ']",
        "X = sort([T, reverse(T), T ++ T])",
        "X = new_map([T = 1]).get(copy_term(T))",
        "X = to_string([T, $f(T)])",
        "X = sum([to_int(W) : W in split(T)])",
    ],
)
def test_text_from_a_file_acts_as_any_string_does(run, tmp_path, goal):
    content = " ".join(str(7**power) for power in range(16))
    (tmp_path / "data.txt").write_text(content)
    outcomes = [
        run(f"import util.\nmain => T = {source}, {goal}, writeln(X).")
        for source in (f'"{content}"', 'read_file_chars("data.txt")', 'first(read_file_lines("data.txt"))')
    ]
    assert outcomes[0].status == 0
    assert outcomes[1:] == [outcomes[0]] * 2


@pytest.mark.parametrize(("limit", "message"), [(2**30, "out of memory"), (None, "internal error")])
def test_a_silent_failure_under_a_memory_limit_is_a_lack_of_memory(monkeypatch, limit, message):
    monkeypatch.setattr(faults, "memory_limit", lambda: limit)
    problem = faults.located(SystemError("error return without exception set"), None, [])
    assert message in problem.message
