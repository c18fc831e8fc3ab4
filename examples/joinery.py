"""A day in a joinery, from a CSV file of orders to a Gantt chart. It needs matplotlib.

usage: python joinery.py [CHART_FILE]
"""

import csv
import sys
from collections import defaultdict
from pathlib import Path

from matplotlib.figure import Figure

from picatpy.sat import Model, Task, alternative, no_overlap

DAY, LUNCH, CLEANING = 600, (240, 270), 20  # in minutes from 8:00


def schedule(rows):
    """The rows of one order and step are the ways to do it. It gives those that are chosen, each with its task."""
    steps, machines, ready = defaultdict(list), defaultdict(list), {}
    for row in rows:
        steps[row["order"], row["step"]].append(row)

    m = Model(time_limit=10)
    finish = m.int(0, DAY)
    for (order, _), ways in steps.items():
        step = Task(m.int(0, DAY), m.int(int(way["minutes"]) for way in ways))
        for way in ways:
            way["task"] = Task(step.start, int(way["minutes"]), m.bool())
            machines[way["machine"]].append(way)
        m.add(alternative(step, [way["task"] for way in ways]), ready.get(order, 0) <= step.start, step.end <= finish)
        ready[order] = step.end
    for machine, ways in machines.items():
        cleaning = [[CLEANING * (a["colour"] != b["colour"]) for b in ways] for a in ways]
        m.add(no_overlap([way["task"] for way in ways], cleaning if machine == "booth" else None, breaks=[LUNCH]))

    best = m.minimize(finish)
    print(f"done after {best.objective} minutes: {best.status}")
    return [(way, best[way["task"]]) for ways in machines.values() for way in ways if best[way["task"].present]]


def draw(plan, path):
    figure = Figure(figsize=(9, 2.8), layout="constrained")
    axes, paints = figure.subplots(), {"white": "whitesmoke", "oak": "burlywood", "green": "darkseagreen"}
    for row, task in plan:
        colour = paints.get(row["colour"], "lightblue")
        bars = axes.barh(row["machine"], task.length, left=task.start, color=colour, edgecolor="black")
        axes.bar_label(bars, [row["order"]], label_type="center", fontsize=8, parse_math=False)
    axes.axvspan(*LUNCH, color="grey", alpha=0.3)
    axes.text(sum(LUNCH) / 2, 0, "lunch", ha="center", va="center", fontsize=8)
    axes.set_xticks(range(0, max(task.end for _, task in plan) + 60, 60))
    axes.xaxis.set_major_formatter(lambda minutes, _: f"{8 + minutes // 60:.0f}:00")
    axes.invert_yaxis()
    figure.savefig(path)


with Path(__file__).with_name("joinery_orders.csv").open(encoding="utf-8-sig", newline="") as file:
    orders = list(csv.DictReader(file))
draw(schedule(orders), sys.argv[1] if len(sys.argv) > 1 else "joinery.png")
