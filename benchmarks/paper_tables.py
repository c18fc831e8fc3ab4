"""Regenerate the sizes in Tables 1, 4 and 5 of "The Picat-SAT Compiler" (Zhou and Kjellerstrand, 2016).

The exit status is 1 if the log encoding takes more clauses than the paper's own method did in some row.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from instances import HERE, add_data_option, instances

from picatpy.solver.model import Domain, Var
from picatpy.solver.options import Options
from picatpy.solver.search import Search, dumping
from picatpy.solver.store.store import Store

# For each instance, the published variables and clauses of Picat, Sugar and Azucar.
TABLE_1 = {
    "golombRuler-10-55": ((6438, 27194), (4584, 190594), (5635, 44937)),
    "golombRuler-8": ((3024, 12698), (5111, 422046), (2988, 35847)),
    "jss-ft10": ((13613, 68880), (76617, 703313), (8227, 119126)),
    "knightTour-5": ((3051, 21401), (1296, 20510), (1667, 9123)),
    "knightTour-7": ((11970, 114818), (4944, 141818), (5919, 44059)),
    "magicSquare-5x5": ((2742, 20302), (3504, 73717), (2052, 16239)),
    "magicSquare-9x9": ((33606, 178328), (60960, 5463881), (19405, 317128)),
    "nqueens-200": ((1003112, 3997099), (159196, 18646098), (284400, 4004662)),
    "oss-gp03-01": ((785, 3535), (11126, 46075), (786, 6231)),
    "oss-gp10-01": ((25540, 139168), (343189, 6514888), (17216, 544880)),
    "socialGolfer-3-2-5": ((315, 3360), (810, 2355), (1680, 5250)),
    "socialGolfer-6-3-7": ((9702, 163863), (22545, 79236), (46248, 184980)),
    "tdsp-C1-1": ((6361, 25187), (1226, 17631), (4586, 36997)),
    "tdsp-C2-1": ((16079, 67032), (2720, 61572), (11746, 112436)),
}
ENCODINGS = "log", "order", "compact"  # ours, in the same order

# For each N, the published variables and clauses of the paper's own method, and then of its alternative.
TABLE_4 = {
    5000: ((56, 1121), (100, 632)),
    10000: ((60, 1211), (107, 682)),
    15000: ((60, 1199), (107, 670)),
    20000: ((64, 1301), (114, 732)),
    25000: ((64, 1295), (114, 726)),
}
TABLE_5 = {
    5000: ((443, 2880), (1380, 6872)),
    10000: ((512, 3357), (1594, 7931)),
    15000: ((513, 3353), (1595, 7927)),
    20000: ((585, 3831), (1845, 9175)),
    25000: ((585, 3827), (1845, 9171)),
}


def dumped_size(words, encoding):
    with tempfile.TemporaryDirectory() as folder:
        dump = Path(folder, "model.cnf")
        command = [sys.executable, "-m", "picatpy", "--encoding", encoding, "--dump", dump, *words]
        subprocess.run(command, cwd=HERE, check=True, stdout=subprocess.DEVNULL)
        header = next(line for line in dump.read_text().splitlines() if line.startswith("p cnf"))
    return tuple(map(int, header.split()[2:]))


def operation_size(operation, n, **options):
    store, x, y, z = Store(), Var(Domain.span(-n, n)), Var(Domain.span(-n, n)), Var()
    store.post(z == operation(x, y))
    return dumping.size(Search(store, [x, y, z], Options(encoding="log", **options)))


def table(title, label, methods, rows):
    """Print rows of (name, [(ours, published) for each method]), and count those where the first method is larger."""
    columns = [f"{method}{what}" for method in methods for what in ("variables", "clauses")]
    print(f"\n{title}\n\n| {label} | {' | '.join(columns)} |\n|---|{'---:|' * len(columns)}")
    for name, sizes in rows:
        cells = [f"{a:,} ({b:,})" for ours, published in sizes for a, b in zip(ours, published, strict=True)]
        print(f"| {name} | {' | '.join(cells)} |")
    return sum(ours[1] > published[1] for _, [(ours, published), *_] in rows)


def operation_table(title, operation, option, methods, published):
    rows = [
        (n, [(operation_size(operation, n, **{option: way}), size) for way, size in zip(methods, sizes, strict=True)])
        for n, sizes in published.items()
    ]
    return table(title, "N", [f"`{method}` " for method in methods], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    models = []
    for row in instances(HERE / "models.tsv", parser.parse_args().data):
        if row["name"] in TABLE_1:
            ours = [dumped_size(row["words"], encoding) for encoding in ENCODINGS]
            models.append((row["name"], list(zip(ours, TABLE_1[row["name"]], strict=True))))
    print("The published figures are in brackets.")
    larger = table("Table 1: whole models.", "Instance", [f"`{way}` " for way in ENCODINGS], models)
    adders, multipliers = ("enumeration", "transformation"), ("shift_and_add", "karatsuba")
    larger += operation_table("Table 4: Z = X + Y, with X and Y in -N..N.", Var.__add__, "adder", adders, TABLE_4)
    larger += operation_table("Table 5: Z = X * Y, likewise.", Var.__mul__, "multiplier", multipliers, TABLE_5)
    sys.exit(larger > 0)


if __name__ == "__main__":
    main()
