"""The problems as a user of CP-SAT writes them.    cpsat.py KIND FILE SECONDS [WORKERS]"""

import json
import sys
import time

import problems
from ortools.sat.python import cp_model

m = cp_model.CpModel()


def shop(data):
    horizon = sum(
        max(t for _, t in ways) + max(map(max, data["setup"] or [[0]])) for job in data["jobs"] for ways in job
    )
    span, machines, plan = m.new_int_var(0, horizon, ""), {}, []
    for j, job in enumerate(data["jobs"]):
        free = 0
        plan.append([])
        for ways in job:
            start, end = m.new_int_var(0, horizon, ""), m.new_int_var(0, horizon, "")
            length = m.new_int_var_from_domain(cp_model.Domain.from_values([t for _, t in ways]), "")
            m.new_interval_var(start, length, end, "")
            picks = [m.new_bool_var("") for _ in ways]
            m.add_exactly_one(picks)
            for (machine, t), pick in zip(ways, picks, strict=True):
                m.add(length == t).only_enforce_if(pick)
                machines.setdefault(machine, []).append(
                    (m.new_optional_fixed_size_interval_var(start, t, pick, ""), start, t, pick, j)
                )
            m.add(start >= free)
            free = end
            plan[-1].append((start, [(machine, pick) for (machine, _), pick in zip(ways, picks, strict=True)]))
        m.add(span >= free)
    for tasks in machines.values():
        m.add_no_overlap([task[0] for task in tasks])
        if data["setup"]:
            arcs = [(0, 0, m.new_bool_var(""))]
            for a, (_, start, t, pick, j) in enumerate(tasks, 1):
                arcs += [(0, a, m.new_bool_var("")), (a, 0, m.new_bool_var("")), (a, a, ~pick)]
                m.add_implication(arcs[0][2], ~pick)
                for b, (_, later, _, _, k) in enumerate(tasks, 1):
                    if a != b and (j != k or a < b):
                        arcs.append((a, b, m.new_bool_var("")))
                        m.add(start + t + data["setup"][j][k] <= later).only_enforce_if(arcs[-1][2])
            m.add_circuit(arcs)
    return span, lambda value: [
        [[next(k for k, pick in ways if value(pick)), value(start)] for start, ways in job] for job in plan
    ]


def project(data):
    tasks = data["tasks"]
    starts = [m.new_int_var(0, sum(task["time"] for task in tasks), "") for _ in tasks]
    spans = [m.new_fixed_size_interval_var(start, task["time"], "") for start, task in zip(starts, tasks, strict=True)]
    for start, task in zip(starts, tasks, strict=True):
        for later in task["before"]:
            m.add(start + task["time"] <= starts[later])
    for r, limit in enumerate(data["limits"]):
        m.add_cumulative(spans, [task["needs"][r] for task in tasks], limit)
    return starts[-1], lambda value: [*map(value, starts)]


def routing(data):
    distance, nodes = data["distance"], range(len(data["distance"]))
    window, service = data.get("window"), data.get("service")
    arcs = [
        (a, b, m.new_bool_var(""))
        for a in nodes
        for b in nodes
        if a != b and not (window and window[a][0] + service[a] + distance[a][b] > window[b][1])
    ]
    if "demand" in data:
        m.add_multiple_circuit(arcs)
        m.add(sum(used for a, _, used in arcs if a == 0) <= data.get("vehicles", len(nodes)))
        load = [m.new_int_var(demand, data["capacity"], "") for demand in data["demand"]]
        at = [m.new_int_var(*span, "") for span in window or ()]
        for a, b, used in arcs:
            if a and b:
                m.add(load[a] + data["demand"][b] <= load[b]).only_enforce_if(used)
            if window:
                m.add((at[a] if a else 0) + service[a] + distance[a][b] <= at[b]).only_enforce_if(used)
    else:
        m.add_circuit(arcs)
    return sum(distance[a][b] * used for a, b, used in arcs), lambda value: problems.routes_of(
        [(a, b) for a, b, used in arcs if value(used)]
    )


def roster(data):
    days, shifts = range(data["days"]), data["shifts"]
    x = [[{shift: m.new_bool_var("") for shift in shifts} for _ in days] for _ in data["staff"]]
    for person, row in zip(data["staff"], x, strict=True):
        works = [m.new_bool_var("") for _ in days]
        for day in days:
            m.add_exactly_one([~works[day], *row[day].values()])
            for shift in shifts if day else ():
                m.add_at_most_one([row[day - 1][shift], *[row[day][banned] for banned in shifts[shift]["not_next"]]])
        for day in person["off"]:
            m.add(works[day] == 0)
        for shift, most in person["most"].items():
            m.add(sum(row[day][shift] for day in days) <= most)
        m.add_linear_constraint(
            sum(shifts[s]["minutes"] * row[day][s] for day in days for s in shifts),
            person["least_minutes"],
            person["most_minutes"],
        )
        for day in days[: -person["longest_run"]]:
            m.add_bool_or([~w for w in works[day : day + person["longest_run"] + 1]])
        for state, least in (works, person["shortest_run"]), ([~w for w in works], person["shortest_rest"]):
            for length in range(1, least):
                for day in days[1:-length]:
                    m.add_bool_or([state[day - 1], *[~s for s in state[day : day + length]], state[day + length]])
        weekends = [m.new_bool_var("") for _ in days[5::7]]
        for day, weekend in zip(days[5::7], weekends, strict=True):
            m.add_max_equality(weekend, works[day : day + 2])
        m.add(sum(weekends) <= person["most_weekends"])
    costs = [weight * (1 - x[i][day][s]) for i, day, s, weight in data["wants"]] + [
        weight * x[i][day][s] for i, day, s, weight in data["avoids"]
    ]
    for day, shift, need, under, over in data["cover"]:
        short, extra = m.new_int_var(0, need, ""), m.new_int_var(0, len(x), "")
        m.add(sum(row[day][shift] for row in x) + short - extra == need)
        costs.append(under * short + over * extra)
    return sum(costs), lambda value: [[next((s for s in shifts if value(day[s])), None) for day in row] for row in x]


kind, path, seconds, *workers = sys.argv[1:]
build = {"project": project, "roster": roster, "tour": routing, "vrp": routing, "vrptw": routing}.get(kind, shop)
objective, answer = build(problems.read(kind, path))
m.minimize(objective)
solver = cp_model.CpSolver()
solver.parameters.max_time_in_seconds = max(0.1, float(seconds) - time.process_time())
solver.parameters.num_workers = int(workers[0]) if workers else 0
status = solver.solve(m)
if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
    print(json.dumps({"answer": answer(solver.value), "optimal": status == cp_model.OPTIMAL}))
