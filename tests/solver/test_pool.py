"""A spawned worker is kept for the next search, unless it cannot leave its job."""

import os

import pytest

from picatpy.solver.processes import pool
from tests.support import jobs
from tests.support.waiting import eventually


def tell_process(inbox, outbox):
    outbox.send(os.getpid())
    while inbox.receive(patience=1) != ["end"]:
        pass


@pytest.fixture(autouse=True)
def own_pool(monkeypatch):
    monkeypatch.setattr(pool, "_idle", [])


def test_the_next_job_gets_the_same_process(monkeypatch):
    monkeypatch.setattr(pool, "_LAST_TURN", 30)
    first = pool.hire(tell_process, "spawn")
    process = eventually(first.receive)
    first.stop()
    eventually(lambda: pool._idle)
    second = pool.hire(tell_process, "spawn")
    assert eventually(second.receive) == process
    monkeypatch.setattr(pool, "_KEPT", 0)
    worker = second._worker
    second.send("end")
    eventually(lambda: second.receive() is None)
    eventually(lambda: worker._child is None)
    assert pool._idle == []


def test_a_worker_that_stays_in_its_job_is_stopped(monkeypatch):
    monkeypatch.setattr(pool, "_LAST_TURN", 0.01)
    hired = pool.hire(jobs.hold_the_gil, "spawn")
    worker = hired._worker
    hired.stop()
    eventually(lambda: worker._child is None)
    assert pool._idle == []
