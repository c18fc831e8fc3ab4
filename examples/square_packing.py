"""The smallest square that holds one square of each size 1..N, found in two ways with one incremental solver.

usage: python square_packing.py [N]
"""

import sys
from itertools import combinations

from picatpy.sat import Model


def packing(n):
    """A model of squares that do not overlap, and a function that gives the constraints for a container's side."""
    m = Model()
    squares = [(m.int(0, 3 * n - size), m.int(0, 3 * n - size), size) for size in range(1, n + 1)]
    for (x, y, a), (u, v, b) in combinations(squares, 2):
        m.add((x + a <= u) | (u + b <= x) | (y + a <= v) | (v + b <= y))
    return m, lambda side: [corner + size <= side for x, y, size in squares for corner in (x, y)]


def decremental(n):
    """Assume a side one less than the best so far, until that fails."""
    m, fits = packing(n)
    side = m.int(n, 3 * n)
    m.add(fits(side))
    best = 3 * n + 1
    while solution := m.solve(assume=[side < best]):
        best = solution[side]
        m.add(side <= best)
    return best


def bisection(n):
    """Try the middle of the range: keep its constraints if they hold, and roll them back if not."""
    m, fits = packing(n)
    m.commit()
    lower, upper = n, 3 * n
    while lower < upper:
        middle = (lower + upper) // 2
        m.add(fits(middle))
        if m.solve():
            upper = middle
            m.commit()
        else:
            lower = middle + 1
            m.rollback()
    return upper


n = int(sys.argv[1]) if len(sys.argv) > 1 else 10
print(f"decremental search: {decremental(n)}")
print(f"bisection: {bisection(n)}")
