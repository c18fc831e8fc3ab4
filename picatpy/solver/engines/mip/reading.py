"""An LP or MPS file, through HiGHS's reader. That goes on past much that it cannot use, so its log is read too."""

from __future__ import annotations

import os
import re
import unicodedata
from contextlib import closing
from math import inf
from tempfile import TemporaryDirectory

from picatpy.solver.engines.mip.messages import Contents, ReadJob
from picatpy.solver.engines.mip.process import Run
from picatpy.solver.errors import ModelError
from picatpy.solver.monitor import check_limits
from picatpy.solver.options import Options

_COMPLAINT = re.compile(r"^(?:ERROR|WARNING): *(.*)(?:\n *--> .*:(\d+:\d+)$)?((?:\n[ \d].*)*)", re.MULTILINE)
_HARMLESS = re.compile("appears more than once|with spaces")  # like terms are added up; the fixed form is used
_REWORDED = {
    "Anomalous exit when parsing (.*) section.*": r"it is cut off or malformed, in or after its \1 section",
    r"HighsSparseMatrix .* at/below tolerance of (\S+): .*": r"a coefficient is \1 or less, which HiGHS would drop",
    "(.*): ignored": r"\1",
    "(.*) is ignored": r"\1 is not allowed",
}
_WIDE_SPACE = re.compile(r"[^\S\x00-\x7f]")  # such as a no-break space, which HiGHS would take for a part of a name
_FOREIGN_SIGN = re.compile(r"[^\w\x00-\x7f]")
_FIXED_NUMBERS = slice(24, 39), slice(49, 61)  # their places in a line of the fixed MPS form
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf(inity)?)", re.IGNORECASE)


class FileError(ModelError):
    """The `place` is a line, perhaps with a column, or else empty."""

    def __init__(self, message: str, place: str = "") -> None:
        super().__init__(message)
        self.place = place


def read(text: str, is_mps: bool, options: Options) -> Contents:
    """HiGHS gets a copy in UTF-8, under a name that tells it the format."""
    text = _WIDE_SPACE.sub(" ", text)
    if not is_mps:
        _check_signs(text)
    with TemporaryDirectory(prefix="picatpy-") as folder:
        path = os.path.join(folder, "model.mps" if is_mps else "model.lp")
        with open(path, "w", encoding="utf-8", newline="\n") as file:
            file.write(text + "\n")
        with closing(Run(ReadJob(path, os.path.join(folder, "log")), options)) as run:
            reply = run.advance(inf, check_limits)
    assert reply is not None and reply.contents is not None
    _check_log(reply.contents.log)
    if "switching to fixed format" in reply.contents.log:
        _check_fixed_numbers(text)
    _check_program(reply.contents, is_mps)
    return reply.contents


def _check_signs(text: str) -> None:
    """With a typographer's minus, `x - y` without spaces would be the name of one more variable."""
    for number, line in enumerate([] if text.isascii() else text.split("\n"), 1):
        for sign in _FOREIGN_SIGN.finditer(line.partition("\\")[0]):
            if not unicodedata.category(sign[0]).startswith("M"):  # an accent
                name = unicodedata.name(sign[0], ascii(sign[0])).lower()
                raise FileError(f"the {name} is not an ASCII sign, nor a letter", f"{number}:{sign.start() + 1}")


def _check_log(log: str) -> None:
    complaints = [each for each in _COMPLAINT.finditer(log) if not _HARMLESS.search(each[1])]
    if complaints:
        first = min(complaints, key=lambda each: not each[0].startswith("ERROR"))
        message, advice = first[1], re.search("= help: (.*)", first[3])
        for pattern, wording in _REWORDED.items():
            message = re.sub(pattern, wording, message)
        raise FileError(message + (f" ({advice[1]})" if advice else ""), first[2] or "")


def _check_fixed_numbers(text: str) -> None:
    """The reader of this form takes 1,5 for 1."""
    for number, line in enumerate(text.split("\n"), 1):
        for field in _FIXED_NUMBERS if line.startswith(" ") and "'MARKER'" not in line else ():
            if (word := line[field].strip()) and not _NUMBER.fullmatch(word):
                raise FileError(f"expected a number, found `{word}`", str(number))


def _check_program(contents: Contents, is_mps: bool) -> None:
    program = contents.program
    if not program.lows:
        raise FileError("it has no variables")
    for column, (name, lo, hi) in enumerate(zip(contents.column_names, program.lows, program.highs, strict=True)):
        if inf in (lo, -hi, abs(program.cost.terms.get(column, 0))):
            raise FileError(f"the cost or the least size of `{name}` is 1e20 or more, which stands for infinity")
        if is_mps and hi < lo == 0:  # some solvers keep the 0, and others drop it
            raise FileError(f"`{name}` has a negative upper bound: give it a lower one too, with LO or MI")
    if any(inf in (row.lo, -row.hi) for row in program.rows):
        raise FileError("a row must reach 1e20 or more, which stands for infinity")
