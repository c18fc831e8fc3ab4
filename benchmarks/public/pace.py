"""Run public programs on Picat and on picatpy, one after the other, and compare their time, memory and output.

    python benchmarks/public/pace.py benchmarks/public/untouched.tsv HAKANK --picat picat

HAKANK is a checkout of https://github.com/hakank/hakank. A program keeps pace if it ends as it does in Picat, within a
second plus ten times Picat's time, and it is stopped at twice that. Output is compared where the list calls it stable.

For `fresh.tsv`, give a folder that has the `inputs` that `contest_inputs.py` writes, and checkouts of hakank/hakank,
picat-lang/Picat, nfzhou/aoc, kit1980/google-code-jam and DestyNova/advent_of_code_2024. A program's `input` is a file
that it takes as its argument, or after `<` as its standard input. The half that is set `aside` has not been profiled.
"""

import argparse
import csv
import os
import re
import shlex
import signal
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean
from threading import Timer
from typing import NamedTuple

SHIFT = 0.25  # seconds added to both times, so that start-up does not decide the ratio of a short program
LONG = 0.2  # seconds that Picat takes, from which a program counts among the longer ones
PICAT_LIMIT = 60

NOISE = re.compile(r"CPU time |\s*===>  \(\d+\) |Compiling:: |.*\.pi compiled in \d|loading\.\.\.")
VARYING = re.compile(r"(?<![A-Za-z0-9_])_G?[0-9a-f]+\b|Backtracks: \d+")  # a free variable's name, or a count


class Run(NamedTuple):
    status: int
    seconds: float
    peak_memory: int
    lines: list[str]
    errors: str


class Result(NamedTuple):
    row: dict[str, str]
    keeps_pace: bool
    prints_the_same: bool | None
    ours: float
    theirs: float
    memory_ratio: float


def run(command, row, checkout, limit):
    file, given = checkout / row["path"], row.get("input", "-")
    arguments = [] if given[0] in "-<" else [(checkout / given).absolute()]
    piped = checkout / given[1:] if given[0] == "<" else os.devnull
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err, open(piped) as text:
        start = time.perf_counter()
        words = [*shlex.split(command), file.name, *arguments]
        streams = {"stdin": text, "stdout": out, "stderr": err}
        child = subprocess.Popen(words, cwd=file.parent, start_new_session=True, **streams)
        timer = Timer(limit, os.killpg, (child.pid, signal.SIGKILL))
        timer.start()
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        timer.cancel()
        seconds = time.perf_counter() - start
        out.seek(0)
        err.seek(0)
        lines = out.read(10**7).decode(errors="replace").splitlines()
        kept = [VARYING.sub("_", line).rstrip() for line in lines if line.strip() and not NOISE.match(line)]
        return Run(child.returncode, seconds, usage.ru_maxrss, kept, err.read(10**4).decode(errors="replace"))


def judge(row, args):
    """A program that ends in another way counts as if it had been stopped."""
    theirs = run(args.picat, row, args.checkout, PICAT_LIMIT)
    allowed = 1 + 10 * theirs.seconds
    ours = run(args.command, row, args.checkout, 2 * allowed)
    ends_alike = ours.status == theirs.status and (ours.status == 0 or "main failed" in ours.errors)
    is_same = ends_alike and ours.lines == theirs.lines if row["output"] == "stable" else None
    seconds = ours.seconds if ends_alike else 2 * allowed
    if seconds > allowed:
        reason = ours.errors.partition("\n")[0] or f"{ours.seconds:.1f} s, and Picat {theirs.seconds:.2f} s"
        print(f"{row['path']}: {reason:.200}", flush=True)
    return Result(row, seconds <= allowed, is_same, seconds, theirs.seconds, ours.peak_memory / theirs.peak_memory)


def summary(label, results):
    compared = [result.prints_the_same for result in results if result.prints_the_same is not None]
    ratio = geometric_mean((result.ours + SHIFT) / (result.theirs + SHIFT) for result in results)
    worst = max(results, key=lambda result: (result.ours + SHIFT) / (result.theirs + SHIFT))
    print(
        f"{label}: {sum(result.keeps_pace for result in results)}/{len(results)} keep pace, "
        f"{sum(compared)}/{len(compared)} print the same, {ratio:.2f} times Picat's time, "
        f"{geometric_mean(result.memory_ratio for result in results):.1f} times its memory; "
        f"the worst is {worst.row['path']}, {worst.ours:.1f} s against {worst.theirs:.2f} s"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("list", type=Path)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--picat", required=True)
    parser.add_argument("--command", default="picatpy")
    args = parser.parse_args()
    results = [judge(row, args) for row in csv.DictReader(args.list.read_text().splitlines(), delimiter="\t")]
    for column in ("kind", "half"):
        for group in sorted({result.row[column] for result in results if column in result.row}):
            summary(group, [result for result in results if result.row[column] == group])
    if longer := [result for result in results if float(result.row["picat_seconds"]) >= LONG]:
        summary("longer ones", longer)
    summary("all", results)


if __name__ == "__main__":
    main()
