"""A real Dask scheduler and real worker processes, on loopback and nowhere else."""

import asyncio
import datetime
import itertools
import logging
import os
import re
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress

import pexpect
import psutil
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from distributed import Client, Security
from distributed.core import rpc

from picatpy.sat import Branching, Model, OptionError, SolverError, TimeLimitError, all_different, maximum
from picatpy.solver.search import optimization
from picatpy.solver.search.cluster.cubes import dispatcher
from picatpy.solver.search.cluster.dask import link, local
from picatpy.solver.search.enumeration import schedule
from tests.support import ROOT
from tests.support.systems import needs_signals, needs_terminal
from tests.support.waiting import have_ended

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

# Propagation cannot see that 15 pigeons do not fit in 14 holes, and SAT would need years.
PIGEONS = """import cp.
main => X = new_list(15), X :: 1..14, foreach (I in 1..15, J in 1..I-1) abs(X[I] - X[J]) #> 0 end, solve(X)."""


def until(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


class Cluster:
    def __init__(self, folder, protocol="tcp", **settings):
        self.environment = os.environ | {"PYTHONPATH": str(ROOT), "DASK_TEMPORARY_DIRECTORY": str(folder), **settings}
        port = free_port()
        self.address = f"{protocol}://127.0.0.1:{port}"
        self.scheduler = self.start("scheduler", "--port", str(port), "--protocol", protocol)
        self.workers = []

    def start(self, role, *words, before=""):
        script = f"{before}\nfrom distributed.cli.dask_{role} import main\nmain()"
        command = [sys.executable, "-c", script, *words, *LOOPBACK]
        return subprocess.Popen(command, env=self.environment, stderr=subprocess.DEVNULL)

    def add_worker(self, before=""):
        self.workers.append(self.start("worker", self.address, "--no-nanny", "--nthreads", "1", before=before))

    def connect(self):
        client = Client(self.address, set_as_default=False, timeout=60)
        client.wait_for_workers(len(self.workers), timeout=60)
        return client

    def stop(self):
        for process in [self.scheduler, *self.workers]:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("dask"))
    try:
        cluster.add_worker()
        cluster.add_worker()
        with cluster.connect() as cluster.client:
            yield cluster
    finally:
        cluster.stop()


@pytest.fixture
def own(tmp_path):
    """One that a test may break."""
    cluster = Cluster(tmp_path)
    yield cluster
    cluster.stop()


@pytest.fixture
def at_once(monkeypatch):
    for module in (schedule, optimization):
        monkeypatch.setattr(module, "BEFORE_CLUSTER", 0)
    monkeypatch.setattr(optimization.Optimization, "_try_alone", lambda *_: None)
    monkeypatch.setattr(optimization.Optimization, "_try_reduced_costs", lambda *_: None)
    monkeypatch.setattr(dispatcher, "_FIRST_PARTS", 12)


def queens(size, **options):
    model = Model(**options)
    xs = [model.int(0, size - 1) for _ in range(size)]
    model.add([all_different([x + slope * i for i, x in enumerate(xs)]) for slope in (-1, 0, 1)])
    return model, xs


def placements(size):
    rows = itertools.permutations(range(size))
    return [row for row in rows if all(len({x + s * i for i, x in enumerate(row)}) == size for s in (-1, 1))]


def pigeons(**options):
    model = Model(**options)
    xs = [model.int(1, 14) for _ in range(15)]
    model.add([abs(a - b) > 0 for a, b in itertools.combinations(xs, 2)])
    return model


def is_busy(client):
    return any(client.run(lambda dask_worker: len(dask_worker.active_threads)).values())


def once_busy(client, action):
    thread = threading.Thread(target=lambda: until(lambda: is_busy(client)) and action(), daemon=True)
    thread.start()
    return thread


