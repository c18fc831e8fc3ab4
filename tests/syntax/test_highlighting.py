"""The Pygments lexer."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pygments.lexers import get_lexer_by_name, get_lexer_for_filename
from pygments.token import Comment, Error, Keyword, Name, Number, Operator, Punctuation, String, Whitespace

from picatpy.interpreter.program.loader import STDLIB
from picatpy.syntax.highlighting import PicatLexer
from tests.support import ROOT


def pieces(text):
    return [(kind, part) for _, kind, part in PicatLexer().get_tokens_unprocessed(text) if kind is not Whitespace]


def test_each_kind_of_token():
    assert pieces("""f(X) => if X mod 0'a #= 1.5 then "%" else 'A b' end. % why\n/* a\nb */""") == [
        *[(Name, "f"), (Punctuation, "("), (Name.Variable, "X"), (Punctuation, ")"), (Keyword, "=>")],
        *[(Keyword, "if"), (Name.Variable, "X"), (Operator.Word, "mod"), (Number, "0'a"), (Operator, "#=")],
        *[(Number, "1.5"), (Keyword, "then"), (String.Double, '"%"'), (Keyword, "else"), (String.Symbol, "'A b'")],
        *[(Keyword, "end"), (Punctuation, "."), (Comment, "% why"), (Comment, "/* a\nb */")],
    ]


def test_colouring_goes_on_after_a_mistake_and_into_unfinished_text():
    assert pieces('X ` "\\q" Y "open\n') == [
        *[(Name.Variable, "X"), (Error, "`"), (Error, '"\\q"'), (Name.Variable, "Y"), (String.Double, '"open\n')]
    ]
    assert pieces("a /* open") == [(Name, "a"), (Comment, "/* open")]
    assert pieces("9" * 5000) == [(Number, "9" * 5000)]


@given(st.text("aX_1. \n%/*\"'\\#!=>`\u201c\ufeff0x"))
def test_no_text_is_lost(text):
    tokens = list(PicatLexer().get_tokens_unprocessed(text))
    assert "".join(part for _, _, part in tokens) == text
    assert all(text.startswith(part, start) for start, _, part in tokens)


@pytest.mark.parametrize("folder", [ROOT / "examples", ROOT / "benchmarks", Path(STDLIB)], ids=lambda path: path.name)
def test_programs_have_no_error_token(folder):
    texts = [path.read_text() for path in folder.rglob("*.pi")]
    assert texts
    assert [part for text in texts for kind, part in pieces(text) if kind is Error] == []


def test_pygments_finds_it():
    assert type(get_lexer_by_name("picat")) is type(get_lexer_for_filename("queens.pi")) is PicatLexer
