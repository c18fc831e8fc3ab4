"""Write random inputs for the Advent of Code programs of `fresh.tsv`, whose authors publish none.

    python benchmarks/public/contest_inputs.py CHECKOUTS/inputs

Each file is named for its day of 2024, and has that day's format and about its size.
"""

import random
import sys
from itertools import combinations, pairwise, product
from pathlib import Path
from string import ascii_lowercase, ascii_uppercase

STEPS = [(0, 1), (1, 0), (0, -1), (-1, 0)]


def text_of(grid):
    return ["".join(row) for row in grid]


def guard(rng, size=130):
    """Obstacles, such that the guard's walk is long and ends."""
    while True:
        grid = [["#" if rng.random() < 0.03 else "." for _ in range(size)] for _ in range(size)]
        row = column = size // 2
        grid[row][column], (down, right), seen = "^", (-1, 0), set()
        while 0 <= row + down < size and 0 <= column + right < size and (row, column, down, right) not in seen:
            seen.add((row, column, down, right))
            if grid[row + down][column + right] == "#":
                down, right = right, -down
            else:
                row, column = row + down, column + right
        if len(seen) > 900 and (row, column, down, right) not in seen:
            return text_of(grid)


def equations(rng):
    for _ in range(300):
        total, *rest = numbers = [rng.randint(1, 30) for _ in range(rng.randint(3, 10))]
        for number in rest:
            total = rng.choice([total + number, total * number])
        yield f"{total + rng.randrange(2)}: {' '.join(map(str, numbers))}"


def disk(rng):
    return ["".join(str(rng.randint(1 - place % 2, 9)) for place in range(5_999))]


def gardens(rng, size=140):
    seeds = [(rng.randrange(size), rng.randrange(size), rng.choice(ascii_uppercase)) for _ in range(200)]
    for row in range(size):
        yield "".join(min(seeds, key=lambda s: abs(s[0] - row) + abs(s[1] - at))[2] for at in range(size))


def maze(rng, size, shortcuts):
    """With no shortcuts, only the way from S to E is left open."""
    grid, path, way = [["#"] * size for _ in range(size)], [(size - 2, 1)], []
    while path:
        row, column = path[-1]
        grid[row][column] = "."
        way = way or (path.copy() if path[-1] == (1, size - 2) else [])
        ahead = [(row + 2 * down, column + 2 * right) for down, right in STEPS]
        if ahead := [(r, c) for r, c in ahead if 0 < r < size and 0 < c < size and grid[r][c] == "#"]:
            path.append(rng.choice(ahead))
            grid[(row + path[-1][0]) // 2][(column + path[-1][1]) // 2] = "."
        else:
            path.pop()
    if not shortcuts:
        grid = [["#"] * size for _ in range(size)]
        for (row, column), (r, c) in pairwise(way):
            grid[r][c] = grid[(row + r) // 2][(column + c) // 2] = "."
    for _ in range(shortcuts):
        row = rng.randrange(2, size - 2)
        grid[row][rng.randrange(1 + row % 2, size - 2, 2)] = "."
    grid[size - 2][1], grid[1][size - 2] = "S", "E"
    return text_of(grid)


def falling_bytes(rng):
    return [f"{x},{y}" for x, y in rng.sample(list(product(range(71), repeat=2))[2:-2], 3_450)]


def towels(rng):
    patterns = sorted({"".join(rng.choices("wubrg", k=rng.randint(2, 7))) for _ in range(550)})
    designs = ["".join(rng.choices(patterns, k=11)) + rng.choice(["", "w"]) for _ in range(400)]
    return [", ".join(patterns), "", *designs]


def network(rng):
    names = rng.sample(["".join(pair) for pair in product(ascii_lowercase, repeat=2)], 520)
    groups = [names[start : start + 13] for start in range(0, len(names), 13)]
    links = [link for group in groups for link in rng.sample(list(combinations(group, 2)), 77)]
    return [f"{a}-{b}" for a, b in links + list(zip(names, names[13:], strict=False))]


DAYS = {
    6: guard,
    7: equations,
    9: disk,
    11: lambda rng: [" ".join(str(rng.randrange(10**digits)) for digits in range(1, 9))],
    12: gardens,
    16: lambda rng: maze(rng, 141, shortcuts=600),
    18: falling_bytes,
    19: towels,
    20: lambda rng: maze(rng, 141, shortcuts=0),
    22: lambda rng: [str(rng.randrange(2**24)) for _ in range(300)],
    23: network,
}

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for day, lines in DAYS.items():
        (folder / f"{day}.txt").write_text("\n".join(lines(random.Random(day))) + "\n")
