"""Another program, run on a file that we write for it."""

from __future__ import annotations

import os
import tempfile
from contextlib import ExitStack
from typing import NamedTuple

from picatpy.solver.processes.children import Guarded


class Outcome(NamedTuple):
    status: int  # as a shell would give it
    output: bytes
    errors: bytes


class RunningCommand:
    """It is given the name of a file that holds `data`. It writes to files with no name, so it never waits for us."""

    def __init__(self, command: list[str], data: bytes, suffix: str) -> None:
        with ExitStack() as files:
            self._output, self._errors = [files.enter_context(tempfile.TemporaryFile()) for _ in range(2)]
            descriptor, path = tempfile.mkstemp(prefix="picatpy-", suffix=suffix)
            try:
                with open(descriptor, "wb") as file:
                    file.write(data)
                self._child = Guarded([*command, path], self._output, self._errors, temporary_file=path)
            except BaseException:
                os.remove(path)
                raise
            self._files = files.pop_all()

    def outcome(self, patience: float) -> Outcome | None:
        """None if it still runs after so many seconds."""
        status = self._child.status(patience)
        if status is None:
            return None
        self._output.seek(0)
        self._errors.seek(0)
        return Outcome(status, self._output.read(), self._errors.read())

    def stop(self) -> None:
        self._child.kill()
        self._files.close()
