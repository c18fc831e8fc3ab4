"""Pickup and delivery, two kinds of vehicle, and 500 stops: seeded problems, each in three models, with a checker.

    python benchmarks/planning/other_fleets.py [--seconds 10] [--other PYTHON] [PROBLEM...]

This Python runs the model with `Routing`, and the one with `circuit` and `element`. The other Python, if there is one,
runs the second of those with its own picatpy, and CP-SAT with two and with eight workers.
"""

import argparse
import json
import math
import os
import random
import subprocess
import sys
import time
from itertools import accumulate, pairwise

ENDING = 0.3  # seconds, to stop the workers and print


def scattered(stops, seed):
    rng = random.Random(seed)
    places = [(500, 500), *[(rng.randint(0, 1000), rng.randint(0, 1000)) for _ in range(stops)]]
    distance = [[round(math.dist(a, b)) for b in places] for a in places]
    return {"distance": distance, "demand": [0, *[rng.randint(1, 20) for _ in range(stops)]], "pairs": []}


def pickups():
    """Each load is picked up and delivered by one vehicle, and no route is longer than the horizon."""
    data = scattered(60, 1)
    data["demand"][31:] = [-load for load in data["demand"][1:31]]
    pairs = [(stop, stop + 30) for stop in range(1, 31)]
    return data | {"pairs": pairs, "capacity": [40] * 8, "fee": [0] * 8, "horizon": 3500}


def kinds():
    """Vans and lorries, each with a fee for being used."""
    return scattered(80, 2) | {"capacity": [60] * 10 + [150] * 4, "fee": [300] * 10 + [1100] * 4}


def large():
    return scattered(500, 3) | {"capacity": [200] * 34, "fee": [0] * 34}


def cost_of(data, routes):
    """The routes are by vehicle. It raises AssertionError if they break a rule."""
    distance, total = data["distance"], 0
    assert sorted(stop for route in routes for stop in route) == [*range(1, len(distance))], "a stop is missed"
    for route, capacity, fee in zip(routes, data["capacity"], data["fee"], strict=True):
        length = sum(distance[a][b] for a, b in pairwise([0, *route, 0]))
        assert all(load <= capacity for load in accumulate(data["demand"][stop] for stop in route)), "an overload"
        assert length <= data.get("horizon", length), "a route is too long"
        assert all(a in route[: route.index(b)] for a, b in data["pairs"] if b in route), "a delivery with no pickup"
        total += length + fee * bool(route)
    return total


def minimized(model, objective, routes):
    from picatpy.sat import TimeLimitError

    try:
        return routes(model.minimize(objective))
    except TimeLimitError:
        return None


def with_routing(data, seconds):
    from picatpy.sat import Model, Routing

    model = Model(time_limit=seconds)
    fleet = Routing(model, data["distance"], len(data["capacity"]), fixed_cost=data["fee"])
    fleet.add_dimension(data["demand"], data["capacity"])
    if data["pairs"]:
        at = fleet.add_dimension(data["distance"], data["horizon"]).cumul
        model.add((fleet.vehicle[a] == fleet.vehicle[b]) & (at[a] < at[b]) for a, b in data["pairs"])
    return minimized(model, fleet.cost, fleet.routes)


def with_circuit(data, seconds):
    """The stops count from 0. Then come the copies of the depot: vehicle k leaves copy k and returns to the next."""
    from picatpy.sat import Model, circuit, element

    model, count, stops = Model(time_limit=seconds), len(data["capacity"]), len(data["distance"]) - 1
    place = [*range(1, stops + 1), *[0] * count]
    rows = [[data["distance"][a][b] for b in place] for a in place]
    following, legs = [model.int(0, len(place) - 1) for _ in place], [model.int(0, max(row)) for row in rows]
    model.add(circuit(following, base=0), [element(*each, base=0) for each in zip(following, rows, legs, strict=True)])

    def carried(most, ends, starts, steps):
        values = [model.int(0, most) for _ in range(stops)]
        for successor, value, step in zip(following, values + starts, steps, strict=True):
            later = model.int(0, most)
            model.add(element(successor, values + ends[-1:] + ends[:-1], later, base=0), later == value + step)
        return values

    ends = [model.int(0, capacity) for capacity in data["capacity"]]
    carried(max(data["capacity"]), ends, [0] * count, [data["demand"][a] for a in place])
    if data["pairs"] or any(data["fee"]):
        vehicle = carried(count - 1, [*range(count)], [*range(count)], [0] * len(place))
    if data["pairs"]:
        at = carried(data["horizon"], [model.int(0, data["horizon"]) for _ in ends], [0] * count, legs)
        model.add((vehicle[a - 1] == vehicle[b - 1]) & (at[a - 1] < at[b - 1]) for a, b in data["pairs"])
    fees = [fee * (first < stops) for fee, first in zip(data["fee"], following[stops:], strict=True) if fee]

    def routes(best):
        after = best[following]
        return [walk(after, vertex, place) for vertex in after[stops:]]

    return minimized(model, sum(legs) + sum(fees), routes)


