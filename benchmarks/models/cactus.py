"""Draw docs/cactus.svg from the table of times in docs/benchmarks.md. It needs matplotlib."""

from pathlib import Path

import matplotlib.pyplot as plt

DOCS = Path(__file__).resolve().parents[2] / "docs"


def solved_times():
    """For each system, the seconds of the instances that it solved."""
    lines = (DOCS / "benchmarks.md").read_text().partition("## How fast are hard models")[2].splitlines()
    start = next(i for i, line in enumerate(lines) if line.startswith("| Instance"))
    stop = next(i for i, line in enumerate(lines) if line.startswith("| **Solved"))
    rows = [[cell.strip() for cell in line.split("|")[2:-1]] for line in lines[start:stop]]
    return {
        name: sorted(float(cell) for cell in cells if cell[0].isdigit()) for name, _, *cells in zip(*rows, strict=True)
    }


def main():
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "cactus"})
    figure, axes = plt.subplots(figsize=(7, 4.2), layout="constrained")
    for (name, seconds), marker in zip(solved_times().items(), "os^Dv", strict=False):
        axes.plot(range(1, len(seconds) + 1), seconds, marker=marker, markersize=4, label=name)
    axes.set(xlabel="instances solved", ylabel="seconds for each, whole process", yscale="log")
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(DOCS / "cactus.svg", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()
