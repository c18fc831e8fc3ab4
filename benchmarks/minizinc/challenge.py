"""Run MiniZinc solvers on a list of instances, one at a time, and score them as the MiniZinc Challenge does.

    python benchmarks/minizinc/challenge.py LIST CHECKOUT picatpy='picatpy -f -p 2' chuffed='chuffed -f'

CHECKOUT is MiniZinc/minizinc-benchmarks for families.tsv, and MiniZinc/mzn-challenge for the others. Each system is
what follows `minizinc --solver`. On each instance, a system takes a point from one with a worse answer. Two that both
finish share it by their times, and two with the same unproved answer halve it. Gecode checks the first system's last
solution, and its proofs are held against the others' solutions. The exit status is 1 if it was wrong or crashed.
"""

import argparse
import csv
import json
import os
import re
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import geometric_mean

GRACE = 3  # seconds past the limit, after which a solver is stopped
CHECK_LIMIT = 20
NO_ANSWER = (0,)


def minizinc(arguments, limit):
    words = ["minizinc", "--output-mode", "dzn", "--output-objective", "-t", str(int(1000 * limit)), "--solver"]
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    child = subprocess.Popen(words + arguments, text=True, start_new_session=True, **streams)
    try:
        return child.communicate(timeout=limit + GRACE)[0]
    except subprocess.TimeoutExpired:
        child.terminate()
        time.sleep(0.5)
        with suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)
        return child.communicate()[0]


def solve(system, row, files, limit):
    wants_each = row["kind"] != "satisfy" and "answer" not in row  # a solver that is stopped may print nothing else
    start = time.perf_counter()
    output = minizinc([*shlex.split(system), *(["-a"] if wants_each else []), *files], limit)
    seconds = time.perf_counter() - start
    last = next(reversed(output.split("----------")[:-1]), None)
    is_done = "=====UNSATISFIABLE" in output or "==========" in output or bool(last and row["kind"] == "satisfy")
    objective = re.search(r"_objective = (-?\d+)", last or "")
    crashed = not is_done and seconds < 0.8 * limit
    value = objective and int(objective[1])
    return {"seconds": seconds, "done": is_done, "solution": last, "objective": value, "crashed": crashed}


def has_no_solution(files, suffix, text):
    with tempfile.NamedTemporaryFile("w", suffix=suffix) as file:
        file.write(text)
        file.flush()
        said = minizinc(["gecode", "-G", "std", "--allow-multiple-assignments", *files, file.name], CHECK_LIMIT)
    return "=====UNSATISFIABLE" in said


def is_rejected(solution, files):
    """A solution that fails as data is tried as constraints too, since data changes how MiniZinc flattens a model."""
    data = re.sub(r"(?m)^(_objective|%).*", "", solution)
    constraints = "".join(f"constraint {assignment};" for assignment in data.split(";") if assignment.strip())
    return has_no_solution(files, ".dzn", data) and has_no_solution(files, ".mzn", constraints)


def quality(run, row):
    """Greater is better. A proof that there is no solution counts as the best."""
    if run["solution"] is None:
        return (2,) if run["done"] else NO_ANSWER
    return 1, (run["objective"] or 0) * (-1 if row["kind"] == "min" else 1), run["done"]


def points(one, other, row):
    mine, theirs = quality(one, row), quality(other, row)
    if mine != theirs or mine == NO_ANSWER:
        return float(mine > theirs)
    return other["seconds"] / (one["seconds"] + other["seconds"]) if one["done"] else 0.5


def share(ours, theirs, rows):
    won, lost = sum(map(points, ours, theirs, rows)), sum(map(points, theirs, ours, rows))
    return f"{won / ((won + lost) or 1):.0%}"


def answer_of(run):
    if run["solution"] is None:
        return "UNSAT" if run["done"] else "none"
    return "SAT" if run["objective"] is None else str(run["objective"])


def is_refuted(run, others, row, files):
    """Whether a proof is at odds with the listed answer, or with another system's solution that Gecode accepts."""
    if not run["done"]:
        return False
    if "answer" in row:
        return answer_of(run) != row["answer"]
    better = [other for other in others if other["solution"]]
    if run["solution"] is not None:
        better = [other for other in better if quality(other, row)[1] > quality(run, row)[1]]
    return any(not is_rejected(other["solution"], files) for other in better)


def cell(run):
    if run.get("wrong") or run["crashed"]:
        return "WRONG" if run.get("wrong") else "CRASH"
    return f"{answer_of(run)} in {run['seconds']:.1f}" if run["done"] else answer_of(run)


def show(label, cells):
    print(f"{label:36}", *(f"{each:>18}" for each in cells), flush=True)


def runs_on(row, systems, args):
    files = [str(args.checkout / row[column]) for column in ("model", "data") if row[column] != "-"]
    runs = []
    for name, system in systems.items():
        kept = args.keep and args.keep / name / f"{row['name']}.json"
        runs.append(json.loads(kept.read_text()) if kept and kept.exists() else solve(system, row, files, args.limit))
        if kept:
            kept.parent.mkdir(parents=True, exist_ok=True)
            kept.write_text(json.dumps(runs[-1]))
    first = runs[0]
    has_bad_solution = first["solution"] is not None and is_rejected(first["solution"], files)
    first["wrong"] = has_bad_solution or is_refuted(first, runs[1:], row, files)
    return runs


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("list", type=Path)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("systems", nargs="+", metavar="NAME=SOLVER")
    parser.add_argument("--limit", type=float, default=20)
    parser.add_argument("--only", default="", help="a regular expression for the instances' names")
    parser.add_argument("--keep", type=Path, help="a folder that stores each run, for a later call to use again")
    args = parser.parse_intermixed_args()
    systems = dict(system.split("=", 1) for system in args.systems)
    listed = csv.DictReader(args.list.read_text().splitlines(), delimiter="\t")
    rows, table = [row for row in listed if re.search(args.only, row["name"])], []

    show("instance", systems)
    for row in rows:
        table.append(runs_on(row, systems, args))
        show(f"{row['name']} ({row['kind'][:3]})", map(cell, table[-1]))
    columns = list(zip(*table, strict=True))
    times = [[run["seconds"] if run["done"] else args.limit for run in column] for column in columns]
    best = [
        max(runs[1:] or runs, key=lambda run, row=row: (quality(run, row), -run["seconds"]))
        for row, runs in zip(rows, table, strict=True)
    ]
    show("proved", [sum(run["done"] for run in column) for column in columns])
    show("no answer", [sum(answer_of(run) == "none" for run in column) for column in columns])
    show("score", [f"{geometric_mean(seconds + 1 for seconds in column) - 1:.2f}" for column in times])
    show("first's share", ["", *(share(columns[0], column, rows) for column in columns[1:])])
    show("against the best of them", [share(columns[0], best, rows)])
    sys.exit(any(run["wrong"] or run["crashed"] for run in columns[0]))


if __name__ == "__main__":
    main()
