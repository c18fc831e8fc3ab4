"""Time and peak memory of programs at their size and at ten times it (Linux or macOS).

python benchmarks/scale/programs.py [COMMAND]     the default command is picatpy
"""

import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

COMMAND = sys.argv[1] if sys.argv[1:] else str(Path(sys.executable).with_name("picatpy"))
# The grid has N*N cells and the product takes M*M*M steps. The list's stride grows with it, to keep quicksort's
# pivots as good.
TENFOLD = {
    "lists": {"1..50000]": "1..500000]", "7919": "79187", "100003": "1000003", "1..1000000": "1..10000000"},
    "maps": {"N = 200": "N = 632", "1..40000": "1..400000"},
    "loops": {"N = 500000": "N = 5000000", "M = 80": "M = 172"},
}


def program(name, scale, folder):
    """The text of a program; `facts` has 10,000 facts at scale 1, and `text` reads 1 MB."""
    rng = random.Random(1)
    if name == "facts":
        count = 10_000 * scale
        facts = [f"edge({n}, town{rng.randrange(count)}, {rng.randrange(100)})." for n in range(count)]
        return "\n".join(["main => println(count_all(edge(_, _, _))), edge(77, Town, _), println(Town).", *facts])
    if name == "text":
        words = ["".join(rng.choices("abcdefghij", k=rng.randint(2, 9))) for _ in range(5_000)]
        lines = [" ".join(rng.choices(words, k=10)) for _ in range(15_400 * scale)]
        (folder / "text.txt").write_text("\n".join(lines))
        return (
            'import util.\nmain => Rows = [split(L) : L in read_file_lines("text.txt")], println(sum(map(len, Rows))).'
        )
    text = (Path(__file__).parents[1] / "programs" / f"{name}.pi").read_text()
    for old, new in TENFOLD[name].items() if scale > 1 else ():
        text = text.replace(old, new)
    return text


def measure(name, scale):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "main.pi").write_text(program(name, scale, Path(folder)))
        start = time.perf_counter()
        child = subprocess.Popen([COMMAND, "main.pi"], cwd=folder, stdout=subprocess.DEVNULL)
        _, child.returncode, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
    assert child.returncode == 0
    return seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


print("| Program | Seconds | At 10x | Ratio | MiB | At 10x | Ratio |\n|---|" + "---:|" * 6)
for name in [*TENFOLD, "facts", "text"]:
    (a, m), (b, n) = measure(name, 1), measure(name, 10)
    print(f"| {name} | {a:.2f} | {b:.2f} | {b / a:.1f} | {m:.0f} | {n:.0f} | {n / m:.1f} |")
