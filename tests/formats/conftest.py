import contextlib
import io
import re
from typing import NamedTuple

import pytest

from picatpy import cli


class Said(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def blocks(self):
        """FlatZinc's solutions, each a dict from names to the text of their values."""
        return [dict(re.findall(r"(?m)^(\w+) = (.*);$", block)) for block in self.out.split("----------\n")[:-1]]

    @property
    def rows(self):
        """XCSP3's solutions, each a tuple of integers."""
        return [tuple(map(int, row.split())) for row in re.findall(r"<values>(.*)</values>", self.out)]


@pytest.fixture(scope="session")
def solve(tmp_path_factory):
    """Run the command in this process on a model's text or bytes. Hypothesis may call it many times."""
    folder = tmp_path_factory.mktemp("models")

    def run(name, content, *options):
        path, out, err = folder / name, io.StringIO(), io.StringIO()
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            status = cli.main([str(path), "--threads", "1", *options])
        return Said(status, out.getvalue(), err.getvalue().replace(str(path), name))

    return run
