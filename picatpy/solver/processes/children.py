"""Child processes that never outlive this one, even if it is killed, and that hold none of its files open."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

from picatpy.solver.monitor import outside_search

_PR_SET_PDEATHSIG = 1
_OPEN_FILES = "/proc/self/fd"


class Guarded:
    """A command, under `guard.py`. No shell is involved."""

    def __init__(
        self,
        command: list[str],
        output: IO[bytes] | int = subprocess.DEVNULL,
        errors: IO[bytes] | int = subprocess.DEVNULL,
        socket: int | None = None,
        temporary_file: str = "",
    ) -> None:
        """The command inherits the `socket` under the same number. The `temporary_file` is removed when it ends."""
        guard = os.path.join(os.path.dirname(__file__), "guard.py")
        self._guard = subprocess.Popen(
            [sys.executable, "-I", "-S", guard, temporary_file, *command],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=errors,
            start_new_session=True,
            **({} if socket is None else _handing_down(socket)),
        )

    def status(self, patience: float) -> int | None:
        """How the command ended, as a shell would give it. None if it still runs after so many seconds."""
        with suppress(subprocess.TimeoutExpired):
            self._guard.wait(patience)
        return self._guard.returncode

    def kill(self) -> None:
        # Closing its input would not be enough if the host has forked, since the copy holds that open too.
        self._guard.communicate(b"stop" if self._guard.poll() is None else None)


def _handing_down(socket: int) -> dict[str, Any]:
    if sys.platform == "win32":
        os.set_handle_inheritable(socket, True)
        return {"startupinfo": subprocess.STARTUPINFO(lpAttributeList={"handle_list": [socket]})}
    return {"pass_fds": [socket]}


def can_fork() -> bool:
    """Only Linux kills a child when its parent ends, and lists the files that the child must let go of."""
    return sys.platform == "linux" and os.path.isdir(_OPEN_FILES)


class Forked:
    """A function, called in a copy of this process that keeps only the `socket` open."""

    def __init__(self, work: Callable[[], None], socket: int) -> None:
        import ctypes

        parent = os.getpid()
        self._pid = os.fork()
        if self._pid == 0:
            try:
                signal.signal(signal.SIGINT, signal.SIG_IGN)
                ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
                _let_go_of_files(socket)
                if os.getppid() == parent:
                    with outside_search():
                        work()
            finally:
                os._exit(0)

    def kill(self) -> None:
        with suppress(ChildProcessError, ProcessLookupError):  # the host reaps its children itself
            if os.waitpid(self._pid, os.WNOHANG)[0] == 0:
                os.kill(self._pid, signal.SIGKILL)
                os.waitpid(self._pid, 0)


def _let_go_of_files(kept: int) -> None:
    """Their numbers stay in use, or one of the host's objects might later close a file of ours."""
    nothing = os.open(os.devnull, os.O_RDWR)
    for descriptor in {*map(int, os.listdir(_OPEN_FILES))} - {kept, nothing}:
        os.dup2(nothing, descriptor, inheritable=False)
