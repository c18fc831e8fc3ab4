"""The table of rows against a dictionary, and the glance at two terms against unification."""

import random

from picatpy.interpreter.runtime.rows import RowTable
from picatpy.terms.trail import Trail, clash
from picatpy.terms.types import Cons, Struct, Var
from tests.support.share import share


def test_a_row_table_behaves_as_a_dictionary():
    compounds = [Cons(1, 2), Cons(1, 2), Struct("f", [1]), Var()]
    for seed in range(share(24)):
        rng, width = random.Random(seed), seed % 4
        table, known = RowTable(width), {}
        for turn in range(1500):
            number = rng.randint(-9, 9)
            choices = [number, number * 2**61, 2**61 - 1 + number, float(number), f"a{number}", *compounds]
            terms = [None, *[rng.choice(choices) for _ in range(width)], None]
            key = tuple((type(term), term) for term in terms)
            assert table.get(terms, 1) == known.get(key)
            if key not in known:
                table.add(terms, 1, known.setdefault(key, [turn]))
            else:
                table.replace(terms, 1, ["another"], ["lost"])
                table.replace(terms, 1, known[key], new := [turn])
                known[key] = new
        assert (table.size, table.values()) == (len(known), list(known.values()))


def test_terms_that_clash_do_not_unify():
    rng, trail, clashes = random.Random(0), Trail(lambda _: True), 0

    def term(depth):
        kind = rng.randrange(4 if depth else 2)
        if kind < 2:
            held = Var()
            held.ref = rng.choice([None, 1, 1.0, 2**70, "a"])
            return held if kind or held.ref is None else held.ref
        parts = [term(depth - 1) for _ in range(2)]
        return Cons(*parts) if kind == 2 else Struct(rng.choice("fffg"), parts[: rng.choice([1, 2, 2, 2])])

    for _ in range(3000):
        a, b = term(4), term(4)
        if clash(a, b):
            clashes += 1
            assert not trail.try_unify(a, b, keep=False)
    assert 1000 < clashes < 2800
