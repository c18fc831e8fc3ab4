"""Tables as spreadsheets save them."""

import csv

import pytest

SHOW = 'import csv, util.\nmain => foreach (Row in read_csv("t.csv"%s)) println(join(Row, "/") ++ ".") end.'
TABLE = 'name/mon/note.\nZoë//late, often.\n//.\nBob/7,5/says "hi".\n'


@pytest.fixture
def read(run, tmp_path):
    def read_table(content, separator=""):
        (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return run(SHOW % (separator and f", {separator!r}"))

    return read_table


COMMAS = 'name,mon,note\nZoë,,"late, often"\n,,\nBob,"7,5","says ""hi"""\n'
SEMICOLONS = 'name;mon;note\nZoë;;late, often\n;;\nBob;7,5;"says ""hi"""'


@pytest.mark.parametrize(
    "content",
    [
        COMMAS,
        COMMAS.replace("\n", "\r\n").encode("utf-8-sig"),
        COMMAS.replace("\n", "\r"),
        "\n" + COMMAS.replace("\n", "\n \n") + "\x1a",
        'name , mon, note\nZoë, , "late, often"\n,\nBob, "7,5", says "hi"\n',
        SEMICOLONS.encode("cp1252"),
        "sep=;\r\n" + SEMICOLONS,
        SEMICOLONS.replace(";", "\t").encode("utf-16"),
        SEMICOLONS.replace(";", "|"),
    ],
)
def test_a_table_reads_the_same_however_it_is_saved(read, content):
    assert read(content) == (0, TABLE, "")


@pytest.mark.parametrize(
    ("content", "separator", "shown"),
    [
        ("", "", ""),
        ("mon\n1\n\n3\n\n", "", "mon.\n1.\n.\n3.\n"),
        ('a,"two\r\nlines"\r\n', "", "a/two\nlines.\n"),
        ("1,5;2,5\n", ";", "1,5/2,5.\n"),
        ("price\n1,5\n2\n", ";", "price.\n1,5.\n2.\n"),
        ("name,days\nAnn,1;2;3\n", "", "name/days.\nAnn/1;2;3.\n"),
    ],
)
def test_unusual_tables(read, content, separator, shown):
    assert read(content, separator) == (0, shown, "")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("1,5;2,5\n", "by ',' or by ';'"),
        ("price\n1,5\n2\n", "could have one column"),
        ("name\na;b\nc\nd\n", "could have one column"),
        ('a,b\n1,"2\n3,4\n', "line 2 has a quote"),
        (b"PK\x03\x04\x14\x00\xff", "workbook"),
    ],
)
def test_what_cannot_be_read_is_named(read, content, cause):
    status, out, err = read(content)
    assert (status, out) == (1, "") and err.startswith("main.pi:2:") and "t.csv" in err and cause in err


def test_written_text_stays_text_and_comes_back(run, tmp_path):
    program = """import csv.
    main =>
        Texts = ["=1+2", "@x", "-A1", "'=", "'=x", "-", "-5", "a;b", "Zoë \\"Z\\"", "two\\nlines", ""],
        write_csv("t.csv", [Texts, {-1.5, ann, $f(1, 2)}]),
        [Texts, ["-1.5", "ann", "f(1,2)" | _]] = read_csv("t.csv"),
        write_csv(stdout, [[1, ""]], ';')."""
    assert run(program) == (0, "1;\n", "")
    with open(tmp_path / "t.csv", encoding="utf-8-sig", newline="") as file:
        assert next(csv.reader(file))[:7] == ["'=1+2", "'@x", "'-A1", "'=", "''=x", "-", "-5"]
