"""In place of a worker that cannot be started: its job in a thread of this process."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from math import inf
from typing import Any

_PATIENCE = 0.5  # seconds for which it is waited for; Python may abort if it exits while a library is at work


class _StoppedError(Exception):
    pass


class MemoryMailbox:
    def __init__(self) -> None:
        self._messages: deque[Any] = deque()
        self.is_closed = False

    def send(self, message: object) -> None:
        self._messages.append(message)

    def receive(self, most: float = inf) -> list[Any]:
        if self.is_closed:
            raise _StoppedError
        return [self._messages.popleft() for _ in range(int(min(len(self._messages), most)))]


class ThreadWorker:
    """A thread cannot be killed, so once it is stopped, it ends when it next looks for a message."""

    def __init__(self, job: Callable[[MemoryMailbox, MemoryMailbox], None]) -> None:
        self._outbox, self._inbox = MemoryMailbox(), MemoryMailbox()
        self._thread = threading.Thread(target=self._run, args=[job], daemon=True)
        self._thread.start()

    def _run(self, job: Callable[[MemoryMailbox, MemoryMailbox], None]) -> None:
        with suppress(_StoppedError):
            job(self._outbox, self._inbox)

    def send(self, message: object) -> None:
        self._outbox.send(message)

    def receive(self) -> list[Any] | None:
        has_ended = not self._thread.is_alive()
        messages = self._inbox.receive()
        return None if has_ended and not messages else messages

    def stop(self) -> None:
        self._outbox.is_closed = True
        self._thread.join(_PATIENCE)
