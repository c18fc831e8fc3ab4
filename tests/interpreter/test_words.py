"""Arithmetic in machine words gives what Python's integers do, or else leaves it to them."""

import operator

from hypothesis import given
from hypothesis import strategies as st

import picatpy
from picatpy.interpreter.nodes.words import LIMIT, NO_WORD
from picatpy.interpreter.resolve.build_words import word_for
from picatpy.interpreter.resolve.code import Code, slot


def quotient(x, y):
    return abs(x) // abs(y) * (1 if (x < 0) == (y < 0) else -1)


MEANINGS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "mod": operator.mod,
    "div": operator.floordiv,
    "//": quotient,
    "rem": lambda x, y: x - quotient(x, y) * y,
    "/\\": operator.and_,
    "\\/": operator.or_,
    "^": operator.xor,
    "<<": lambda x, y: x << y if y >= 0 else x >> -y,
    ">>": lambda x, y: x >> y if y >= 0 else x << -y,
}
EDGES = [
    sign * (2**bits + step) for bits in (0, 5, 30, 31, 60, 61, 62, 63, 64) for step in (-1, 0, 1) for sign in (1, -1)
]
NUMBERS = st.sampled_from([*EDGES, -113]) | st.integers(-70, 70)  # compiled code signals an exception with -113


def test_every_operator_on_every_pair_of_edges():
    for name, meaning in MEANINGS.items():
        word = word_for(Code("arithmetic", name, [slot(0), slot(1)]))
        for x in [*EDGES, -113, 7]:
            for y in [*EDGES, -7, 3, 59]:
                value = word.evaluate([x, y])
                assert value == NO_WORD or (value == meaning(x, y) and abs(value) < LIMIT), (name, x, y)
        assert word.evaluate([-113, 3]) == meaning(-113, 3)


@given(st.sampled_from(list(MEANINGS)), NUMBERS, NUMBERS, NUMBERS)
def test_expressions_in_a_program(name, x, y, z):
    if name in ("<<", ">>"):
        y %= 70
    y = y or 1
    program = picatpy.loads(
        f"f(X, Y, A) = [(X {name} Y) - A[1], max(-X, abs(Y)) + min(X, A[1]), cond(X {name} Y < A[1], 1, 0)]."
    )
    value = MEANINGS[name](x, y)
    assert program.call("f", x, y, (z,)) == [value - z, max(-x, abs(y)) + min(x, z), int(value < z)]


def test_one_expression_meets_integers_then_reals_then_errors(run):
    program = "f(A, I, D) = A[I] * 2 mod D.\ng(X) = X * 2 + 1.\nmain => println([g(1), g(0.25), g(2), f([4], 1, 3)]),"
    assert run(program + "_ = f({4}, 1, 0).")[:2] == (1, "[3,1.5,5,2]\n")
    assert "index 2 is outside 1..1" in run(program + "_ = f({4}, 2, 3).").err


@given(NUMBERS, NUMBERS, NUMBERS, st.sampled_from([0, 3, 2**29 - 9, 2**30, 2**40]))
def test_a_long_sum(x, y, z, weight):
    program = picatpy.loads(f"f(X, Y, Z) = {weight} * X - (Y - 2 * Z) * 3 + X + 5.")
    assert program.call("f", x, y, z) == weight * x - (y - 2 * z) * 3 + x + 5


def test_the_length_of_each_kind_of_term(run):
    program = """
        f(L) = len(L) + 1.
        main => T = "de", println([f(X) : X in [[], {1, 2}, [a|T], "123", 1..2000, {}, abcd, [1]]]), _ = f([a|_]).
    """
    assert run(program)[:2] == (1, "[1,3,4,4,2001,1,5,2]\n")
