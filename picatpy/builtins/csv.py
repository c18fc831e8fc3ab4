"""The `csv` module, which Picat lacks: tables as spreadsheets save them, on Python's `csv`."""

from __future__ import annotations

import csv
import re
from collections import Counter
from io import StringIO
from itertools import islice

from picatpy.builtins.streams import Reader, Stream, naming, reader, writer
from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import Char, Items, as_name
from picatpy.interpreter.runtime.machine import Machine
from picatpy.terms.errors import Mismatch, PicatError, error
from picatpy.terms.limits import check_size
from picatpy.terms.lists import make_list, make_string, sequence, text_or_none
from picatpy.terms.printing import print_text
from picatpy.terms.types import Term, deref, struct

tables = Family("csv")

_SEPARATORS = ",;\t|"
_ROWS_SAMPLED = 1000  # to find the separator
_NAMED_SEPARATOR = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)  # a first line that Excel obeys
_WORKBOOKS = "PK\x03\x04", "ÐÏ\x11à"  # how .xlsx, .ods and .xls files begin
_DECIMAL_COMMA = re.compile(r"[-+]?[\d.]+,\d+")
# What a spreadsheet would run, with any apostrophes that mark it as text. A number or a lone sign is harmless.
_FORMULA = re.compile(r"'*(?![-+][\d.,]+\Z)[=+\-@\t\r].", re.DOTALL)


class _TableError(Exception):
    """The text is no table, or could be read as more than one."""


def _mistake(path: Term, problem: _TableError) -> PicatError:
    name, reason = "the input" if isinstance(path, Stream) else as_name(path), str(problem)
    message = f"cannot read {name} as CSV: {reason}".replace("{", "{{").replace("}", "}}")
    return error(struct("csv_error", make_string(reason)), "read_csv", message)


def _checked(separator: str) -> str:
    if separator in '"\n\r':
        raise Mismatch("separator", separator)
    return separator


def _sample(content: str, separator: str) -> list[list[str]]:
    try:
        rows = islice(csv.reader(StringIO(content), delimiter=separator, skipinitialspace=True), _ROWS_SAMPLED)
        return [row for row in rows if len(row) > 1 or "".join(row).strip()]
    except csv.Error:
        return []


def _fit(rows: list[list[str]]) -> tuple[int, int]:
    """How many rows a separator has split, and how many of those alike."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return widths.total(), max(widths.values(), default=0)


def _separator_of(content: str) -> str:
    samples = {separator: _sample(content, separator) for separator in _SEPARATORS}
    best, second = sorted(samples, key=lambda separator: _fit(samples[separator]), reverse=True)[:2]
    rows, (split, _) = samples[best], _fit(samples[best])
    advice = f"name the separator, as in read_csv(File, {(';' if best == ',' else best)!r})"
    if not split:
        return best
    if _fit(rows) == _fit(samples[second]):
        raise _TableError(f"its cells could be separated by {best!r} or by {second!r}: {advice}")
    has_heading = len(rows[0]) == 1 and all(len(row) == 1 or _DECIMAL_COMMA.fullmatch(",".join(row)) for row in rows)
    if (best == "," and has_heading) or (best != "," and 2 * split < len(rows)):
        raise _TableError(f"it could have one column, or cells that are separated by {best!r}: {advice}")
    return best


def _rows(content: str, separator: str | None) -> list[list[str]]:
    if content.startswith(_WORKBOOKS):
        raise _TableError("it is a workbook: save the sheet as CSV")
    named = _NAMED_SEPARATOR.match(content)
    content = content[named.end() if named else 0 :].rstrip("\x1a")
    separator = separator or (_checked(named[1]) if named else _separator_of(content))
    source = csv.reader(StringIO(content), delimiter=separator, skipinitialspace=True, strict=True)
    rows, line = [], 1
    try:
        for row in source:
            rows.append([cell.strip() for cell in row])
            line = source.line_num + 1
    except csv.Error as problem:
        cause = f"has a cell of over {csv.field_size_limit():,} characters, or " if "limit" in str(problem) else ""
        raise _TableError(f"line {line + bool(named)} {cause}has a quote that does not end with its cell") from None
    width = max(map(len, rows), default=0)
    while rows and not rows[-1]:
        rows.pop()
    # With one column, a blank line is how an empty cell is saved.
    return [row + [""] * (width - len(row)) for row in rows if width == 1 or len(row) > 1 or "".join(row)]


@tables.function("read_csv")
def read_csv(machine: Machine, path: Term, separator: Char | None = None) -> Term:
    """The rows of a file or a stream, each a list of as many strings. An empty cell is the empty string."""
    if path == "stdin" or type(path) is Reader:
        content = reader(machine, path).read()
    else:
        with open(as_name(path), "rb") as file:
            content = Reader(file, 0).read()
    try:
        rows = _rows(content, separator and _checked(separator))
    except _TableError as problem:
        raise _mistake(path, problem) from None
    check_size(len(content) + sum(map(len, rows)))
    return make_list([make_list([make_string(_unmarked(cell)) for cell in row]) for row in rows])


def _unmarked(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _cell(term: Term) -> str:
    content = text_or_none(term)
    if content is None:
        content = print_text(term)
    is_number = type(deref(term)) in (int, float)
    return "'" + content if _FORMULA.match(content) and not is_number else content


@tables.predicate("write_csv")
def write_csv(path: Term, rows: Items, separator: Char = ",") -> bool:
    """Writes rows, which are lists or arrays, to a file or a stream. No text in them becomes a formula."""
    buffer, separator = StringIO(), _checked(separator)
    plain, quoting = [
        csv.writer(buffer, delimiter=separator, lineterminator="\n", quoting=style)
        for style in (csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    ]
    for row in rows:
        cells = list(map(_cell, sequence(row)))
        could_mislead = any(not set(cell).isdisjoint(_SEPARATORS + "\r") for cell in cells)
        (quoting if could_mislead else plain).writerow(cells)
    content = buffer.getvalue()
    if path in ("stdout", "stderr") or isinstance(path, Stream):
        writer(path).write(content)
        return True
    encoding = "utf-8" if content.isascii() else "utf-8-sig"  # without the mark, Excel would misread it
    with open(as_name(path), "w", encoding=encoding, errors="replace") as file, naming(file):
        file.write(content)
    return True