@pytest.mark.parametrize("labeling", ["on", "off"])
def test_all_solutions_one_and_none(shared, at_once, labeling):
    model, xs = queens(7, cluster=shared.client, labeling=labeling)
    assert sorted(tuple(solution[xs]) for solution in model.solutions()) == placements(7)
    assert model.statistics()["solver"] == "cubes on the cluster"
    assert tuple(model.solve()[xs]) in placements(7)
    assert model.solve(xs[0] + xs[1] * 7 + xs[2] * 49 == 2 + 4 * 7 + 0 * 49 + 49 * 2) is None
    assert shared.client.status == "running"


def test_the_optimum(shared, at_once):
    model, xs = queens(8, cluster=shared.address)
    best = model.maximize(sum(i * i * x for i, x in enumerate(xs)) - maximum(xs[:3]))
    expected = max(sum(i * i * x for i, x in enumerate(row)) - max(row[:3]) for row in placements(8))
    assert (best.objective, best.optimal) == (expected, True)


def test_cp_keeps_dictionary_order(shared, at_once, run):
    program = f"""import cp.
        main => Q = new_list(7), Q :: 0..6, foreach (S in -1..1) all_different([$Q[I] + S*I : I in 1..7]) end,
            println(findall(Q, solve([$cluster("{shared.address}")], Q)))."""
    status, out, err = run(program, "--stats")
    assert (status, out) == (0, str([list(row) for row in placements(7)]).replace(" ", "") + "\n")
    assert "100.0% closed, 2 workers" in err


def test_flatzinc_and_xcsp3(shared, at_once, command, tmp_path):
    (tmp_path / "m.fzn").write_text(
        "var 1..4: x :: output_var; var 1..4: y :: output_var; constraint int_lt(x, y); solve satisfy;"
    )
    status, out, _ = command("--cluster", shared.address, "-a", "-s", "m.fzn")
    assert (status, out.count("----------"), "==========" in out, "cubes on the cluster" in out) == (0, 6, True, True)
    alone = command(ROOT / "examples" / "knapsack.xml").out
    status, out, _ = command("--cluster", shared.address, "-s", ROOT / "examples" / "knapsack.xml")
    assert (status, "s OPTIMUM FOUND" in out, "cubes on the cluster" in out) == (0, True, True)
    assert re.findall(r"(?m)^o .*", out)[-1] == re.findall(r"(?m)^o .*", alone)[-1]


def test_an_easy_model_never_touches_the_cluster():
    with socket.create_server(("127.0.0.1", 0)) as server:
        model, xs = queens(6, cluster=f"tcp://127.0.0.1:{server.getsockname()[1]}")
        assert len(list(model.solutions())) == 4
        assert model.minimize(xs[0]).objective == 1
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_a_time_limit_stops_the_workers(shared, at_once, monkeypatch):
    monkeypatch.setattr(dispatcher, "_FIRST_BUDGET", 1000)
    with pytest.raises(TimeLimitError):
        pigeons(cluster=shared.client, time_limit=3).solve()
    until(lambda: not is_busy(shared.client) and not any(shared.client.processing().values()))


@needs_terminal
def test_the_live_line_and_ctrl_c(shared, tmp_path, environment):
    (tmp_path / "main.pi").write_text(PIGEONS)
    words = ["-m", "picatpy", "--cluster", shared.address, "main.pi"]
    child = pexpect.spawn(sys.executable, words, cwd=tmp_path, env=environment, encoding="utf-8", timeout=60)
    child.expect(r"\d+ cubes done, \d+\.\d% closed, 2 workers")
    until(lambda: is_busy(shared.client))
    child.sendintr()
    assert "Traceback" not in child.read()
    assert child.wait() == 130
    until(lambda: not is_busy(shared.client))


def test_a_dead_worker_costs_only_its_cubes(own, at_once):
    own.add_worker()
    own.add_worker()
    with own.connect() as client:
        model, xs = queens(8, cluster=client, labeling="off")
        found = []
        for solution in model.solutions(strategy=Branching(xs)):
            found.append(tuple(solution[xs]))
            own.workers[0].kill()
    assert sorted(found) == placements(8)


