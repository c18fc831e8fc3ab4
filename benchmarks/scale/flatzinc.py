"""The time and the memory for reading, posting and presolving FlatZinc, at two sizes.

    python benchmarks/scale/flatzinc.py [SIZE...]

The model has MiniZinc's usual mix: reified comparisons, clauses, `bool2int` and sums. The solver is stopped where it
would choose its engines.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CONSTRAINTS_PER_STEP = 5
UNTIL_PRESOLVED = """
import os
from picatpy.__main__ import flatzinc_command
from picatpy.solver.search import plan

plan.for_series = lambda problem, _: print(len(problem.constraints), "are left", flush=True) or os._exit(0)
flatzinc_command()
"""


def model(size):
    steps, choose = size // CONSTRAINTS_PER_STEP, random.Random(0).randrange
    introduced = "::var_is_introduced :: is_defined_var"
    for i in range(steps):
        yield f"var 0..100: x{i};\nvar bool: a{i} {introduced};\nvar bool: b{i} {introduced};\n"
        yield f"var 0..1: n{i} {introduced};\n"
    for i in range(steps):
        x, y, z = (f"x{choose(steps)}" for _ in range(3))
        yield f"constraint int_lin_le_reif([1,-1],[x{i},{x}],-3,a{i}):: defines_var(a{i});\n"
        yield f"constraint int_eq_reif({y},{choose(100)},b{i}):: defines_var(b{i});\n"
        yield f"constraint bool_clause([a{i},b{i}],[b{choose(steps)}]);\n"
        yield f"constraint bool2int(b{i},n{i}):: defines_var(n{i});\n"
        yield f"constraint int_lin_le([2,3,50],[{y},{z},n{i}],520);\n"
    yield "solve satisfy;\n"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sizes", nargs="*", type=int, default=[100_000, 1_000_000])
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for size in args.sizes:
            path = Path(folder, "model.fzn")
            with path.open("w") as file:
                file.writelines(model(size))
            start = time.perf_counter()
            child = subprocess.Popen(
                [sys.executable, "-c", UNTIL_PRESOLVED, "--engine", "lcg", path], stdout=subprocess.PIPE, text=True
            )
            answer, usage = child.stdout.read().strip(), os.wait4(child.pid, 0)[2]
            seconds = time.perf_counter() - start
            print(f"{size:>9,} constraints  {seconds:6.2f} s  {usage.ru_maxrss / 1024:6.0f} MB  {answer}")


if __name__ == "__main__":
    main()
