"""One search's use of a Dask cluster, from the client's side."""

from __future__ import annotations

import inspect
import logging
import pickle
import pkgutil
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from typing import Any, Generic, TypeVar

from distributed import Client, KilledWorker, as_completed

from picatpy.solver.errors import SatError, SolverError
from picatpy.solver.options import Options
from picatpy.solver.search.cluster.dask import remote
from picatpy.solver.search.cluster.dask.local import LocalCluster
from picatpy.solver.search.cluster.dask.sweeper import sweeper

_Ticket = TypeVar("_Ticket")

_CONNECTING = 3.0  # seconds; Dask tries an address again and again for so long
_SILENCE = 8.0  # seconds without an answer, after which the scheduler counts as lost
_ROLL_CALL = 2.0  # seconds for which all workers are waited for at the start
_WORKERS_SILENCE = 5.0  # seconds without a heartbeat, after which a worker's cubes go to others: ten missed beats
_SILENCE_PER_WORKER = 0.1  # for a large cluster, in which Dask has them beat more slowly
_FAREWELL = 0.5  # seconds that closing may take, so that a stop is quick even if the scheduler is gone
_CENSUS = 0.5  # seconds between counts of the workers, which also show that the scheduler is alive
_PAUSE = 0.02  # seconds between looks for finished tasks


