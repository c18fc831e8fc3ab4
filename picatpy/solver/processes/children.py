"""Child processes that never outlive this one, even if it is killed."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from typing import IO

from picatpy.solver.monitor import outside_search

_PR_SET_PDEATHSIG = 1


class Child:
    """What it writes goes to a file with no name, so it never waits for a reader."""

    def __init__(self) -> None:
        self.written = tempfile.TemporaryFile()  # noqa: SIM115

    def has_ended(self, patience: float = 0) -> bool:
        raise NotImplementedError

    def output(self, patience: float = 0) -> bytes | None:
        """All that it wrote, or None while it runs."""
        if not self.has_ended(patience):
            return None
        self.written.seek(0)
        return self.written.read()

    def kill(self) -> None:
        self.written.close()


class Guarded(Child):
    """A command, which is given the name of a file that holds `data`. No shell is involved."""

    def __init__(self, command: list[str], data: bytes, suffix: str) -> None:
        super().__init__()
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        descriptor, self.path = tempfile.mkstemp(prefix="picatpy-", suffix=suffix)
        guard = os.path.join(os.path.dirname(__file__), "guard.py")
        try:
            with open(descriptor, "wb") as file:
                file.write(data)
            self._guard = subprocess.Popen(
                [sys.executable, "-I", "-S", guard, *command, self.path],
                stdin=subprocess.PIPE,
                stdout=self.written,
                stderr=self._errors,
                start_new_session=True,
            )
        except BaseException:
            os.remove(self.path)
            raise

    def has_ended(self, patience: float = 0) -> bool:
        with suppress(subprocess.TimeoutExpired):
            self._guard.wait(patience)
        return self._guard.returncode is not None

    @property
    def status(self) -> int:
        """How the command ended, as a shell would give it."""
        return self._guard.returncode

    def errors(self) -> bytes:
        self._errors.seek(0)
        return self._errors.read()

    def kill(self) -> None:
        self._guard.communicate()  # closing its input is the order to stop
        self._errors.close()
        super().kill()


class Forked(Child):
    """A function, called in a copy of this process. Linux only: there the kernel kills it when its parent ends."""

    def __init__(self, work: Callable[[IO[bytes]], None]) -> None:
        import ctypes

        super().__init__()
        parent, self._reaped = os.getpid(), False
        self._pid = os.fork()
        if self._pid == 0:
            try:
                signal.signal(signal.SIGINT, signal.SIG_IGN)
                ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
                if os.getppid() == parent:
                    with outside_search():
                        work(self.written)
            finally:
                os._exit(0)

    def has_ended(self, patience: float = 0) -> bool:
        self._reaped = self._reaped or self._wait(os.WNOHANG)
        return self._reaped

    def _wait(self, flags: int) -> bool:
        try:
            return os.waitpid(self._pid, flags)[0] != 0
        except ChildProcessError:  # the host reaps its children itself
            return True

    def kill(self) -> None:
        if not self.has_ended():
            os.kill(self._pid, signal.SIGKILL)
            self._reaped = self._wait(0)
        super().kill()
