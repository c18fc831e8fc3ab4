"""Messages from one of our processes to another. They go through a file, so that a sender never waits."""

from __future__ import annotations

import mmap
import os
import pickle
from math import inf
from typing import IO, Any

_HEADER_BYTES = 8  # a message's length


class Mailbox:
    """One process sends, and one receives."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._position = 0  # of the first message that has not been received

    def send(self, message: object) -> None:
        self._file.write(packed(message))
        self._file.flush()

    def receive(self, most: float = inf) -> list[Any]:
        """The messages that have arrived whole since the last call."""
        size = os.fstat(self._file.fileno()).st_size
        messages: list[Any] = []
        if size == self._position:
            return messages
        # Reading would move the file's position, which the sender may share.
        with mmap.mmap(self._file.fileno(), size, access=mmap.ACCESS_READ) as data:
            while (start := self._position + _HEADER_BYTES) <= size and len(messages) < most:
                stop = start + int.from_bytes(data[self._position : start])
                if stop > size:
                    break
                messages.append(pickle.loads(data[start:stop]))
                self._position = stop
        return messages


def packed(message: object) -> bytes:
    data = pickle.dumps(message)
    return len(data).to_bytes(_HEADER_BYTES) + data
