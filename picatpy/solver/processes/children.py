"""Child processes that never outlive this one, even if it is killed, and that hold none of its files open."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from socket import socket
from typing import IO

from picatpy.solver.monitor import outside_search

_PR_SET_PDEATHSIG = 1
_OPEN_FILES = "/proc/self/fd"
_OWN_CONSOLE = getattr(subprocess, "CREATE_NO_WINDOW", 0)  # on Windows, so that it is not shown and gets no Ctrl-C


class Guarded:
    """A command, under `guard.py`. No shell is involved."""

    def __init__(
        self,
        command: list[str],
        output: IO[bytes] | int = subprocess.DEVNULL,
        errors: IO[bytes] | int = subprocess.DEVNULL,
        inherited: tuple[int, ...] = (),
        temporary_file: str = "",
    ) -> None:
        """The command has the `inherited` files under the same numbers. The `temporary_file` goes when it ends."""
        guard = os.path.join(os.path.dirname(__file__), "guard.py")
        self._guard = subprocess.Popen(
            [sys.executable, "-I", "-S", guard, temporary_file, *command],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=errors,
            start_new_session=True,
            creationflags=_OWN_CONSOLE,
            pass_fds=inherited,
        )

    def status(self, patience: float) -> int | None:
        """How the command ended, as a shell would give it. None if it still runs after so many seconds."""
        with suppress(subprocess.TimeoutExpired):
            self._guard.wait(patience)
        return self._guard.returncode

    def kill(self) -> None:
        # Closing its input would not be enough if the host has forked, since the copy holds that open too.
        self._guard.communicate(b"stop" if self._guard.poll() is None else None)


if sys.platform == "win32":

    class Spawned:
        """Another Python, with these arguments. It needs no guard, and gets its `end` from `parents_socket`."""

        def __init__(self, arguments: list[str], end: socket) -> None:
            from picatpy.solver.processes.guard import Family

            # A virtual environment's python.exe only starts the real one, and the socket must be made out to that.
            self._child = subprocess.Popen(
                [sys._base_executable, *arguments],  # type: ignore[attr-defined]
                env=os.environ | {"__PYVENV_LAUNCHER__": sys.executable},
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                creationflags=_OWN_CONSOLE,
            )
            self._family = Family(self._child)
            assert self._child.stdin is not None
            with self._child.stdin as pipe:
                pipe.write(end.share(self._child.pid))

        def kill(self) -> None:
            self._family.kill()
            self._child.wait()

    def parents_socket() -> socket:
        from socket import fromshare

        return fromshare(sys.stdin.buffer.read())

else:

    class Spawned(Guarded):
        """Another Python, with these arguments. It gets its `end` from `parents_socket`."""

        def __init__(self, arguments: list[str], end: socket) -> None:
            super().__init__([sys.executable, *arguments, str(end.fileno())], inherited=(end.fileno(),))

    def parents_socket() -> socket:
        return socket(fileno=int(sys.argv[-1]))


def can_fork() -> bool:
    """Only Linux kills a child when its parent ends, and lists the files that the child must let go of."""
    return sys.platform == "linux" and os.path.isdir(_OPEN_FILES)


class Forked:
    """A function, called in a copy of this process that keeps only one file open."""

    def __init__(self, work: Callable[[], None], kept: int) -> None:
        import ctypes

        parent = os.getpid()
        self._pid = os.fork()
        if self._pid == 0:
            try:
                signal.signal(signal.SIGINT, signal.SIG_IGN)
                ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
                _let_go_of_files(kept)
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
