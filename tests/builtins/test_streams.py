"""Text and bytes on one stream, and files that cannot be written."""

import io
import os
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from picatpy.builtins.streams import Reader

LINES = st.tuples(st.text("ab é€", max_size=5), st.sampled_from(["\n", "\r\n"]))
PIECES = st.lists(LINES | st.binary(min_size=1, max_size=6), max_size=8)
needs_full_disk = pytest.mark.skipif(sys.platform != "linux", reason="there is no such device")


@given(PIECES, st.booleans(), st.booleans())
def test_lines_and_bytes_come_back_in_any_order(pieces, is_pipe, peeks):
    pieces = [("head line", "\n"), *pieces]
    data = b"".join(piece if isinstance(piece, bytes) else "".join(piece).encode() for piece in pieces)
    reader = Reader(io.BytesIO(data), 0, by_line=is_pipe)
    for piece in pieces:
        assert not (peeks and reader.at_end())
        if isinstance(piece, bytes):
            assert not peeks or (reader.peek(1) and reader.peek_byte() == piece[0])
            assert bytes(reader.read_byte() for _ in piece) == piece
        else:
            assert reader.line() == piece[0]
    assert reader.at_end() and reader.read_byte() is None and reader.line() is None


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be", "utf-32"])
def test_bytes_go_on_from_the_middle_of_a_line(encoding):
    data = "one\r\ntwé three\r\n".encode(encoding)
    reader = Reader(io.BytesIO(data), 0)
    assert reader.read(7) == "one\ntwé"
    assert bytes(iter(reader.read_byte, None)) == data[len("one\r\ntwé".encode(encoding)) :]


def test_zeros_after_a_header_do_not_make_it_utf_16():
    reader = Reader(io.BytesIO(b"P5\n9 9\n" + b"\0\7" * 40 + b"\0"), 0)
    assert (reader.line(), reader.line(), reader.read_byte(), reader.read_byte()) == ("P5", "9 9", 0, 7)


def test_text_and_bytes_are_written_in_their_order(run, tmp_path):
    run('main => F = open("f", write), print(F, a), write_byte(F, 200), print(F, b), write_byte(F, [13, 0]), nl(F).')
    assert (tmp_path / "f").read_bytes() == b"a\xc8b\r\0" + os.linesep.encode()


@needs_full_disk
@pytest.mark.parametrize("ending", [", close(F)", ""])
def test_a_full_disk_is_an_error_that_names_the_file(run, ending):
    status, _, err = run(f'main => F = open("/dev/full", write), println(F, a){ending}.')
    assert status == 1 and '"/dev/full": No space left on device' in err


@needs_full_disk
def test_a_close_that_failed_can_be_caught(run):
    assert run('main => F = open("/dev/full", write), nl(F), catch(close(F), _, print(caught)).') == (0, "caught", "")


@needs_full_disk
@pytest.mark.parametrize("path", ["/dev/full", "no/such.cnf"])
def test_a_dump_that_cannot_be_written_names_its_path(run, command, tmp_path, path):
    (tmp_path / "m.fzn").write_text("var 1..3: x :: output_var; solve satisfy;")
    for status, _, err in (
        run("import sat. main => X :: 1..3, solve([X]).", "--dump", path),
        command("m.fzn", "--dump", path),
    ):
        assert status == 1 and path in err.partition("\n")[0]


def test_a_dump_is_left_alone_if_the_model_cannot_be_read(command, tmp_path):
    (tmp_path / "old.cnf").write_text("kept")
    assert command("missing.fzn", "--dump", "old.cnf").status == 1 and (tmp_path / "old.cnf").read_text() == "kept"
