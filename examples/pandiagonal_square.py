"""A Latin square whose diagonals, wrapped round its edges, also hold each number once.

usage: python pandiagonal_square.py [N]
"""

import sys

from picatpy.sat import Model, all_different

n = int(sys.argv[1]) if len(sys.argv) > 1 else 5

m = Model()
x = [[m.int(1, n) for _ in range(n)] for _ in range(n)]
for i in range(n):
    m.add(all_different(x[i]))
    for slope in -1, 0, 1:
        m.add(all_different(x[row][(i + slope * row) % n] for row in range(n)))

solution = m.solve()
if solution is None:
    print(f"There is none of order {n}.")
else:
    for row in solution[x]:
        print(*row)
