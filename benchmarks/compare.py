"""Time several systems on the same instances, one process at a time, and check each answer.

    python benchmarks/compare.py benchmarks/models.tsv picatpy=picatpy picat=picat cp-sat='python models/cpsat.py'

Commands run in the folder of the list. Times are whole-process wall seconds. The score is their shifted geometric
mean; a time-out, a crash or a wrong answer counts as the limit. The exit status is 1 if any answer was wrong.
"""

import argparse
import os
import re
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path
from statistics import geometric_mean

from instances import add_data_option, instances


def run(command, row, folder, limit):
    start = time.perf_counter()
    child = subprocess.Popen(
        shlex.split(command) + row["words"],
        cwd=folder,
        text=True,
        start_new_session=True,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )
    try:
        lines = child.communicate(timeout=limit)[0].strip().splitlines()
    except subprocess.TimeoutExpired:
        os.killpg(child.pid, signal.SIGKILL)
        child.communicate()
        return "time-out"
    if child.returncode or lines[-1:] != [row["last_line"]]:
        return "WRONG"
    return time.perf_counter() - start


def show(label, cells):
    print(f"| {label} |", *(f"{cell:.2f} |" if isinstance(cell, float) else f"{cell} |" for cell in cells), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("instances", type=Path)
    parser.add_argument("systems", nargs="+", metavar="NAME=COMMAND")
    parser.add_argument("--limit", type=float, default=60)
    parser.add_argument("--shift", type=float, default=1)
    parser.add_argument("--only", default="", help="a regular expression for instance names")
    add_data_option(parser)
    args = parser.parse_intermixed_args()
    systems = dict(system.split("=", 1) for system in args.systems)
    results = {name: [] for name in systems}

    show("Instance", systems)
    show("---", ["---:"] * len(systems))
    for row in instances(args.instances, args.data):
        if re.search(args.only, row["name"]):
            for name, command in systems.items():
                results[name].append(run(command, row, args.instances.parent, args.limit))
            show(row["name"], [column[-1] for column in results.values()])
    scores = [
        geometric_mean([(t if isinstance(t, float) else args.limit) + args.shift for t in column]) - args.shift
        for column in results.values()
    ]
    show("**Solved**", [sum(isinstance(t, float) for t in column) for column in results.values()])
    show("**Score**", scores)
    show("**Score / first**", [score / scores[0] for score in scores])
    sys.exit(any("WRONG" in column for column in results.values()))


if __name__ == "__main__":
    main()
