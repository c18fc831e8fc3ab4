"""Random programs against a direct evaluation in Python."""

from hypothesis import given, settings
from hypothesis import strategies as st

import picatpy
from tests.support.share import share

# A statement is ("add", n), ("pick", a, b), ("check", m), ("cell",), or a block of statements.
SIMPLE = st.one_of(
    st.tuples(st.just("add"), st.integers(1, 3)),
    st.tuples(st.sampled_from(["pick", "call", "function"]), st.integers(0, 2), st.integers(3, 5)),
    st.tuples(st.just("check"), st.integers(2, 4)),
    st.just(("cell",)),
)
STATEMENT = st.recursive(
    SIMPLE,
    lambda inner: st.tuples(
        st.sampled_from(["if", "or", "loop"]),
        st.lists(inner, min_size=1, max_size=2),
        st.lists(inner, min_size=1, max_size=2),
    ),
    max_leaves=4,
)
HELPERS = "choose(A, _, X) ?=> X = A.\nchoose(_, B, X) => X = B.\nchosen(A, B) = X => choose(A, B, X).\n"


def text(block, names):
    return ", ".join(statement_text(statement, names) for statement in block)


def statement_text(statement, names):
    kind, *args = statement
    name = f"V{next(names)}"
    if kind in ("if", "or", "loop"):
        first, second = text(args[0], names), text(args[1], names)
        return {
            "if": f"if S mod 2 == 0 then {first} else {second} end",
            "or": f"({first} ; {second})",
            "loop": f"foreach (_ in 1..2) {first} end, {second}",
        }[kind]
    return {
        "add": "S := S + {0}",
        "pick": "member({v}, [{0}, {1}]), S := 2 * S + {v}",
        "call": "choose({0}, {1}, {v}), S := 2 * S + {v}",
        "function": "S := 2 * S + chosen({0}, {1})",
        "check": "(S + A[1]) mod {0} != 0",
        "cell": "A[1] := A[1] + S",
    }[kind].format(*args, v=name)


def outcomes(block, state):
    if not block:
        yield state
        return
    (kind, *args), rest, (total, cell) = block[0], block[1:], state
    if kind == "if":
        after = outcomes(args[total % 2], state)
    elif kind == "or":
        after = [*outcomes(args[0], state), *outcomes(args[1], state)]
    elif kind == "loop":
        after = outcomes(args[0] * 2 + args[1], state)
    elif kind == "check":
        after = [state] if (total + cell) % args[0] else []
    else:
        after = {"add": [(total + sum(args), cell)], "cell": [(total, cell + total)]}.get(kind)
        after = after or [(2 * total + choice, cell) for choice in args]
    for each in after:
        yield from outcomes(rest, each)


@settings(max_examples=share(150))
@given(st.lists(STATEMENT, min_size=1, max_size=3))
def test_backtracking_restores_assignments_and_updates(block):
    body = text(block, iter(range(10**6)))
    start, result = f"(R) => S = 1, A = {{0}}, {body}", "R = {S, A[1]}."
    rules = f"every{start}, {result}\nfirst_only{start}, !, {result}"
    program, expected = picatpy.loads(HELPERS + rules), list(outcomes(block, (1, 0)))
    assert [answer["R"] for answer in program.query("every(R)")] == expected
    assert [answer["R"] for answer in program.query("first_only(R)")] == expected[:1]


GRAPHS = """
table
left(X, Y) ?=> left(X, Z), edge(Z, Y, _).
left(X, Y) => edge(X, Y, _).
table
both(X, Y) ?=> both(X, Z), both(Z, Y).
both(X, Y) => edge(X, Y, _).
table (+, +, min)
distance(X, Y, D) ?=> edge(X, Y, D).
distance(X, Y, D) => edge(X, Z, A), distance(Z, Y, B), D = A + B.
edge(X, Y, W) => member({X, Y, W}, get_global_map().get(edges)).
final(4) => true.
action(X, Y, A, W) => edge(X, Y, W), A = Y.
"""
VERTEX = st.integers(0, 4)


@given(st.lists(st.tuples(VERTEX, VERTEX, st.integers(1, 9)), max_size=10))
def test_tables_and_plans_agree_with_floyd_and_warshall(edges):
    best = {}
    for x, y, weight in edges:
        best[x, y] = min(weight, best.get((x, y), weight))
    for via in range(5):
        for x, y in [(x, y) for x in range(5) for y in range(5) if (x, via) in best and (via, y) in best]:
            best[x, y] = min(best.get((x, y), 99), best[x, via] + best[via, y])
    program = picatpy.loads("import planner.\n" + GRAPHS)
    list(program.query("get_global_map().put(edges, E)", E=edges))
    for relation in ("left", "both"):
        for goal in ("member(X, 0..4), {}(X, Y)", "{}(X, Y)"):
            assert sorted((a["X"], a["Y"]) for a in program.query(goal.format(relation))) == sorted(best)
    found = program.query("member(X, 0..4), member(Y, 0..4), distance(X, Y, D)")
    assert {(a["X"], a["Y"]): a["D"] for a in found} == best
    for planner in ("best_plan", "best_plan_bb", "best_plan_bin", "best_plan_unbounded"):
        costs = [answer["C"] for answer in program.query(f"{planner}(0, 99, _, C)")]
        assert costs == ([best[0, 4]] if (0, 4) in best else [])
