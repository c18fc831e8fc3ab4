"""Programs, models and data files all read the same bytes as the same text."""

import io
import os

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from picatpy.builtins.streams import Reader
from picatpy.decoding import decode
from picatpy.formats import files
from picatpy.syntax.source import Source

WIDE = ["utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]


def lines_of(data, is_pipe):
    return list(iter(Reader(io.BytesIO(data), 0, by_line=is_pipe).line, None))


@given(st.text(st.characters(codec="utf-8", exclude_characters="\0\r\ufeff"), max_size=6), st.booleans())
@example("ÀÉÎ", False)
@example("\x01\x02", False)
@example("┌─┐\n", True)
@example("hello\0world\0", True)
@example("% coding: cp1252\né", False)
def test_utf_8_is_never_misread(text, is_pipe):
    assert decode(text.encode()) == text
    assert lines_of(text.encode(), is_pipe) == (text.removesuffix("\n").split("\n") if text else [])


@pytest.mark.parametrize("text", ["é\n", "é €€\n\n", "7\n8\n", "42\n7\n", "#.#\n.#.\n", "x = (1,2); % é\n" * 400])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", *WIDE])
def test_every_reader_gives_the_same_text(tmp_path, text, encoding):
    data, path = text.replace("\n", "\r\n").encode(encoding), tmp_path / "file"
    path.write_bytes(data)
    assert [Source.read(str(path)).text, files.text(str(path)), Reader(io.BytesIO(data), 0).read()] == [text] * 3
    assert lines_of(data, is_pipe=False) == lines_of(data, is_pipe=True) == text.splitlines()


@given(st.text("#.=>-+|019 \naÀé€┌😀", max_size=12), st.sampled_from(WIDE))
def test_wide_text_need_not_be_prose(rest, encoding):
    assert decode(f"%{rest}\n".encode(encoding)) == f"%{rest}\n"


@given(st.binary(max_size=12))
def test_any_bytes_have_one_reading(data):
    assert Reader(io.BytesIO(data), 0).read() == decode(data)


def test_a_pipe_gives_a_line_while_the_next_is_unfinished():
    outlet, inlet = os.pipe()
    with open(outlet, "rb") as file, open(inlet, "wb", buffering=0) as sender:
        reader = Reader(file, 0, by_line=True)
        sender.write("één\nt".encode() + b"\xc3")
        assert reader.line() == "één"
        sender.write(b"\xa9\n")
        assert reader.line() == "té"
