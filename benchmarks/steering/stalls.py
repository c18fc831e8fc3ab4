"""How long a solve keeps other threads waiting, and where.

usage: python benchmarks/steering/stalls.py [SECONDS [MODEL...]]

A second thread wakes every millisecond. A stall is the processor time that the solving thread has used in between, so
a busy machine does not add to it. It is named by the Python function that runs next, or by the garbage collector.
"""

import gc
import random
import sys
import threading
import time
from contextlib import suppress
from itertools import combinations, pairwise
from pathlib import Path

from picatpy.sat import Model, TimeLimitError, circuit, element, serialized

SHOWN = 0.03  # seconds; shorter stalls are far enough from the 0.05 that we promise


def job_shop(m, rng, jobs=20, machines=15):
    end, steps = m.int(0, 100 * jobs * machines), [[] for _ in range(machines)]
    for _ in range(jobs):
        own = [(m.int(0, 100 * jobs * machines), rng.randint(1, 99)) for _ in range(machines)]
        m.add(start + length <= after for (start, length), (after, _) in pairwise([*own, (end, 0)]))
        for machine, step in zip(rng.sample(range(machines), machines), own, strict=True):
            steps[machine].append(step)
    m.add(serialized(*zip(*own, strict=True)) for own in steps)
    return end


def pigeons(m, rng):
    m.add(x != y for x, y in combinations([m.int(1, 29) for _ in range(30)], 2))


def tour(m, rng, size=80):
    after, legs = [m.int(1, size) for _ in range(size)], [m.int(0, 999) for _ in range(size)]
    m.add(circuit(after))
    m.add(element(x, [rng.randint(1, 999) for _ in after], leg) for x, leg in zip(after, legs, strict=True))
    return sum(legs)


def knapsack(m, rng, size=250):
    xs = [m.bool() for _ in range(size)]
    m.add(sum(rng.randint(1, 999) * x for x in xs) <= 125 * size for _ in range(10))
    return -sum(rng.randint(500, 999) * x for x in xs)


def covering(m, rng, size=20_000):
    xs = [m.bool() for _ in range(size)]
    m.add(sum(rng.sample(xs, 6)) >= 2 for _ in range(size))
    return sum(rng.randint(1, 9) * x for x in xs)


MODELS = {model.__name__: model for model in (job_shop, pigeons, tour, knapsack, covering)}


def watch(solver, is_over, stalls):
    clock, collections = time.pthread_getcpuclockid(solver), gc.get_stats()[2]["collections"]
    last = time.clock_gettime(clock)
    while not is_over.wait(0.001):
        now, frame = time.clock_gettime(clock), sys._current_frames()[solver]
        before, collections = collections, gc.get_stats()[2]["collections"]
        if now - last > SHOWN:
            frames = [each for each in (frame, frame.f_back) if each is not None]
            place = " < ".join(f"{Path(each.f_code.co_filename).stem}.{each.f_code.co_name}" for each in frames)
            stalls.setdefault("the garbage collector" if collections > before else place, []).append(now - last)
        last = time.clock_gettime(clock)


def main(seconds="5", *names):
    for name in names or MODELS:
        m, is_over, stalls = Model(time_limit=float(seconds), threads=1), threading.Event(), {}
        cost = MODELS[name](m, random.Random(1))
        watcher = threading.Thread(target=watch, args=(threading.get_ident(), is_over, stalls))
        watcher.start()
        with suppress(TimeLimitError):
            m.solve() if cost is None else m.minimize(cost)
        is_over.set()
        watcher.join()
        print(name if stalls else f"{name}: none over {1000 * SHOWN:.0f} ms")
        for place, lengths in sorted(stalls.items(), key=lambda each: -max(each[1])):
            print(f"  {1000 * max(lengths):5.0f} ms at most, {len(lengths):3} times: {place}")


if __name__ == "__main__":
    main(*sys.argv[1:])
