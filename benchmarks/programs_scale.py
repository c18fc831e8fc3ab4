"""Time and peak memory of the list, map and loop programs at their size and at ten times it (Linux or macOS)."""

import os
import sys
import tempfile
import time
from pathlib import Path

PICATPY = str(Path(sys.executable).with_name("picatpy"))
# The grid has N*N cells and the product takes M*M*M steps. The list's stride grows with it, to keep quicksort's
# pivots as good: it makes 11.6 times the comparisons, and with the small stride would make 39 times.
TENFOLD = {
    "lists": {"1..50000]": "1..500000]", "7919": "79187", "100003": "1000003", "1..1000000": "1..10000000"},
    "maps": {"N = 200": "N = 632", "1..40000": "1..400000"},
    "loops": {"N = 500000": "N = 5000000", "M = 80": "M = 172"},
}


def measure(text):
    with tempfile.NamedTemporaryFile("w", suffix=".pi") as file:
        file.write(text)
        file.flush()
        start, quiet = time.perf_counter(), [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
        _, status, usage = os.wait4(os.posix_spawn(PICATPY, [PICATPY, file.name], os.environ, file_actions=quiet), 0)
    assert status == 0
    return time.perf_counter() - start, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


print("| Program | Seconds | At 10x | Ratio | MiB | At 10x | Ratio |\n|---|" + "---:|" * 6)
for name, changes in TENFOLD.items():
    larger = text = (Path(__file__).with_name("programs") / f"{name}.pi").read_text()
    for old, new in changes.items():
        larger = larger.replace(old, new)
    (a, m), (b, n) = measure(text), measure(larger)
    print(f"| {name} | {a:.2f} | {b:.2f} | {b / a:.1f} | {m:.0f} | {n:.0f} | {n / m:.1f} |")
