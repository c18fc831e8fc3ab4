"""Run MiniZinc solvers on instances whose answers are not known, and compare what they reach.

    python benchmarks/minizinc/open.py LIST CHECKOUT picatpy='picatpy -f -p 2' chuffed='chuffed -f'

LIST names instances of MiniZinc/minizinc-benchmarks, and CHECKOUT is that repository. Each system is what follows
`minizinc --solver`. A cell has the best objective, with a star and the seconds if the answer is proved. Gecode checks
each last solution on the standard decomposition. The exit status is 1 if the first system crashed or was rejected.
"""

import argparse
import csv
import os
import re
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

GRACE = 5  # seconds past the limit, after which a solver is killed
CHECK_LIMIT = 20


class Result(NamedTuple):
    answer: str  # an objective, SAT, UNSAT, none, or a fault in capitals
    is_proved: bool
    seconds: float

    def __str__(self):
        return f"{self.answer}* {self.seconds:.1f}" if self.is_proved else self.answer


def minizinc(arguments, limit):
    words = ["minizinc", "--output-mode", "dzn", "--output-objective", "-t", str(int(1000 * limit)), "--solver"]
    child = subprocess.Popen(
        words + arguments, text=True, start_new_session=True, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    )
    try:
        return child.communicate(timeout=limit + GRACE)[0]
    except subprocess.TimeoutExpired:
        os.killpg(child.pid, signal.SIGKILL)
        return child.communicate()[0]


def has_no_solution(files, suffix, text):
    with tempfile.NamedTemporaryFile("w", suffix=suffix) as file:
        file.write(text)
        file.flush()
        said = minizinc(["gecode", "-G", "std", "--allow-multiple-assignments", *files, file.name], CHECK_LIMIT)
    return "=====UNSATISFIABLE" in said


def is_rejected(solution, files):
    """A solution that fails as data is tried as constraints too, since data changes what `lb` and `ub` give."""
    data = re.sub(r"(?m)^(_objective|%).*", "", solution)
    constraints = "".join(f"constraint {assignment};" for assignment in data.split(";") if assignment.strip())
    return has_no_solution(files, ".dzn", data) and has_no_solution(files, ".mzn", constraints)


def run(system, row, args):
    files = [str(args.checkout / row[column]) for column in ("model", "data") if row[column] != "-"]
    every_better = [] if row["kind"] == "satisfy" else ["-a"]
    start = time.perf_counter()
    output = minizinc([*shlex.split(system), *every_better, *files], args.limit)
    seconds = time.perf_counter() - start
    solutions = output.split("----------")[:-1]
    if "=====UNSATISFIABLE" in output:
        return Result("UNSAT", True, seconds)
    if not solutions:
        return Result("none" if seconds > 0.9 * args.limit else "CRASH", False, seconds)
    if is_rejected(solutions[-1], files):
        return Result("REJECTED", False, seconds)
    if row["kind"] == "satisfy":
        return Result("SAT", True, seconds)
    return Result(re.findall(r"_objective = (-?\d+)", solutions[-1])[-1], "==========" in output, seconds)


def cost(result, kind):
    """Lower is better."""
    if re.fullmatch(r"-?\d+", result.answer):
        return int(result.answer) * (-1 if kind == "max" else 1)
    return 0 if result.is_proved else float("inf")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("list", type=Path)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("systems", nargs="+", metavar="NAME=SOLVER")
    parser.add_argument("--limit", type=float, default=30)
    parser.add_argument("--only", default="", help="a regular expression for the instances' names")
    args = parser.parse_intermixed_args()
    systems = dict(system.split("=", 1) for system in args.systems)

    def show(label, cells):
        print(f"{label:24}", *[f"{cell!s:>18}" for cell in cells], flush=True)

    show("instance", systems)
    table, costs = [], []
    for row in csv.DictReader(args.list.read_text().splitlines(), delimiter="\t"):
        if re.search(args.only, row["name"]):
            table.append([run(system, row, args) for system in systems.values()])
            costs.append([cost(result, row["kind"]) for result in table[-1]])
            show(row["name"], table[-1])
    columns = list(zip(*table, strict=True))
    times = [[result.seconds if result.is_proved else args.limit for result in column] for column in columns]
    show("proved", [sum(result.is_proved for result in column) for column in columns])
    show("score", [f"{geometric_mean(seconds + 1 for seconds in column) - 1:.2f}" for column in times])
    show("first is as good", [sum(row[0] <= row[place] for row in costs) for place in range(len(systems))])
    sys.exit(any(result.answer in ("CRASH", "REJECTED") for result in columns[0]))


if __name__ == "__main__":
    main()
