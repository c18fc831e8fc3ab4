"""The models of this folder for OR-Tools CP-SAT, constraint for constraint, with the same arguments and output.

usage: python cpsat.py MODEL.pi ARG...      (needs `pip install ortools`; WORKERS sets the threads, default 2)
"""

import os
import sys
from itertools import chain, combinations, pairwise, product
from math import isqrt
from pathlib import Path

from ortools.sat.python import cp_model

m = cp_model.CpModel()
solver = cp_model.CpSolver()
solver.parameters.num_workers = int(os.environ.get("WORKERS", "2"))


def var(low, high):
    return m.new_int_var(int(low), int(high), "")


def any_of(*conditions):
    flags = [m.new_bool_var("") for _ in conditions]
    for flag, condition in zip(flags, conditions, strict=True):
        m.add(condition).only_enforce_if(flag)
    m.add_bool_or(flags)


def exists():
    return "valid" if solver.solve(m) == cp_model.OPTIMAL else "none"


def best(name, objective, goal=m.minimize):
    goal(objective)
    assert exists() == "valid"
    return f"{name} = {solver.value(objective)}"


def numbers(file):
    return [int(word) for word in Path(file).read_text().split()]


def draws(count, seed):
    return [None] + [seed := seed * 48271 % 2147483647 for _ in range(count)]


def knight_moves(n, i, j):
    return [(k, c) for k, c in product(range(n), repeat=2) if abs((k - i) * (c - j)) == 2]


def golomb(n, limit, goal):
    marks = [var(0, 0)] + [var(0, limit) for _ in range(n - 1)]
    for a, b in pairwise(marks):
        m.add(a < b)
    distances = []
    for a, b in combinations(marks, 2):
        distances.append(var(0, limit))
        m.add(distances[-1] == b - a)
    m.add_all_different(distances)
    return best("length", marks[-1], m.minimize if goal == "shortest" else lambda _: None)


