"""Messages between two of our processes, over a pair of sockets.

A `multiprocessing` connection would not do. Its `send` waits for the reader, and a worker that is inside a solver
reads nothing, not even from another thread, since the solver holds the GIL.
"""

from __future__ import annotations

import pickle
import selectors
import socket
from collections import deque
from math import inf
from time import monotonic
from typing import Any

_HEADER_BYTES = 8  # a message's length
_BUFFER_BYTES = 2**20  # asked of the system, so that a solution seldom needs a second go
_LINGER = 0.01  # seconds to wait for the other side while a long message is moving
_NO_SIGNAL = getattr(socket, "MSG_NOSIGNAL", 0)  # the host may have chosen to die of SIGPIPE


class Channel:
    """One end. It keeps what the other side is not ready for, and goes on with that at each later call."""

    def __init__(self, end: socket.socket) -> None:
        end.setblocking(False)
        end.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _BUFFER_BYTES)
        if end.family in (socket.AF_INET, socket.AF_INET6):  # as a pair is on Windows; a short message would be held up
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        self._end = end
        self._unsent, self._incomplete = bytearray(), bytearray()
        self._arrived: deque[bytearray] = deque()
        self._is_open = True

    def send(self, message: object) -> None:
        """It never waits for a reader. A message to one that has gone is lost."""
        data = pickle.dumps(message)
        self._unsent += len(data).to_bytes(_HEADER_BYTES) + data
        self._exchange()

    def flush(self, patience: float) -> None:
        """Wait up to so many seconds until all is sent."""
        deadline = monotonic() + patience
        while self._is_open and self._unsent and (left := deadline - monotonic()) > 0:
            self._wait(left)
            self._exchange()

    def receive(self, most: float = inf, patience: float = 0) -> list[Any] | None:
        """The new messages, after up to so many seconds' wait for one. None if there will be no more."""
        deadline = monotonic() + patience
        self._exchange()
        while self._is_open and not self._arrived and (left := deadline - monotonic()) > 0:
            self._wait(left)
            self._exchange()
        if not (self._is_open or self._arrived):
            return None
        return [pickle.loads(self._arrived.popleft()) for _ in range(int(min(len(self._arrived), most)))]

    def close(self) -> None:
        self._is_open = False
        self._arrived.clear()
        self._unsent.clear()
        self._end.close()

    def _exchange(self) -> None:
        """Write and read for as long as that gets anywhere. Nothing waits for a side that is not moving."""
        while self._is_open:
            is_writing = self._write() and bool(self._unsent)
            is_reading = self._read() and bool(self._incomplete) and not self._arrived
            if not ((is_writing or is_reading) and self._wait(_LINGER)):
                return

    def _write(self) -> bool:
        try:
            count = self._end.send(self._unsent[:_BUFFER_BYTES], _NO_SIGNAL) if self._unsent else 0
        except BlockingIOError:
            return False
        except ConnectionError:  # what the other side sent before it went is still to be read
            count = len(self._unsent)
        del self._unsent[:count]
        return count > 0

    def _read(self) -> bool:
        try:
            data = self._end.recv(_BUFFER_BYTES)
        except BlockingIOError:
            return False
        except ConnectionError:
            data = b""
        self._is_open, pending = bool(data), self._incomplete
        pending += data
        while len(pending) >= (stop := _HEADER_BYTES + int.from_bytes(pending[:_HEADER_BYTES])):
            self._arrived.append(pending[_HEADER_BYTES:stop])
            del pending[:stop]
        return self._is_open

    def _wait(self, seconds: float) -> bool:
        """Until there is something to read, or room for what is unsent. False if the time ran out first."""
        with selectors.DefaultSelector() as selector:
            selector.register(self._end, selectors.EVENT_READ | (selectors.EVENT_WRITE if self._unsent else 0))
            return bool(selector.select(None if seconds == inf else seconds))
