"""Laws of unification, order, copying and printing, on random terms."""

from functools import cmp_to_key

from hypothesis import given
from hypothesis import strategies as st

from picatpy.builtins.parsing import term_from_text
from picatpy.terms.copying import copy_term, variables
from picatpy.terms.keys import hash_key
from picatpy.terms.lists import make_list
from picatpy.terms.order import compare, identical, in_order
from picatpy.terms.printing import write_text
from picatpy.terms.trail import Trail
from picatpy.terms.types import Struct, Var, tick

ATOMIC = st.integers(-2, 2) | st.sampled_from([1.0, 0.5, "a", "B", "[]", "x y", "it's"])


def terms(leaves):
    def compound(inner):
        args = st.lists(inner, min_size=1, max_size=3)
        pair = st.lists(inner, min_size=2, max_size=2)
        return (
            args.map(make_list)
            | st.builds(Struct, st.sampled_from(["f", "g", "{}"]), args)
            | st.builds(Struct, st.sampled_from(["+", "-", "*", "=", ",", ";", "#=>"]), pair)
        )

    return st.recursive(leaves, compound, max_leaves=8)


GROUND = terms(ATOMIC)
OPEN = terms(ATOMIC | st.builds(Var))


@given(OPEN, OPEN)
def test_unified_terms_are_identical_until_undone(a, b):
    trail, free = Trail(lambda _: True), variables(make_list([a, b]))
    trail.boundary, mark = tick(), len(trail.entries)
    if trail.unify(a, b):
        assert identical(a, b)
    trail.undo(mark)
    assert all(variable.ref is None for variable in free)


@given(OPEN)
def test_nothing_is_trailed_without_a_choice_point(term):
    trail = Trail(lambda _: True)
    assert trail.unify(term, copy_term(term))
    assert not any(trail.entries)


@given(GROUND, GROUND)
def test_keys_are_equal_just_for_identical_terms(a, b):
    assert (hash_key(a) == hash_key(b)) == identical(a, b) == Trail(lambda _: True).unify(a, b)
    assert hash_key(a) == hash_key(copy_term(a))


@given(st.lists(OPEN, max_size=6))
def test_sorting_follows_the_standard_order(items):
    assert [*map(id, in_order(items))] == [*map(id, sorted(items, key=cmp_to_key(compare)))]


@given(OPEN, OPEN)
def test_the_order_is_antisymmetric(a, b):
    assert compare(a, b) == -compare(b, a)


@given(GROUND)
def test_what_is_written_parses_back(term):
    assert identical(term_from_text(f"t({write_text(make_list([term]))})")[0].args[0].head, term)
