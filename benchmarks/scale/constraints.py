"""Large, easy models at a size and at ten times it, under `cp` and `sat` (Linux).

python benchmarks/scale/constraints.py picatpy /path/to/picat
"""

import os
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

LIMIT = 10  # seconds
MODELS = {
    "sum of Booleans": (10_000, "X = new_list({n}), X :: 0..1, sum(X) #= {n} div 2, solve(X), println(sum(X))"),
    "`all_different`": (1_000, "X = new_list({n}), X :: 1..{n}, all_different(X), solve(X), println(len(X))"),
    "solutions": (100_000, "X :: 1..100, Y :: 0..{n} div 100, X - 1 #!= Y, println(len(solve_all([X, Y])))"),
}


def measure(command, path):
    start = time.perf_counter()
    child = subprocess.Popen(["timeout", str(LIMIT), *shlex.split(command), path], stdout=subprocess.DEVNULL)
    _, child.returncode, usage = os.wait4(child.pid, 0)
    return "time-out" if child.returncode else f"{time.perf_counter() - start:.2f} s, {usage.ru_maxrss // 1024} MiB"


with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "model.pi")
    for name, (size, body) in MODELS.items():
        for module in "cp", "sat":
            for n in size // 10, size:
                path.write_text(f"import {module}.\nmain => {body.format(n=n)}.\n")
                cells = [measure(command, path) for command in sys.argv[1:]]
                print(f"| {name} | {n:,} | `{module}` | {' | '.join(cells)} |", flush=True)
