import io
import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from ply import yacc

from picatpy.decoding import decode
from picatpy.syntax import tables
from picatpy.syntax.parser import parse_program
from picatpy.syntax.source import Source, SourceError


def test_stored_tables_match_the_grammar_and_it_has_no_conflicts():
    log = io.StringIO()
    built = tables.build(yacc.PlyLogger(log))
    assert json.loads(json.dumps(built)) == json.loads(Path(tables.PATH).read_text())
    assert "state 0" in log.getvalue()
    assert "conflict" not in log.getvalue()


@pytest.mark.parametrize(
    ("text", "place", "message", "related"),
    [
        ("p => X = [1,\n 2.", "2:3", "expected `,` or `]`, but found `.`", "1:10"),
        ("p => f(1].", "1:9", "expected `,` or `)`, but found `]`", "1:7"),
        ("p => if a b end.", "1:11", "expected `,` or `then`", "1:6"),
        ("p => do a end.", "1:11", "`while`", "1:6"),
        ("p => a\nq => b.", "2:1", "expected `,` or `.`, but found `q`", None),
        ("p => a,\nq => b.", "2:3", "but found `=>`", None),
        ("p => a.\n X = 1.", "2:2", "expected a rule", None),
        ("p => X = .", "1:10", "expected a term or a goal", None),
        ("p => f(1, ", "1:10", "the text ends here", "1:7"),
        ('p => a("x).\nq => b("y").', "2:10", "never closed", None),
        ('p => a("x).\nq => b("y z).', "2:9", "but found `y`", "1:8"),
        ("p => 'ab\n'.", "1:6", "not closed on its line", None),
        ("p => a. /* b", "1:9", "comment is never closed", None),
        ('p => a("\\q").', "1:9", "unknown escape", None),
        ("p => X = 3 \u2013 1.", "1:12", "(U+2013) is a typographic dash", None),
        ("p => X = \u2018a\u2019.", "1:10", "typographic single quote", None),
        ("p => X = `.", "1:10", "unexpected character", None),
        ("f(X) = 1 ?=> true.", "1:10", "cannot be backtrackable", None),
    ],
)
def test_syntax_error_says_what_and_where(text, place, message, related):
    with pytest.raises(SourceError) as caught:
        parse_program(Source("t", text))
    assert str(caught.value.place) == "t:" + place
    assert message in caught.value.message
    assert (caught.value.related and str(caught.value.related[0])) == (related and "t:" + related)


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("p =>\n  // note\n  q.", "starts with `%`"),
        ("p =>\n  # note\n  q.", "starts with `%`"),
        ("p => for (I in 1..3)\n q end.", "`foreach (X in List)"),
        ("p => foreach I in L q end.", "in brackets"),
        ("p => if a\n q end.", "is `then` missing at the end of line 1"),
        ("p => if a then b elif c then d end.", "`elseif`"),
        ("p => if a and b then c end.", "`,` is and"),
        ("p => if X => 1 then c end.", "`>=`"),
        ("p => X += 1.", "X := X + 1"),
        ("p => X #== 1.", "`#=`"),
        ("p => X <> 1.", "`!=`"),
        ("p => X = 1e5.", "1.0e5"),
        ("p => X = M[1][2].", "M[I,J]"),
        ("p => X = L(1).", "`L[I]`"),
        ("Main => q.", "lower case"),
        ("f(X) => return X.", "named in its head"),
        ("import sat\np => q.", "ends with `.`"),
        ("p => q\nr => s.", "is the `.` missing at the end of line 1"),
        ("p => q,\nr => s.", "does the one before end with `.`"),
        ("p => q.\n  X = 1.", "should the `.` before it be `,`"),
        ("p => X = [1, 2,].", "remove the comma"),
    ],
)
def test_a_familiar_slip_gets_its_hint(text, hint):
    with pytest.raises(SourceError) as caught:
        parse_program(Source("t", text))
    assert hint in caught.value.hint


def test_every_node_has_its_place():
    [rule] = parse_program(Source("t", "f(X) = Y =>\n    Y = g(X[1])."))
    places = {(node.kind, node.value): (node.place.line, node.place.column) for node in rule.body.walk()}
    assert places[("call", "g")] == (2, 9)
    assert places[("constant", 1)] == (2, 13)


@given(
    st.text(st.sampled_from("ab =.\n\u00e9\u20ac"), min_size=1).map("main => ".__add__),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_text_decodes_however_it_was_saved(text, encoding, line_end):
    assert decode(text.replace("\n", line_end).encode(encoding)) == text
