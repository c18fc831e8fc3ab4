"""Shops and routes as a Picat or MiniZinc model must state them.    old_spellings.py KIND FILE SECONDS"""

import json
import sys

import problems

from picatpy.sat import (
    Model,
    TimeLimitError,
    circuit,
    cumulative,
    element,
    implies,
    serialized,
    subcircuit,
)

kind, path, seconds = sys.argv[1:]
m = Model(time_limit=float(seconds) - 0.5)


def shop(data):
    horizon = sum(
        max(t for _, t in ways) + max(map(max, data["setup"] or [[0]])) for job in data["jobs"] for ways in job
    )
    span, machines, plan = m.int(0, horizon), {}, []
    for j, job in enumerate(data["jobs"]):
        free = 0
        plan.append([])
        for ways in job:
            start, way, length = m.int(0, horizon), m.int(0, len(ways) - 1), m.int({t for _, t in ways})
            m.add(element(way, [t for _, t in ways], length, base=0), start >= free)
            for i, (machine, t) in enumerate(ways):
                machines.setdefault(machine, []).append((start, t, way == i, j))
            free = start + length
            plan[-1].append((start, way, ways))
        m.add(span >= free)
    for tasks in machines.values():
        starts, lengths, picks, _ = map(list, zip(*tasks, strict=True))
        m.add(serialized(starts, lengths) if kind == "jobshop" else cumulative(starts, lengths, picks, 1))
        if data["setup"]:
            following = [m.int(0, len(tasks)) for _ in range(len(tasks) + 1)]
            m.add(subcircuit(following, base=0))
            for a, (start, t, pick, j) in enumerate(tasks, 1):
                m.add(pick == (following[a] != a), implies(pick, following[0] != 0))
                m.add(
                    implies(following[a] == b, start + t + data["setup"][j][k] <= later)
                    for b, (later, _, _, k) in enumerate(tasks, 1)
                    if a != b
                )
    return span, lambda best: [[[ways[best[way]][0], best[start]] for start, way, ways in job] for job in plan]


def project(data):
    tasks = data["tasks"]
    starts = [m.int(0, sum(task["time"] for task in tasks)) for _ in tasks]
    m.add(
        start + task["time"] <= starts[later]
        for start, task in zip(starts, tasks, strict=True)
        for later in task["before"]
    )
    for r, limit in enumerate(data["limits"]):
        m.add(cumulative(starts, [task["time"] for task in tasks], [task["needs"][r] for task in tasks], limit))
    return starts[-1], lambda best: best[starts]


def routing(data):
    """One circuit, through the customers and a copy of the depot for each vehicle."""
    distance, count = data["distance"], len(data["distance"])
    vehicles = data.get("vehicles") or (
        -(-sum(data["demand"]) * 5 // (4 * data["capacity"])) + 1 if "demand" in data else 1
    )
    place = [*range(count), *[0] * (vehicles - 1)]
    following = [m.int(0, len(place) - 1) for _ in place]
    legs = [m.int({distance[a][b] for b in place}) for a in place]
    m.add(
        circuit(following, base=0),
        [element(following[i], [distance[a][b] for b in place], legs[i], base=0) for i, a in enumerate(place)],
    )
    if "demand" in data:
        load = [m.int(data["demand"][a], data["capacity"]) for a in place]  # on arrival
        for i, a in enumerate(place[:count]):
            if a:
                later = m.int(0, data["capacity"])
                m.add(element(following[i], load, later, base=0), load[i] >= later + data["demand"][a])
    if "window" in data:
        at = [m.int(*data["window"][a]) for a in place]
        for i, a in enumerate(place):
            later = m.int(*data["window"][0])
            m.add(element(following[i], at, later, base=0), (at[i] if a else 0) + data["service"][a] + legs[i] <= later)
    return sum(legs), lambda best: problems.routes_of(
        [(a, place[b]) for a, b in zip(place, best[following], strict=True) if a or place[b]]
    )


build = {"project": project, "tour": routing, "vrp": routing, "vrptw": routing}.get(kind, shop)
objective, answer = build(problems.read(kind, path))
try:
    best = m.minimize(objective)
except TimeLimitError:
    sys.exit()
print(json.dumps({"answer": answer(best), "optimal": best.optimal}))
