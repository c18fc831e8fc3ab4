"""Solve XCSP3 instances whose answers are known, and have the official checker try each solution.

    python benchmarks/xcsp3/answers.py FOLDER/instances.csv ACE.jar

A row of the list is `folder;file;solutions;best;...`, as in Choco's tests. The jar is in PyPI's pycsp3.
The exit status is 1 after a wrong answer or a crash.
"""

import argparse
import re
import shlex
import subprocess
import sys
import time
from pathlib import Path
from statistics import geometric_mean

CHECKER = "org.xcsp.parser.callbacks.SolutionChecker"


def is_accepted(output, instance, jar):
    said = subprocess.run(["java", "-cp", jar, CHECKER, instance, "-cm"], input=output, capture_output=True, text=True)
    return re.search(r"(?m)^OK\b", said.stdout) is not None


def outcome(instance, solutions, best, args):
    words = [*shlex.split(args.command), "--time-limit", str(args.limit), instance]
    if args.ace:
        words = ["java", "-jar", args.jar, instance, f"-t={args.limit:.0f}s", "-npc"]
    start = time.perf_counter()
    done = subprocess.run(words, capture_output=True, text=True)
    seconds = time.perf_counter() - start
    status = re.findall(r"(?m)^s (.*\S)", done.stdout)
    if done.returncode or not status:
        return "CRASH", seconds
    if not args.ace and "\nv " in done.stdout and not is_accepted(done.stdout, instance, args.jar):
        return "REJECTED", seconds
    if status == ["UNKNOWN"] or (status == ["SATISFIABLE"] and best != "_"):
        return "time-out", seconds
    if best != "_":
        is_right = re.findall(r"(?m)^o (\S+)", done.stdout)[-1:] == [best]
    else:
        is_right = status == ["UNSATISFIABLE" if solutions == "0" else "SATISFIABLE"]
    return "right" if is_right else "WRONG", seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("list", type=Path)
    parser.add_argument("jar")
    parser.add_argument("--command", default="picatpy")
    parser.add_argument("--ace", action="store_true", help="run the jar's own solver in place of the command")
    parser.add_argument("--limit", type=float, default=30)
    parser.add_argument("--only", default="", help="a regular expression for the files' names")
    args = parser.parse_args()
    results, times = [], []
    for line in args.list.read_text().splitlines():
        if line and not line.startswith("#"):
            folder, name, solutions, best = line.split(";")[:4]
            if re.search(args.only, name):
                result, seconds = outcome(args.list.parent / folder / name, solutions, best, args)
                results.append(result)
                times.append(seconds if result == "right" else args.limit)
                print(f"{name:50} {result:9} {seconds:6.2f}", flush=True)
    score = geometric_mean(seconds + 1 for seconds in times) - 1
    print(f"{results.count('right')} of {len(results)} right, with a score of {score:.2f}")
    sys.exit(bool(set(results) - {"right", "time-out"}))


main()
