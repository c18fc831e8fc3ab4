"""A ward's roster for four weeks: from a spreadsheet to a chart, a new plan for sickness, and why a day cannot work.

usage: python ward_roster.py [CHART]      It needs pandas and matplotlib.

In ward_staff.csv, a day's cell says `leave` if the person is away, and `wish` if they would rather not work.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from picatpy.sat import Model

NEEDED = {"early": 7, "late": 6, "night": 4}
EARLY, LATE, NIGHT = range(3)
LONGEST_RUN = 5  # days at work
SICK, SICK_DAYS = ["Greta", "Tariq"], range(7, 14)
SHORT_DAY, ON_A_COURSE = 17, 13  # so many people are away on that day


def read_staff():
    staff = pd.read_csv(Path(__file__).with_name("ward_staff.csv"), index_col="Name")
    return staff, staff.iloc[:, 3:]


def ward(staff, diary):
    """The model, and for each person, day and shift whether it is worked."""
    m = Model()
    works = m.bool(shape=(*diary.shape, len(NEEDED)))
    on_duty, seniors = works.sum(axis=2), (staff["Senior"] == "yes").to_numpy()
    m.add(on_duty <= 1, label="one shift a day")
    m.add(on_duty.sum(axis=1) <= staff["Most shifts"].to_numpy(), label="contracts")
    m.add(works[(diary == "leave").to_numpy()] == 0, label="leave")
    m.add(works[(staff["Nights"] == "no").to_numpy(), :, NIGHT] == 0, label="no nights")
    for before, after in (LATE, EARLY), (NIGHT, EARLY), (NIGHT, LATE):
        m.add(works[:, :-1, before] + works[:, 1:, after] <= 1, label="rest between shifts")
    for first in range(len(diary.columns) - LONGEST_RUN):
        m.add(on_duty[:, first : first + LONGEST_RUN + 1].sum(axis=1) <= LONGEST_RUN, label="a day off in six")
    for day, date in enumerate(diary.columns):
        for shift, (name, needed) in enumerate(NEEDED.items()):
            m.add(works[:, day, shift].sum() == needed, label=f"{needed} on {name} shift on {date}")
            m.add(works[seniors, day, shift].sum() >= 1, label=f"a senior on {name} shift on {date}")
    return m, works


def broken_wishes(works, diary):
    return works[(diary == "wish").to_numpy()].sum()


def plan_again(m, works, diary, plan, **options):
    """The days before the sickness are past. Fewest changes come first, and wishes second."""
    old, today = plan[works], SICK_DAYS.start
    past = works[:, :today] == old[:, :today]
    sick = works[diary.index.isin(SICK), today : SICK_DAYS.stop] == 0
    changes = works[old == 0].sum()  # shifts that are new to somebody
    return m.minimize(changes, broken_wishes(works, diary), assume=[*past.flat, *sick.flat], start=plan, **options)


def explain_short_day(m, works):
    m.add(works[:ON_A_COURSE, SHORT_DAY] == 0, label="the course")
    return m.explain()


def draw(diary, old, new, path):
    """A cell for each person and day, with a ring where the new plan differs."""
    colours = {"off": "#f4f4f1", "early": "#f2c14e", "late": "#4f9dc9", "night": "#2b3a67", "leave": "#c9c9c4"}
    colours["sick"] = "#d1495b"
    before, cells = old @ [1, 2, 3], new @ [1, 2, 3]
    is_sick = np.outer(diary.index.isin(SICK), np.isin(range(len(diary.columns)), SICK_DAYS))
    people, days = np.nonzero((before != cells) & ~is_sick)
    cells[(diary == "leave").to_numpy()], cells[is_sick] = 4, 5
    figure, axes = plt.subplots(figsize=(11, 9), layout="constrained")
    axes.pcolormesh(cells, cmap=ListedColormap(list(colours.values())), vmin=0, vmax=5, edgecolors="white")
    rings = axes.scatter(days + 0.5, people + 0.5, 70, "white", edgecolors="black", label="changed")
    axes.set_xticks(np.arange(len(diary.columns)) + 0.5, diary.columns.str.replace(" ", "\n"), fontsize=8)
    axes.set_yticks(np.arange(len(diary)) + 0.5, diary.index, parse_math=False)
    axes.invert_yaxis()
    axes.set_title(f"The roster after {' and '.join(SICK)} fell sick")
    legend = [Patch(color=colour, label=name) for name, colour in colours.items()]
    figure.legend(handles=[*legend, rings], loc="outside lower center", ncols=7, frameon=False)
    figure.savefig(path)
    plt.close(figure)


def main(chart="ward_roster.png"):
    staff, diary = read_staff()
    m, works = ward(staff, diary)
    plan = m.minimize(broken_wishes(works, diary), time_limit=20)
    print(f"The plan breaks {plan.objective} wishes ({plan.status}).")

    new_plan = plan_again(m, works, diary, plan, time_limit=20)
    changes, wishes = new_plan.objective
    print(f"With two people sick, {changes} shifts change hands, and {wishes} wishes are broken ({new_plan.status}).")
    draw(diary, plan[works], new_plan[works], chart)
    print(f"The chart is in {chart}.")

    print(f"With {ON_A_COURSE} people on a course on {diary.columns[SHORT_DAY]}, these cannot all hold:")
    for label in explain_short_day(m, works):
        print(" ", label)


if __name__ == "__main__":
    main(*sys.argv[1:])
