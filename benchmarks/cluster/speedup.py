"""A proof, an optimisation and a count on one worker, on two, and on two of which one is killed half-way (Linux).

    python benchmarks/cluster/speedup.py

Another run cuts each as for 256 workers, some of them idle. Its tasks are replayed on 16, 64 and 256 simulated ones.
The exit status is 1 after a wrong answer.
"""

import argparse
import heapq
import io
import os
import signal
import sys
import threading
import time
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from unittest.mock import patch

from distributed import Client

import picatpy
from picatpy.solver.search.cluster.cubes import dispatcher
from picatpy.solver.search.cluster.cubes.cube import Notice
from picatpy.solver.search.cluster.dask.local import LocalCluster

BENCHMARKS = Path(__file__).parents[1]
PROBLEMS = {
    "proof": ("cluster/waerden.pi", ["3", "12", "135"], "none"),
    "optimisation": ("cluster/labs.pi", ["26"], "energy = 45"),
    "count": ("cluster/costas.pi", ["12"], "solutions = 7852"),
}
SIMULATED = 16, 64, 256
ROUND_TRIP = 0.03  # seconds from the end of a task to the start of those that it leaves


@contextmanager
def cluster(workers):
    local = LocalCluster()
    try:
        with Client(local.start(workers, lambda: None), security=local.security, set_as_default=False) as client:
            client.wait_for_workers(workers)
            yield client
    finally:
        local.stop()


def seconds(problem, workers, kill_after=None):
    file, words, expected = problem
    with cluster(workers) as client, redirect_stdout(io.StringIO()) as output:
        if kill_after is not None:
            victim = min(client.run(os.getpid).values())
            threading.Timer(kill_after, os.kill, [victim, signal.SIGKILL]).start()
        start = time.perf_counter()
        picatpy.load(BENCHMARKS / file, cluster=client, threads=1).call("main", words)
        elapsed = time.perf_counter() - start
    if output.getvalue().strip() != expected:
        sys.exit(f"{file} gave {output.getvalue()!r}")
    return elapsed


def recorded_tasks(problem):
    """Each task's seconds, and the tasks that its report made. The first task comes first."""
    tasks, take = {}, dispatcher.Dispatcher._take

    def record(self, entry, report):
        before = set(self._entries)
        take(self, entry, report)
        tasks[entry] = report.seconds, [each for each in self._entries if each not in before]

    with (
        patch.object(dispatcher.Dispatcher, "_take", record),
        patch.object(dispatcher, "_FIRST_PARTS", 4 * max(SIMULATED)),
        patch.object(dispatcher, "Notice", lambda upper=None, **_: Notice(upper, has_idle_workers=True)),
    ):
        seconds(problem, 2)
    return tasks


def replay(tasks, workers):
    """Each task goes to the worker that is free soonest, once the task that made it has ended."""
    free, ready, made = [0.0] * workers, [(0.0, 0, next(iter(tasks)))], 1
    while ready:
        due, _, task = heapq.heappop(ready)
        duration, children = tasks[task]
        end = max(due, heapq.heappop(free)) + duration
        heapq.heappush(free, end)
        for child in children:
            if child in tasks:
                heapq.heappush(ready, (end + ROUND_TRIP, made, child))
                made += 1
    return max(free)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", default=list(PROBLEMS))
    for name in parser.parse_args().names:
        one, two = seconds(PROBLEMS[name], 1), seconds(PROBLEMS[name], 2)
        killed = seconds(PROBLEMS[name], 2, kill_after=two / 2)
        print(f"{name}: one worker {one:.1f} s, two {two:.1f} s ({one / two:.2f} times), one killed {killed:.1f} s")
        tasks = recorded_tasks(PROBLEMS[name])
        durations = [duration for duration, _ in tasks.values()]
        print(f"  {len(tasks)} tasks, {sum(durations):.1f} s; first {durations[0]:.2f}, longest {max(durations):.2f}")
        for workers in SIMULATED:
            print(f"  {workers} simulated workers: {replay(tasks, workers):.1f} s", flush=True)


if __name__ == "__main__":
    main()
