"""Routes for a bakery's vans, from a CSV file to a map.    python bakery.py [MAP]"""

import csv
import math
import sys
from pathlib import Path

from matplotlib.figure import Figure

from picatpy.sat import Model, Routing

VANS = [30, 20, 20]  # the crates that each holds
METRES_A_MINUTE, UNLOADING = 500, 6


def minutes(clock):
    hours, rest = clock.split(":")
    return 60 * int(hours) + int(rest)


with open(Path(__file__).with_name("bakery_stops.csv"), newline="", encoding="utf-8-sig") as file:
    places = list(csv.DictReader(file))  # the bakery comes first
points = [(float(place["east_km"]), float(place["north_km"])) for place in places]
metres = [[round(1000 * math.dist(a, b)) for b in points] for a in points]
hours = [(minutes(place["opens"]), minutes(place["closes"])) for place in places]

m = Model(work_limit=1)  # about a second; the proof that no routes are shorter takes longer
fleet = Routing(m, metres, vehicles=len(VANS))
load = fleet.add_dimension([int(place["crates"]) for place in places], VANS)
driving = [[UNLOADING + math.ceil(way / METRES_A_MINUTE) for way in row] for row in metres]
time = fleet.add_dimension(driving, 24 * 60, ranges=hours, slack=24 * 60)
best = m.minimize(fleet.cost)
print(f"{best.objective / 1000:.1f} km")

figure = Figure(figsize=(8, 6.5), layout="constrained")
axes = figure.subplots()
for van, route in enumerate(fleet.routes(best)):
    label = f"van {van + 1}: {best[load.end[van]]} of {VANS[van]} crates"
    axes.plot(*zip(*[points[place] for place in [0, *route, 0]], strict=True), "o-", label=label)
    for stop in route:
        hour, minute = divmod(best[time.cumul[stop]], 60)
        text = f"{places[stop]['name']} {hour}:{minute:02}"
        box = {"boxstyle": "square,pad=0.1", "color": "white", "alpha": 0.8}
        axes.annotate(text, points[stop], (0, 8), textcoords="offset points", ha="center", bbox=box, parse_math=False)
axes.plot(*points[0], "ks", markersize=10, label="the bakery")
axes.set(aspect="equal", xlabel="km east", ylabel="km north", title=f"{best.objective / 1000:.1f} km in all")
axes.margins(0.14, 0.08)
figure.legend(loc="outside lower center", ncols=2)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "bakery.png")