class Link(Generic[_Ticket]):
    """Each worker calls `make(listen)` once, and gives its tasks to the result. `listen()` gives the latest notice.

    `check` is called during every wait, and may raise to end it.
    """

    def __init__(
        self, options: Options, make: Callable[..., object], notice: object, check: Callable[[], None]
    ) -> None:
        self._check, self._notice = check, notice
        self._tickets: dict[Any, tuple[_Ticket, bytes]] = {}  # by their futures, each with its task
        self._heard: dict[str, tuple[float, float]] = {}  # each worker's last heartbeat, and when that was first seen
        self._awake: list[str] | None = None  # the workers that may be given tasks, unless that is all
        self._local: LocalCluster | None = None
        self._name = options.cluster if isinstance(options.cluster, str) else "that was given"
        self._counted = 0.0
        self.workers = 0
        with ExitStack() as self._cleanup:
            self._client = self._connect(options)
            self._job = f"{self._client.id}/{uuid.uuid4().hex}"
            self._check_versions()
            with suppress(SolverError):  # the search does not depend on it
                self._ask(self._client.register_plugin, sweeper())
            self._cleanup.callback(self._farewell, self._client.set_metadata, remote.keys(self._job), {})
            posted = {remote.MODEL: pickle.dumps(make), remote.NOTICE: pickle.dumps(notice)}
            self._ask(self._client.set_metadata, remote.keys(self._job), posted)
            self._finished = as_completed(loop=self._client.loop, with_results=True, raise_errors=False)
            self._cleanup.callback(self._release)
            self._count_workers()
            self._cleanup = self._cleanup.pop_all()

    def _connect(self, options: Options) -> Any:
        if not isinstance(options.cluster, str):
            return options.cluster
        for name in ("distributed", "distributed.client"):  # they would print tracebacks for what we report ourselves
            logger = logging.getLogger(name)
            self._cleanup.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        address, security = options.cluster, None  # None is Dask's own settings
        if address == "local":
            self._local = LocalCluster()
            self._cleanup.callback(self._local.stop)
            address, security = self._local.start(options.cores, self._check), self._local.security
        try:
            client = self._ask(lambda: Client(address, timeout=_CONNECTING, set_as_default=False, security=security))
        except SolverError as problem:
            reason = "" if isinstance(problem.__cause__, OSError | None) else f" ({problem.__cause__})"
            raise SolverError(f"cannot reach a Dask scheduler at {address}{reason}") from None
        self._cleanup.callback(self._farewell, client.close)
        return client

    def _check_versions(self) -> None:
        """By a function of Python's own, since a worker may have no picatpy at all. Tasks check the others."""
        answer = _in_background(lambda: self._client.run(pkgutil.resolve_name, remote.VERSION_NAME, on_error="return"))
        try:
            versions = self._await(answer, _ROLL_CALL)
        except SolverError:  # a worker is silent; if it is the scheduler, the next question will show that
            return
        for worker, version in versions.items():
            if isinstance(version, str | ImportError):
                remote.check_version(worker, version if isinstance(version, str) else None, remote.version())

    def _ask(self, call: Callable[..., Any], *arguments: object) -> Any:
        """Dask would wait for ever on a scheduler that has gone silent."""
        return self._await(_in_background(call, *arguments), _SILENCE)

    def _await(self, answer: Future[Any], seconds: float) -> Any:
        deadline = time.monotonic() + seconds
        while True:
            with suppress(TimeoutError):
                if answer.exception(_PAUSE) is None:
                    return answer.result()
                raise self._lost() from answer.exception()
            self._check()
            if time.monotonic() > deadline:
                raise self._lost()

    def _lost(self) -> SolverError:
        return SolverError(f"lost the scheduler of the cluster {self._name}")

    def _count_workers(self) -> None:
        """Dask itself waits for five minutes before it gives up a worker that has gone silent."""
        workers = self._ask(self._workers)
        now = self._counted = time.monotonic()
        for address, worker in workers.items():
            if address not in self._heard or self._heard[address][0] != worker["last_seen"]:
                self._heard[address] = worker["last_seen"], now
        silence = max(_WORKERS_SILENCE, _SILENCE_PER_WORKER * len(workers))
        awake = [address for address in workers if now - self._heard[address][1] < silence]
        self.workers = sum(workers[address]["nthreads"] for address in awake or workers)
        self._awake = awake if 0 < len(awake) < len(workers) else None
        if self._awake is not None:
            self._take_back_from([address for address in workers if address not in awake])
        if self._local is not None:
            self._local.check()

    def _workers(self) -> dict[str, dict[str, Any]]:
        """Newer versions of Dask list only a few unless they are asked for all."""
        self._client.nthreads()  # it fails if the scheduler is lost, where `scheduler_info` gives what it last heard
        has_count = "n_workers" in inspect.signature(self._client.scheduler_info).parameters
        information = self._client.scheduler_info(n_workers=-1) if has_count else self._client.scheduler_info()
        return dict(information["workers"])

    def _take_back_from(self, silent: list[str]) -> None:
        """The tasks that they are working on, or whose results they hold, go to the others."""
        held = [
            *self._ask(self._client.processing, silent).values(),
            *self._ask(self._client.has_what, silent).values(),
        ]
        keys = {key for each in held for key in each}
        for future in [future for future in self._tickets if future.key in keys]:
            self._submit(*self._tickets.pop(future))
            future.release()

    def post(self, notice: object) -> None:
        if notice != self._notice:
            self._notice = notice
            self._ask(self._client.set_metadata, [*remote.keys(self._job), remote.NOTICE], pickle.dumps(notice))

    def submit(self, task: object, ticket: _Ticket) -> None:
        """The task goes as bytes, or Dask would look for tasks of its own in it."""
        self._submit(ticket, pickle.dumps(task))

    def _submit(self, ticket: _Ticket, task: bytes) -> None:
        arguments, key = (remote.work, self._job, remote.version(), task), f"picatpy-{uuid.uuid4().hex}"
        places = {"workers": self._awake, "allow_other_workers": True} if self._awake else {}
        future = self._ask(lambda: self._client.submit(*arguments, key=key, **places))
        self._tickets[future] = ticket, task
        self._finished.add(future)

    def finished(self) -> list[tuple[_Ticket, Any]]:
        """The results that have come, each once, after a short wait if there are none."""
        if not self._finished.has_ready():
            time.sleep(_PAUSE)
        self._check()
        if time.monotonic() - self._counted > _CENSUS:
            self._count_workers()
        results = []
        for future, result in self._finished.next_batch(block=False):
            if future not in self._tickets:  # it was taken back
                continue
            if not isinstance(result, bytes):
                raise self._failure(result)
            results.append((self._tickets.pop(future)[0], pickle.loads(result)))
        return results

    def _failure(self, result: object) -> SatError:
        problem = result[1] if isinstance(result, tuple) else result
        if isinstance(problem, SatError):
            return problem
        if isinstance(problem, KilledWorker):
            return SolverError("one worker after another has died on the same cube; they may be short of memory")
        self._count_workers()  # a task is also cancelled when the scheduler is lost
        return SolverError(f"a task failed on the cluster {self._name}: {type(problem).__name__}: {problem}")

    def _release(self) -> None:
        for future in self._tickets:
            future.release()

    def _farewell(self, call: Callable[..., Any], *arguments: object) -> None:
        with suppress(TimeoutError):
            _in_background(call, *arguments).exception(_FAREWELL)

    def close(self) -> None:
        """Waiting tasks are dropped, and running ones stop when they next listen."""
        self._cleanup.close()


def _in_background(call: Callable[..., Any], *arguments: object) -> Future[Any]:
    """In a daemon thread, unlike an executor's, so that a call that hangs cannot keep the process alive."""
    answer: Future[Any] = Future()

    def run() -> None:
        try:
            answer.set_result(call(*arguments))
        except BaseException as problem:
            answer.set_exception(problem)

    threading.Thread(target=run, daemon=True).start()
    return answer
