"""The quick reader of plain data agrees with the parser on all that it takes."""

from hypothesis import given, settings
from hypothesis import strategies as st

from picatpy.builtins import parsing
from picatpy.builtins.data_terms import data_term
from picatpy.syntax.parser import parse_query
from picatpy.syntax.source import Source
from picatpy.terms.order import identical
from tests.support.share import share

LEAVES = st.sampled_from(["0", "-12", "007", "a", "b_1", '"x, ["', '""', "[]", "end", "mod", "1.5", "X", "1_0", '"("'])
NOISE = st.sampled_from([*"[](){},-|. \"'%", "f(", "not(", "0x1", "é"])


def compounds(inner):
    brackets = st.sampled_from(["[]", "{}", "()", "f()", "div()", "if()", "table()"])
    parts = st.builds(str.join, st.sampled_from([",", " , ", ",\n"]), st.lists(inner, max_size=3))
    return st.builds(lambda pair, text: pair[:-1] + text + pair[-1], brackets, parts)


TERMS = st.recursive(LEAVES, compounds, max_leaves=6)


@settings(max_examples=share(600))
@given(TERMS, st.none() | st.tuples(st.integers(0, 12), NOISE))
def test_it_agrees_with_the_parser(text, noise):
    if noise is not None:
        text = text[: noise[0]] + noise[1] + text[noise[0] :]
    quick = data_term(text)
    assert quick is None or identical(quick, parsing._term(parse_query(Source("", text)), {}))


def test_it_takes_ordinary_data():
    assert data_term('[1, -2, f(a, "b c"), {[]}, (3, 4)]') is not None
