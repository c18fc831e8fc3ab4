"""A cluster on this machine, on loopback, that admits only those who have its own temporary TLS credentials.

Dask's own `LocalCluster` would run the user's script again in each worker, and outlive a client that is killed.
"""

from __future__ import annotations

import asyncio
import tempfile
from collections.abc import Callable
from functools import partial

import dask
import distributed

from picatpy.solver.errors import SolverError
from picatpy.solver.processes.workers import Mailbox, Worker

_LOOPBACK = "127.0.0.1"
_SERVER = {"host": _LOOPBACK, "port": 0, "protocol": "tls", "dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"}
_NO_PAGES: dict[str, list[str]] = {"distributed.scheduler.http.routes": [], "distributed.worker.http.routes": []}
_PAUSE = 0.02  # seconds between checks of the limits while the scheduler starts


class LocalCluster:
    def __init__(self) -> None:
        self.security = distributed.Security.temporary()  # it reaches our other processes inside their jobs
        self._folder = tempfile.TemporaryDirectory(prefix="picatpy-", ignore_cleanup_errors=True)
        self._processes: list[Worker] = []  # the scheduler comes first

    def start(self, workers: int, check: Callable[[], None]) -> str:
        """Gives the scheduler's address."""
        self._launch(None)
        while not (messages := self._processes[0].receive(_PAUSE)):
            if messages is None:
                raise SolverError("the local cluster's scheduler did not start")
            check()
        address: str = messages[0]
        for _ in range(workers):
            self._launch(address)
        return address

    def _launch(self, scheduler: str | None) -> None:
        self._processes.append(Worker(partial(_serve, scheduler, self.security, self._folder.name), "spawn"))

    def check(self) -> None:
        if all(worker.receive() is None for worker in self._processes[1:]):
            raise SolverError("every worker of the local cluster has died; they may be short of memory")

    def stop(self) -> None:
        while self._processes:
            self._processes.pop().stop()
        self._folder.cleanup()


def _serve(scheduler: str | None, security: distributed.Security, folder: str, inbox: Mailbox, outbox: Mailbox) -> None:
    """The life of a worker, or with no scheduler to join, of the scheduler."""

    async def serve() -> None:
        if scheduler is None:
            server = await distributed.Scheduler(security=security, **_SERVER)
        else:
            server = await distributed.Worker(scheduler, nthreads=1, memory_limit=0, security=security, **_SERVER)
        server.http_server.stop()  # Dask always starts one, which asks for no credentials; so far it has had no pages
        outbox.send(server.address)
        await server.finished()

    with dask.config.set({**_NO_PAGES, "temporary-directory": folder}):
        asyncio.run(serve())
