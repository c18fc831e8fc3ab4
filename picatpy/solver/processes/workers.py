"""A function of ours, run in another process that can be written to and heard from."""

from __future__ import annotations

import os
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

from picatpy.solver.processes.children import Child, Forked, Guarded
from picatpy.solver.processes.mailbox import Mailbox, packed

Job = Callable[[Mailbox, Mailbox], None]  # is given its inbox and its outbox, and must be fit to pickle

_SERVE = (
    "import sys; sys.setrecursionlimit(int(sys.argv[1])); sys.path[:] = sys.argv[2:-1];"
    "from picatpy.solver.processes.workers import serve; serve(sys.argv[-1])"
)
_LEAST_ROOM = 2**16  # bytes; with less, a worker would fail at its first messages


def start_worker(job: Job, start_method: str) -> Worker | None:
    """None if there is no room for its messages, or the system refuses another process."""
    try:
        with tempfile.TemporaryFile() as trial:
            trial.write(bytes(_LEAST_ROOM))
        return Worker(job, start_method)
    except OSError:
        return None


class Worker:
    def __init__(self, job: Job, start_method: str) -> None:
        self._is_stopped = False
        self._child: Child
        self._letters: IO[bytes]
        alone = threading.active_count() == 1  # a lock that another thread holds would stay locked in a copy
        if sys.platform == "linux" and (start_method == "fork" or (start_method == "auto" and alone)):
            self._letters = letters = tempfile.TemporaryFile()  # noqa: SIM115
            self._child = Forked(lambda output: job(Mailbox(letters), Mailbox(output)))
        else:
            command = [sys.executable, "-c", _SERVE, str(sys.getrecursionlimit()), *sys.path]
            self._child = Guarded(command, packed(job), ".job")
            self._letters = open(self._child.path, "ab")  # noqa: SIM115
        self._outbox, self._inbox = Mailbox(self._letters), Mailbox(self._child.written)

    def send(self, message: object) -> None:
        """One that cannot be written to is stopped, and so counts as ended."""
        try:
            if not self._is_stopped:
                self._outbox.send(message)
        except OSError:
            self.stop()

    def receive(self) -> list[Any] | None:
        """Its new messages, or None once it has ended and there are no more."""
        if self._is_stopped:
            return None
        has_ended = self._child.has_ended()
        messages = self._inbox.receive()
        return None if has_ended and not messages else messages

    def stop(self) -> None:
        if not self._is_stopped:
            self._is_stopped = True
            with suppress(OSError):  # it tries once more to write what it could not
                self._letters.close()
            self._child.kill()


def serve(path: str) -> None:
    """The whole life of a spawned worker. Its first message is its job."""
    with open(path, "rb") as letters, os.fdopen(os.dup(1), "wb") as output:
        os.dup2(2, 1)  # some solvers print
        inbox = Mailbox(letters)
        job: Job = inbox.receive(1)[0]
        job(inbox, Mailbox(output))
