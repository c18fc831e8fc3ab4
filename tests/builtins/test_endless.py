"""No bound that we supply decides an answer."""

import math

import pytest

FACTORIAL = """
fact(N, F) ?=> N = 0, F = 1.
fact(N, F) => N #> 0, M #= N - 1, F #= N * G, fact(M, G).
"""


@pytest.fixture(params=["cp", "sat"])
def answer(run, request):
    """What the goal leaves in R, or `no`, or the name of its error."""

    def outcome(goal):
        body = f"catch((({goal}) -> print(R) ; print(no)), error(E, _), print(name(E)))"
        status, out, err = run(f"import {request.param}.\nmain => {body}.{FACTORIAL}", "--threads", "1")
        assert (status, err) == (0, "")
        return out

    return outcome


@pytest.mark.parametrize(
    ("goal", "expected"),
    [
        ("X :: 1..100, 2**X mod 101 #= 3, R = solve_all(X)", "[69]"),
        ("R :: 1..25, Y #= 10**R, solve([$max(R)], [R])", 25),
        ("Y #= 10**R, R :: 1..25, solve([$max(R)], [R])", 25),
        ("X :: 499..500, R #= 10**X, solve([$max(X)], [X])", 10**500),
        ("R :: 1..10**6, 2**R #= 1024", 10),
        ("R :: 1..10**6, 2**R #> 1000, solve([$min(R)], [R])", 10),
        ("R #= 2**X, X = 100", 2**100),
        ("R #= 3**2000", 3**2000),
        ("X**3 #= 10**30, R = solve_all(X)", "[10000000000]"),
        ("X**20 #= 2**40, R = solve_all(X).sort", "[-4,4]"),
        ("R #> 2**60, solve([$min(R)], [R])", 2**60 + 1),
        ("R #> 10**100, solve([$min(R)], [R])", 10**100 + 1),
        ("R #> 3, R = 2**80", 2**80),
        ("R #> 3, R :: 2**70..2**70 + 3, solve([$max(R)], [R])", 2**70 + 3),
        ("[Y, Z] :: 2**40..2**40 + 2, R #= Y * Z, solve([$max(R)], [Y, Z])", (2**40 + 2) ** 2),
        ("L = new_list(3), L :: [1, 2**55], R #= sum(L), solve([$max(R)], L)", 3 * 2**55),
        ("L = new_list(3), L :: [1, 2**30], R #= prod(L), solve([$max(R)], L)", 2**90),
        ("L = new_list(2), L :: 0..1, scalar_product([2**60, 1], L, R), solve([$max(R)], L)", 2**60 + 1),
        ("element(I, [1, 2**70, 3], R), solve([$max(R)], [I])", 2**70),
        ("B :: 0..1, B #= 0 #\\/ X #> 2**70, solve([$max(B)], [B]), R = B", 1),
        ("X :: 1..20, Y #> 10**X, R = solve_all(X).len", 20),
        ("B :: 0..1, B #=> (X #> 2**30 * Y #/\\ Y #> 2**30 * Z #/\\ Z #> 0), R = solve_all(B).sort", "[0,1]"),
        ("X :: 1..3, Y #> X, solve([X]), Y #> 2**70, solve([$min(Y)], [Y]), R = Y", 2**70 + 1),
        ("R #> 3, Y #= R * R, solve([$min(Y)], [R])", 4),
        ("X #> 2**60, R = fd_min(X), fd_max(X) > R, fd_true(X, 2**200)", 2**60 + 1),
        ("X #< 3, R = fd_min(X)", 1 - 2**56),
        ("fact(100, R)", math.factorial(100)),
        ("X #> 2**60, X #< 2**59", "no"),
        ("X #> 0, Y #= 2 * X, X #= 2 * Y", "no"),
        ("X #> 0, Y #= X * X, Y #< 0", "no"),
        ("X #> 0, B :: 0..1, B #=> X #< 0, B #\\/ 2 * X #= 2 * Y + 1, solve([B, X])", "no"),
    ],
    ids=lambda value: str(value)[:60],
)
def test_the_answer_is_that_of_the_integers(answer, goal, expected):
    assert answer(goal) == str(expected)


@pytest.mark.parametrize(
    "goal",
    [
        "R #> 3, solve([$max(R)], [R])",
        "R #< 3, solve([$min(2 * R + 1)], [R])",
        "R #> 3, R mod 7 #= 2, solve([$max(R)], [R])",
        "R #> 3, Y #= R * R, solve([$max(R)], [R])",
        "X #> 3, R #= 2**X, solve([$max(R)], [X])",
        "B :: 0..1, B #=> R #< 5, solve([$max(R)], [B])",
    ],
)
def test_an_objective_that_nothing_bounds_is_unbounded(answer, goal):
    assert answer(goal) == "unbounded_objective"


@pytest.mark.parametrize(
    "goal",
    [
        "R :: 1..10**6, Y #= 10**R, solve([$max(R)], [R])",
        "X :: 1..10**6, R #= 10**X, solve([$max(R)], [X])",
        "R :: 1..10**6, R #> 5000, 2**R mod 101 #= 3, solve([R])",
        "R #> 10**150, solve([R])",
        "R #> 10**400",
        "R #> 0, R :: [1, 10**150], solve([$max(R)], [R])",
        "R #= 2 ** (10**9)",
        "Y #= R**4, R #> 2**300",
        "fact(300, R)",
    ],
)
def test_past_the_stated_size_it_is_refused(answer, goal):
    assert answer(goal) == "range_exceeded"