@pytest.mark.parametrize("blow", ["kill", pytest.param("suspend", marks=needs_signals)])
def test_a_lost_scheduler_is_an_error(own, at_once, monkeypatch, blow):
    logged = []
    monkeypatch.setattr(logging.getLogger("distributed.client"), "handle", logged.append)
    monkeypatch.setattr(link, "_SILENCE", 4)
    own.add_worker()
    client = own.connect()

    def strike():
        client.close()
        getattr(psutil.Process(own.scheduler.pid), blow)()

    once_busy(client, strike)
    with pytest.raises(SolverError, match=f"lost the scheduler of the cluster {own.address}"):
        pigeons(cluster=own.address).solve()
    assert [record.getMessage() for record in logged if "Failed to reconnect" in record.getMessage()] == []


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:{}", "pigeon://127.0.0.1:{}"])
def test_an_unreachable_address_is_an_error(process, address):
    address = address.format(free_port())
    out, err = process(PIGEONS, "--cluster", address).communicate()
    assert f"main.pi:2:100: error: cannot reach a Dask scheduler at {address}" in err
    assert (out, "Traceback" in err) == ("", False)


@pytest.mark.parametrize("is_late", [False, True])
def test_a_worker_with_another_version_is_an_error(own, at_once, monkeypatch, is_late):
    own.add_worker(before="import picatpy.version; picatpy.version.__version__ = '0.9'")
    own.connect().close()
    if is_late:  # only its first task finds out
        monkeypatch.setattr(link.Link, "_check_versions", lambda self: None)
    with pytest.raises(SolverError, match=r"the worker tcp://127\.0\.0\.1:\d+ has picatpy 0\.9, but this is picatpy"):
        pigeons(cluster=own.address).solve()


def test_a_local_cluster_is_on_loopback_and_dies_with_its_client(process):
    child = process(PIGEONS, "--cluster", "local", "--threads", "2")

    def listening():
        with suppress(psutil.NoSuchProcess):
            family = psutil.Process(child.pid).children(recursive=True)
            sockets = {each: [c for c in each.net_connections() if c.status == "LISTEN"] for each in family}
            return sum(map(bool, sockets.values())) == 3 and sockets

    try:
        sockets = until(listening)
    finally:
        child.kill()
        child.communicate()
    assert {each.laddr.ip for connections in sockets.values() for each in connections} == {"127.0.0.1"}
    until(lambda: have_ended(sockets))


def test_a_local_cluster_solves_and_leaves_nothing(at_once):
    before = set(psutil.Process().children(recursive=True))
    model, xs = queens(6, cluster="local", threads=1)
    assert sorted(tuple(solution[xs]) for solution in model.solutions()) == placements(6)
    assert set(psutil.Process().children(recursive=True)) == before


async def identity(address, security):
    async with rpc(address, connection_args=security.get_connection_args("client"), timeout=1) as server:
        return (await server.identity())["type"]


def test_a_local_cluster_admits_only_its_own_credentials():
    before, cluster = set(psutil.Process().children(recursive=True)), local.LocalCluster()
    try:
        with Client(cluster.start(1, lambda: None), security=cluster.security, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=60)
            servers = {client.scheduler.address: "Scheduler"} | dict.fromkeys(client.nthreads(), "Worker")
        family = set(psutil.Process().children(recursive=True)) - before

        def listening():
            return {c.laddr for each in family for c in each.net_connections() if c.status == "LISTEN"}

        until(lambda: {f"tls://{host}:{port}" for host, port in listening()} == set(servers))
        assert not any("PRIVATE KEY" in repr((each.cmdline(), each.environ())) for each in family)
        trusting, other = Security.temporary(), Security.temporary()
        trusting.tls_ca_file = cluster.security.tls_ca_file  # so that it is the server that refuses
        for address, kind in servers.items():
            assert asyncio.run(identity(address, cluster.security)) == kind
            for place, security in (address.replace("tls", "tcp"), Security()), (address, trusting), (address, other):
                with pytest.raises(OSError):
                    asyncio.run(identity(place, security))
    finally:
        cluster.stop()


