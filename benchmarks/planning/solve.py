"""Solve a planning problem with picatpy, and print the answer as compare.py reads it.

python benchmarks/planning/solve.py KIND FILE SECONDS
"""

import json
import sys
import time

import fleets
import problems
import rosters
import shops

from picatpy.sat import Model, TimeLimitError

MODELS = {
    **dict.fromkeys(["jobshop", "flexible", "setups"], shops.shop),
    "project": shops.project,
    **dict.fromkeys(["tour", "vrp", "vrptw"], fleets.routing),
    "roster": rosters.roster,
}
ENDING = 0.2  # seconds, to stop the workers and print


def main(kind, path, seconds):
    model = Model()
    objective, answer = MODELS[kind](model, problems.read(kind, path))
    try:
        best = model.minimize(objective, time_limit=float(seconds) - time.process_time() - ENDING)
    except TimeLimitError:
        return
    print(json.dumps({"answer": answer(best), "optimal": best.optimal}))


if __name__ == "__main__":
    main(*sys.argv[1:])
