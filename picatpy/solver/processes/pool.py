"""Workers that are kept for the next search, where starting one means starting Python. A fork is quicker made anew."""

from __future__ import annotations

import os
import threading
import time
from _thread import start_new_thread
from contextlib import suppress
from enum import Enum, auto
from math import inf
from typing import Any, NamedTuple

from picatpy.solver.processes.workers import Job, Mailbox, Worker, start_worker, will_fork

_KEPT = 5.0  # seconds for which an idle worker waits for the next search
_LAST_TURN = 0.5  # seconds for a worker to leave its job; one that takes longer is in a solver that cannot be paused


class _Signal(Enum):
    DONE = auto()  # from the worker: its job has returned
    LEAVE = auto()  # from the parent, as the last message of each job
    IDLE = auto()  # the answer to that


class _Dismissed(BaseException):
    pass


class _Idle(NamedTuple):
    worker: Worker
    owner: int  # the process that it belongs to, since a fork inherits the list
    is_taken: threading.Event


_idle: list[_Idle] = []


def hire(job: Job, start_method: str) -> Worker | Hired | None:
    """Like `start_worker`. The job must look at its inbox often, and free what it holds on any exception."""
    if will_fork(start_method):
        return start_worker(job, start_method)
    worker = _take_idle() or start_worker(_serve_jobs, "spawn")
    return None if worker is None else Hired(worker, job)


def _take_idle() -> Worker | None:
    with suppress(IndexError):
        while True:
            worker, owner, is_taken = _idle.pop()
            if owner == os.getpid():
                is_taken.set()
                if worker.receive() is not None:
                    return worker
    return None


class Hired:
    """A kept worker, for the time of one job. It is used as a `Worker` is."""

    def __init__(self, worker: Worker, job: Job) -> None:
        self._worker: Worker | None = worker
        try:
            worker.send_job(job)
        except BaseException:
            worker.stop()
            raise

    def send(self, message: object) -> None:
        if self._worker is not None:
            self._worker.send(message)

    def receive(self) -> list[Any] | None:
        messages = None if self._worker is None else self._worker.receive()
        if messages and messages[-1] is _Signal.DONE:
            self.stop()
            messages.pop()
        return messages

    def stop(self) -> None:
        """It does not wait for the worker's turn to end."""
        worker, self._worker = self._worker, None
        if worker is not None:
            try:
                start_new_thread(_keep, (worker,))  # not of `threading`: it holds no lock that a fork would need
            except RuntimeError:  # the system has no more threads, or Python is ending
                worker.stop()


def _has_left_its_job(worker: Worker) -> bool:
    end = time.monotonic() + _LAST_TURN
    with suppress(Exception):  # Ctrl-C may have torn a message
        worker.send(_Signal.LEAVE)
        while (left := end - time.monotonic()) > 0 and (messages := worker.receive(left)) is not None:
            if messages and messages[-1] is _Signal.IDLE:
                return True
    return False


def _keep(worker: Worker) -> None:
    if not _has_left_its_job(worker):
        worker.stop()
        return
    idle = _Idle(worker, os.getpid(), threading.Event())
    _idle.append(idle)
    if not idle.is_taken.wait(_KEPT):
        with suppress(ValueError):  # it has just been taken
            _idle.remove(idle)
            worker.stop()


class _Inbox(Mailbox):
    """It ends the job when the parent says so."""

    def __init__(self, mailbox: Mailbox) -> None:
        self._mailbox = mailbox

    def receive(self, most: float = inf, patience: float = 0) -> list[Any]:
        messages = self._mailbox.receive(most, patience)
        if messages and messages[-1] is _Signal.LEAVE:
            raise _Dismissed
        return messages


def _serve_jobs(mailbox: Mailbox, outbox: Mailbox) -> None:
    inbox = _Inbox(mailbox)
    while True:
        with suppress(_Dismissed):
            mailbox.receive(1, patience=inf)[0](inbox, outbox)
            outbox.send(_Signal.DONE)
            while True:
                inbox.receive(patience=inf)
        outbox.send(_Signal.IDLE)
