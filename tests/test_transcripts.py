"""The language and its builtins, by what small programs print."""

import re
from pathlib import Path

import pytest

FREE_VARIABLE = re.compile(r"(?<![A-Za-z0-9_])_[0-9a-f]+\b")


def cases():
    for path in sorted((Path(__file__).parent / "transcripts").glob("*.txt")):
        for case in re.split(r"^=== ", path.read_text(encoding="utf-8"), flags=re.MULTILINE)[1:]:
            title, _, rest = case.partition("\n")
            yield pytest.param(*rest.split("\n---\n"), id=f"{path.stem}: {title}")


@pytest.mark.parametrize(("program", "expected"), list(cases()))
@pytest.mark.parametrize("options", [(), ("--explain",), ("--trace",), ("--profile",)], ids=" ".join)
def test_program_prints(run, program, expected, options):
    status, out, err = run(program, *options)
    assert (status, FREE_VARIABLE.sub("_", out).rstrip()) == (0, expected.rstrip()), err
