"""A function of ours, run in another process that can be written to and heard from.

A worker may wait for its parent to read, but a parent waits only for a moment. So the two cannot deadlock.
"""

from __future__ import annotations

import socket
import sys
import threading
from collections.abc import Callable
from math import inf
from typing import Any

from picatpy.solver.processes.channel import Channel
from picatpy.solver.processes.children import Forked, Spawned, can_fork, parents_socket

_SERVE = (
    "import sys; sys.setrecursionlimit(int(sys.argv[1])); sys.path[:] = sys.argv[3 : 3 + int(sys.argv[2])];"
    "from picatpy.solver.processes.workers import serve; serve()"
)
_STARTING = 0.25  # seconds for Python to start and take a large job, or the rest would wait until our turn ends
_FAREWELL = 5.0  # seconds; a parent that wants a worker's last message reads it sooner than this


class Mailbox:
    """A worker's end of the channel to its parent."""

    def __init__(self, end: socket.socket) -> None:
        self._channel = Channel(end)

    def send(self, message: object) -> None:
        """It leaves at once and whole, since the worker may not be back for a long time."""
        self._channel.send(message)
        self._channel.flush(inf)

    def receive(self, most: float = inf, patience: float = 0) -> list[Any]:
        """The new messages, after up to so many seconds' wait for one. The worker ends here if its parent has gone."""
        messages = self._channel.receive(most, patience)
        if messages is None:
            raise SystemExit
        return messages


Job = Callable[[Mailbox, Mailbox], None]  # is given its inbox and its outbox, and must be fit to pickle


def start_worker(job: Job, start_method: str) -> Worker | None:
    """None if the system refuses another process."""
    try:
        return Worker(job, start_method)
    except OSError:
        return None


def will_fork(start_method: str) -> bool:
    alone = threading.active_count() == 1  # a lock that another thread holds would stay locked in a copy
    return can_fork() and (start_method == "fork" or (start_method == "auto" and alone))


class Worker:
    def __init__(self, job: Job, start_method: str) -> None:
        forks = will_fork(start_method)
        ours, theirs = socket.socketpair()
        self._channel = Channel(ours)
        self._child: Forked | Spawned | None = None
        try:
            with theirs:
                if forks:
                    self._child = Forked(lambda: job(mailbox := Mailbox(theirs), mailbox), theirs.fileno())
                else:
                    arguments = [str(sys.getrecursionlimit()), str(len(sys.path)), *sys.path]
                    self._child = Spawned(["-c", _SERVE, *arguments], theirs)
            if not forks:
                self.send_job(job)
        except BaseException:
            self.stop()
            raise

    def send_job(self, job: Job) -> None:
        self._channel.send(job)
        self._channel.flush(_STARTING)

    def send(self, message: object) -> None:
        """It does not wait. What the worker has no room for yet goes with later calls of this or of `receive`."""
        if self._child is not None:
            self._channel.send(message)

    def receive(self, patience: float = 0) -> list[Any] | None:
        """Its new messages, after up to so many seconds' wait for one. None once it has ended and there are no more."""
        messages = self._channel.receive(patience=patience)
        if messages is None:
            self.stop()
        return messages

    def stop(self) -> None:
        child, self._child = self._child, None
        self._channel.close()
        if child is not None:
            child.kill()


def serve() -> None:
    """The whole life of a spawned worker. Its first message is its job."""
    end = parents_socket()
    end.set_inheritable(False)
    mailbox = Mailbox(end)
    job: Job = mailbox.receive(1, patience=inf)[0]
    job(mailbox, mailbox)
    while sys.platform == "win32" and mailbox.receive(patience=_FAREWELL):
        pass  # there, a message to a closed socket destroys those that were sent from it and are still unread