def walk(after, vertex, place):
    route = []
    while place[vertex]:
        route.append(place[vertex])
        vertex = after[vertex]
    return route


def with_cpsat(data, seconds, workers):
    from ortools.sat.python import cp_model

    model, distance, demand, limits = cp_model.CpModel(), data["distance"], data["demand"], data["capacity"]
    places, has_vehicles = range(len(distance)), bool(data["pairs"]) or any(data["fee"])
    arcs = {(a, b): model.new_bool_var("") for a in places for b in places if a != b}
    model.add_multiple_circuit([(a, b, used) for (a, b), used in arcs.items()])
    model.add(sum(arcs[0, b] for b in places[1:]) <= len(limits))
    load = [model.new_int_var(max(amount, 0), max(limits), "") for amount in demand]  # on leaving
    vehicle = [model.new_int_var(0, len(limits) - 1, "") for _ in places]
    at = [model.new_int_var(distance[0][a], data.get("horizon", 10**6) - distance[a][0], "") for a in places]
    for (a, b), used in arcs.items():
        if a and b:
            model.add(load[b] >= load[a] + demand[b]).only_enforce_if(used)
            if has_vehicles:
                model.add(vehicle[a] == vehicle[b]).only_enforce_if(used)
            if data["pairs"]:
                model.add(at[b] >= at[a] + distance[a][b]).only_enforce_if(used)
    for a, b in data["pairs"]:
        model.add(vehicle[a] == vehicle[b])
        model.add(at[a] < at[b])
    firsts = {(k, b): model.new_bool_var("") for k in range(len(limits)) for b in places[1:] if has_vehicles}
    for (k, b), first in firsts.items():
        model.add(vehicle[b] == k).only_enforce_if(first)
    for b in places[1:] if has_vehicles else ():
        limit = model.new_int_var(0, max(limits), "")
        model.add_element(vehicle[b], limits, limit)
        model.add(load[b] <= limit)
        model.add(sum(firsts[k, b] for k in range(len(limits))) == arcs[0, b])
    for k in range(len(limits)) if has_vehicles else ():
        model.add_at_most_one(firsts[k, b] for b in places[1:])
    fees = sum(data["fee"][k] * first for (k, _), first in firsts.items())
    model.minimize(sum(distance[a][b] * used for (a, b), used in arcs.items()) + fees)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    chosen, routes = [arc for arc, used in arcs.items() if solver.value(used)], [[] for _ in limits]
    for k, first in enumerate(b for a, b in chosen if a == 0):
        routes[solver.value(vehicle[first]) if has_vehicles else k] = walk(dict(chosen), first, places)
    return routes


PROBLEMS = {"pickups": pickups, "kinds": kinds, "large": large}
MODELS = {
    "routing": with_routing,
    "circuit": with_circuit,
    "cpsat2": lambda data, seconds: with_cpsat(data, seconds, 2),
    "cpsat8": lambda data, seconds: with_cpsat(data, seconds, 8),
}


def run(python, model, problem, seconds):
    """One line of the table. The memory is that of the largest process."""
    command, began = [python, __file__, problem, "--seconds", str(seconds), "--model", model], time.monotonic()
    environment = {
        name: value for name, value in os.environ.items() if name != "PYTHONPATH" or python == sys.executable
    }
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as child:
        printed, usage = child.stdout.read(), os.wait4(child.pid, 0)[2]
    routes = json.loads(printed or "null")
    cost = "no answer" if routes is None else cost_of(PROBLEMS[problem](), routes)
    name = model if python == sys.executable else f"{model} (other)"
    return f"{problem:8} {name:16} {cost:>9} {time.monotonic() - began:6.1f} s {usage.ru_maxrss // 1024:6} MB"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("problems", nargs="*", default=list(PROBLEMS), help=", ".join(PROBLEMS))
    parser.add_argument("--seconds", type=float, default=10, help="the time limit of each solver")
    parser.add_argument("--other", help="a Python that has ortools and another release of picatpy")
    parser.add_argument("--model", choices=MODELS, help="only print this model's routes for the first problem")
    given = parser.parse_args()
    if given.model:
        print(json.dumps(MODELS[given.model](PROBLEMS[given.problems[0]](), given.seconds - ENDING)))
        return
    runs = [(sys.executable, "routing"), (sys.executable, "circuit")]
    runs += [(given.other, model) for model in ("circuit", "cpsat2", "cpsat8") if given.other]
    for problem in given.problems:
        for python, model in runs:
            print(run(python, model, problem, given.seconds), flush=True)


if __name__ == "__main__":
    main()