def jobshop(file, lower, upper):
    jobs, steps, *rest = numbers(file)
    ops = [(i // steps, rest[2 * i], rest[2 * i + 1], var(0, upper)) for i in range(jobs * steps)]
    makespan = var(lower, upper)
    for i, (_, _, time, start) in enumerate(ops):
        m.add(start + time <= (makespan if i % steps == steps - 1 else ops[i + 1][3]))
    for (_, m1, t1, s1), (_, m2, t2, s2) in combinations(ops, 2):
        if m1 == m2:
            any_of(s1 + t1 <= s2, s2 + t2 <= s1)
    return best("makespan", makespan)


def openshop(file, lower, upper):
    _, machines, *times = numbers(file)
    ops = [(*divmod(i, machines), time, var(0, upper)) for i, time in enumerate(times)]
    makespan = var(lower, upper)
    for _, _, time, start in ops:
        m.add(start + time <= makespan)
    for (j1, m1, t1, s1), (j2, m2, t2, s2) in combinations(ops, 2):
        if j1 == j2 or m1 == m2:
            any_of(s1 + t1 <= s2, s2 + t2 <= s1)
    return best("makespan", makespan)


def knight(n):
    x = {cell: var(1, n * n) for cell in product(range(n), repeat=2)}
    m.add_all_different(x.values())
    for cell, step in x.items():
        any_of(step == n * n, *(step + 1 == x[to] for to in knight_moves(n, *cell)))
    return exists()


def magic(n):
    x = [[var(1, n * n) for _ in range(n)] for _ in range(n)]
    m.add_all_different(list(chain(*x)))
    for line in [*x, *zip(*x, strict=True), [x[i][i] for i in range(n)], [x[i][~i] for i in range(n)]]:
        m.add(sum(line) == n * (n * n + 1) // 2)
    return exists()


def place_queens(n):
    q = [var(1, n) for _ in range(n)]
    for slope in (-1, 0, 1):
        m.add_all_different([row + slope * i for i, row in enumerate(q)])
    return q


def queens(n):
    place_queens(n)
    return exists()


def count_queens(n):
    q, seen = place_queens(n), set()

    class Count(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            seen.add(tuple(map(self.value, q)))

    solver.parameters.enumerate_all_solutions, solver.parameters.num_workers = True, 1
    solver.solve(m, Count())
    return f"solutions = {len(seen)}"


def golfers(groups, size, weeks):
    players, slots = range(groups * size), list(product(range(weeks), range(groups)))
    x = {(p, *slot): var(0, 1) for p in players for slot in slots}
    for p, w in product(players, range(weeks)):
        m.add(sum(x[p, w, g] for g in range(groups)) == 1)
    for w, g in slots:
        m.add(sum(x[p, w, g] for p in players) == size)
    for p, q in combinations(players, 2):
        together = [var(0, 1) for _ in slots]
        for both, (w, g) in zip(together, slots, strict=True):
            m.add_min_equality(both, [x[p, w, g], x[q, w, g]])
        m.add(sum(together) <= 1)
    return exists()


def strip(file, lower, upper):
    width, _, *sides = numbers(file)
    height, boxes = var(lower, upper), []
    for a, b in zip(sides[::2], sides[1::2], strict=True):
        x, y, turned = var(0, width), var(0, upper), var(0, 1)
        boxes.append((x, y, b + (a - b) * turned, a + (b - a) * turned))
        m.add(x + boxes[-1][2] <= width)
        m.add(y + boxes[-1][3] <= height)
    for (x1, y1, w1, h1), (x2, y2, w2, h2) in combinations(boxes, 2):
        any_of(x1 + w1 <= x2, x2 + w2 <= x1, y1 + h1 <= y2, y2 + h2 <= y1)
    return best("height", height)


def pandiagonal(n):
    x = [[var(1, n) for _ in range(n)] for _ in range(n)]
    for i in range(n):
        m.add_all_different(x[i])
        for slope in (-1, 0, 1):
            m.add_all_different([x[j][(i + slope * j) % n] for j in range(n)])
    return exists()


def squares(n):
    side, axes = var(n, 3 * n), ([], [])
    for size, axis in product(range(1, n + 1), axes):
        at = var(0, 3 * n - size)
        m.add(at + size <= side)
        axis.append(m.new_fixed_size_interval_var(at, size, ""))
    m.add_no_overlap_2d(*axes)
    return best("side", side)


def tour(n):
    m.add_circuit(
        [
            (i * n + j, k * n + c, m.new_bool_var(""))
            for i, j in product(range(n), repeat=2)
            for k, c in knight_moves(n, i, j)
        ]
    )
    assert exists() == "valid"
    return f"steps = {n * n}"


def project(n, seed):
    r, tasks = draws(7 * n, seed), range(1, n + 1)
    time = {i: r[i] % 10 + 1 for i in tasks}
    start = {i: var(0, sum(time.values())) for i in tasks}
    makespan = var(0, sum(time.values()))
    for i in tasks:
        m.add(start[i] + time[i] <= makespan)
        for p in (r[k * n + i] % (i - 1) + 1 for k in (1, 2) if i > 3):
            m.add(start[p] + time[p] <= start[i])
    spans = [m.new_fixed_size_interval_var(start[i], time[i], "") for i in tasks]
    for k in range(3, 7):
        m.add_cumulative(spans, [r[k * n + i] % 8 for i in tasks], 14)
    return best("makespan", makespan)


def knapsack(n, seed):
    r, take = draws(4 * n, seed), {i: var(0, 1) for i in range(1, n + 1)}
    for k in (1, 2, 3):
        weight = {i: r[k * n + i] % 100 + 1 for i in take}
        m.add(sum(weight[i] * take[i] for i in take) <= sum(weight.values()) // 2)
    return best("value", sum((r[i] % 500 + 1) * take[i] for i in take), m.maximize)


def factor(n):
    p, q = var(2, isqrt(n)), var(2, n // 2)
    m.add_multiplication_equality(n, [p, q])
    assert exists() == "valid"
    return f"[{solver.value(p)},{solver.value(q)}]"


def roster(workers, days):
    delta = [
        (2, 7, 1),
        (3, 8, 0),
        (4, 9, 1),
        (5, 10, 1),
        (6, 11, 1),
        (0, 0, 1),
        (0, 12, 0),
        (0, 12, 1),
        (0, 12, 1),
        (0, 12, 1),
        (0, 0, 1),
        (0, 0, 1),
    ]
    arcs = [(state, shift, to) for state, row in enumerate(delta, 1) for shift, to in enumerate(row, 1) if to]
    works = {}
    for w in range(workers):
        shifts = [var(1, 3) for _ in range(days)]
        m.add_automaton(shifts, 1, range(1, 13), arcs)
        for d, shift in enumerate(shifts):
            works[w, d] = [m.new_bool_var("") for _ in range(3)]
            m.add_map_domain(shift, works[w, d], 1)
        m.add(sum(works[w, d][2] for d in range(days)) >= days // 4)
    for d, (shift, heads) in product(range(days), enumerate((workers * 9 // 20, workers // 4))):
        m.add(sum(works[w, d][shift] for w in range(workers)) == heads)
    return exists()


if __name__ == "__main__":
    print(globals()[Path(sys.argv[1]).stem](*(int(a) if a.isdigit() else a for a in sys.argv[2:])))
