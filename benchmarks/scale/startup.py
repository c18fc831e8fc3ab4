"""Time whole processes against `python -c "import pysat.solvers"`: python benchmarks/scale/startup.py [PROGRAM.pi ...]

Hello world is always timed. Each figure is the median of 31 runs, taken in turns.
"""

import subprocess
import sys
import time
from pathlib import Path
from statistics import median

PICATPY = str(Path(sys.executable).with_name("picatpy"))
commands = {
    "import pysat.solvers": [sys.executable, "-c", "import pysat.solvers"],
    "hello world": [PICATPY, str(Path(__file__).parents[1] / "programs" / "hello.pi")],
    **{Path(program).name: [PICATPY, program] for program in sys.argv[1:]},
}
seconds = {name: [] for name in commands}
for _ in range(31):
    for name, command in commands.items():
        start = time.perf_counter()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        seconds[name].append(time.perf_counter() - start)
for name, times in seconds.items():
    print(f"{name:24} {median(times) * 1000:5.0f} ms {median(times) / median(seconds['import pysat.solvers']):5.2f}x")
