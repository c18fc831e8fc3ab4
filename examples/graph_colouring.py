"""Colour the Petersen graph so that neighbours differ, with as few colours as can be."""

from picatpy.sat import Model, maximum

outer = [(i, (i + 1) % 5) for i in range(5)]
spokes = [(i, i + 5) for i in range(5)]
star = [(i + 5, (i + 2) % 5 + 5) for i in range(5)]

m = Model()
colour = [m.int(1, 10) for _ in range(10)]
m.add(colour[i] != colour[j] for i, j in outer + spokes + star)

best = m.minimize(maximum(colour))
print(f"{best.objective} colours: {best[colour]}")
