"""Workers and their messages."""

import os
import pickle
import socket
import subprocess
import sys
import threading
from functools import partial

import psutil
import pytest

from picatpy.sat import Model, SolverError
from picatpy.solver.engines.mip import process
from picatpy.solver.monitor import Monitor
from picatpy.solver.processes.channel import Channel
from picatpy.solver.processes.workers import start_worker
from tests.support import ROOT, jobs
from tests.support.systems import METHODS, needs_fork
from tests.support.waiting import eventually, have_ended

pytestmark = pytest.mark.filterwarnings("ignore:.*multi-threaded.*:DeprecationWarning")
LARGE = [bytes([i]) * 5_000_000 for i in range(3)]  # each is more than the system holds for a socket


@pytest.fixture(params=METHODS)
def start(request):
    started = []
    yield lambda job: started.append(start_worker(job, request.param)) or started[-1]
    for worker in started:
        worker.stop()


def heard(worker, count):
    messages = []
    while len(messages) < count:
        messages += worker.receive(1)
    return messages


def test_a_message_is_received_only_once_it_is_whole():
    ours, theirs = socket.socketpair()
    with ours, theirs:
        channel, data = Channel(ours), pickle.dumps("whole")
        for byte in len(data).to_bytes(8) + data:
            assert channel.receive() == []
            theirs.send(bytes([byte]))
        assert channel.receive(patience=60) == ["whole"]
        theirs.send(len(data).to_bytes(8) + data[:3])
        theirs.close()
        assert channel.receive(patience=60) is None


def test_both_sides_send_much_before_either_reads(start):
    threads, worker = threading.active_count(), start(partial(jobs.talk_first, LARGE))
    for message in [*LARGE, None, "last"]:
        worker.send(message)
    assert threading.active_count() == threads
    assert heard(worker, 8) == [*LARGE, *LARGE, None, "last"]


def test_a_worker_that_never_reads_holds_nothing_up(start):
    worker = start(jobs.hold_the_gil)
    assert heard(worker, 1) == ["busy"]
    for message in [*LARGE, *range(1000)]:
        worker.send(message)
    assert worker.receive() == []
    worker.stop()
    assert worker.receive() is None


def test_the_last_message_outlives_its_worker(start):
    worker = start(partial(jobs.say_and_end, LARGE[0]))
    worker.send("never read")
    assert heard(worker, 1) == LARGE[:1]
    assert worker.receive(60) is None
    worker.send("to nobody")


def test_a_worker_is_free_of_its_parents_limit(start):
    with Monitor(deadline=0).phase("solving"):
        worker = start(jobs.echo)
    worker.send(1)
    assert heard(worker, 1) == [1]


def test_a_worker_holds_none_of_its_hosts_pipes(start):
    reader = subprocess.Popen([sys.executable, "-c", "import sys; sys.stdin.read()"], stdin=subprocess.PIPE)
    worker = start(jobs.echo)
    reader.stdin.close()
    assert reader.wait(60) == 0
    assert worker.receive() == []


@needs_fork
def test_a_solve_with_reals_holds_none_of_its_hosts_pipes():
    script = """
import os
from picatpy.sat import Model
(reading, writing), m = os.pipe(), Model()
x = m.real(2.5, 10)
m.minimize(x)
os.close(writing)
os.set_blocking(reading, False)
print(os.read(reading, 1))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "b''\n"


@pytest.mark.parametrize("method", METHODS)
def test_a_worker_that_holds_the_gil_dies_with_a_killed_parent(method):
    script = f"""
import sys
sys.path.append({str(ROOT)!r})
from picatpy.solver.processes.workers import start_worker
from tests.support.jobs import hold_the_gil
worker = start_worker(hold_the_gil, {method!r})
print(*worker.receive(60), flush=True)
input()
"""
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline().strip() == b"busy"
        family = psutil.Process(parent.pid).children(recursive=True)
        parent.kill()
    assert family
    eventually(lambda: have_ended(family))


@needs_fork
def test_a_spawned_worker_stops_though_the_host_has_forked():
    worker, (reading, writing) = start_worker(jobs.hold_the_gil, "spawn"), os.pipe()
    if (copy := os.fork()) == 0:
        os.read(reading, 1)
        os._exit(0)
    worker.stop()
    assert os.waitpid(copy, os.WNOHANG) == (0, 0)
    os.write(writing, b".")
    os.waitpid(copy, 0)
    os.close(reading)
    os.close(writing)


def test_a_refused_process_is_an_error_where_highs_is_needed(monkeypatch):
    monkeypatch.setattr(process, "_idle", [])
    monkeypatch.setattr(process, "start_worker", lambda *_: None)
    model = Model()
    with pytest.raises(SolverError, match="refuses to start a process"):
        model.minimize(model.real(2.5, 10))