def test_without_cryptography_a_local_cluster_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "cryptography", None)
    with pytest.raises(OptionError, match=re.escape("pip install 'picatpy[cluster]'")):
        Model(cluster="local")


def certificate(path):
    """Self-signed, with its key in the same file."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    name, day = x509.Name.from_rfc4514_string("CN=test"), datetime.timedelta(days=1)
    signed = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day).sign(key, hashes.SHA256())
    pem = serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    path.write_bytes(secret + signed.public_bytes(pem))
    return str(path)


def tls_settings(path):
    names = ["CA_FILE", "SCHEDULER__CERT", "WORKER__CERT", "CLIENT__CERT"]
    settings = dict.fromkeys([f"DASK_DISTRIBUTED__COMM__TLS__{name}" for name in names], certificate(path))
    return settings | {"DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION": "True"}


def test_dasks_own_tls_settings_work(tmp_path, environment):
    settings = tls_settings(tmp_path / "ours.pem")
    cluster = Cluster(tmp_path, "tls", **settings)
    script = f"""if True:
        from picatpy.sat import Model
        from picatpy.solver.search.enumeration import schedule
        schedule.BEFORE_CLUSTER = 0
        model = Model(cluster={cluster.address!r}, time_limit=60)
        model.add(model.int(1, 4) < model.int(1, 4))
        print(len(list(model.solutions())), model.statistics()["solver"])"""

    def solve(settings):
        return subprocess.run(
            [sys.executable, "-c", script], env=environment | settings, capture_output=True, text=True
        )

    try:
        cluster.add_worker()
        until(lambda: any(c.status == "LISTEN" for c in psutil.Process(cluster.workers[0].pid).net_connections()))
        assert solve(settings).stdout == "6 cubes on the cluster\n"
        assert "cannot reach a Dask scheduler" in solve(tls_settings(tmp_path / "other.pem")).stderr
    finally:
        cluster.stop()


def test_without_dask_the_option_says_what_to_install(monkeypatch, run):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(OptionError, match=re.escape("pip install 'picatpy[cluster]'")):
        Model(cluster="local")
    assert "picatpy[cluster]" in run("main => true.", "--cluster", "local").err
    assert "picatpy[cluster]" in run("import sat. main => X :: 1..2, solve([$cluster(local)], X).").err


@pytest.mark.parametrize("options", [{"cluster": " "}, {"cluster": 8786}, {"cluster": "local", "solver": "glucose4"}])
def test_bad_options_are_refused(options):
    with pytest.raises(OptionError, match="cluster"):
        queens(4, **options)[0].solve()


def test_nothing_else_imports_dask(environment):
    script = "import sys, picatpy.cli, picatpy.sat as s; m = s.Model(cluster='local'); m.bool(); m.solve(); "
    script += "print({'dask', 'distributed', 'IPython'} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True).stdout
        == "set()\n"
    )


@pytest.mark.parametrize("is_frozen_at_first", [True, False])
@needs_signals
def test_a_frozen_worker_costs_only_its_cubes(own, at_once, monkeypatch, is_frozen_at_first):
    monkeypatch.setattr(link, "_WORKERS_SILENCE", 2)
    own.add_worker()
    own.add_worker()
    with own.connect() as client:
        model, xs = queens(8, cluster=client, labeling="off")
        if is_frozen_at_first:
            own.workers[0].send_signal(signal.SIGSTOP)
        found = []
        for solution in model.solutions(strategy=Branching(xs)):
            found.append(tuple(solution[xs]))
            own.workers[0].send_signal(signal.SIGSTOP)
    assert sorted(found) == placements(8)


def test_a_killed_client_leaves_no_model_on_the_scheduler(own, process):
    own.add_worker()
    with own.connect() as client:
        child = process(PIGEONS, "--cluster", own.address)
        until(lambda: client.get_metadata("picatpy", None))
        child.kill()
        child.communicate()
        assert until(lambda: client.get_metadata("picatpy") == {})
