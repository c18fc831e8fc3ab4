"""Run the cases of some seeds, and print each bad one and the totals. The status is 1 if any is bad."""

import argparse
import faulthandler
import sys
import time
from collections import Counter, defaultdict

from tests.support.planted.cases import ENGINES, FAMILIES, case_of
from tests.support.planted.trial import FAULTS, OVERRAN, REFUSED, RIGHT, TIME_LIMIT, TIMED_OUT, outcome_of


def _arguments():
    parser = argparse.ArgumentParser(prog="python -m tests.support.planted", description=__doc__)
    parser.add_argument("first_seed", type=int)
    parser.add_argument("count", type=int, nargs="?", default=1)
    parser.add_argument("--show", action="store_true", help="print each case as a script, and do not run it")
    parser.add_argument("--verbose", action="store_true", help="print every outcome")
    parser.add_argument(
        "--family", choices=FAMILIES, action="append", help="draw only from these; a seed then has another case"
    )
    parser.add_argument("--engine", choices=ENGINES, action="append", help="likewise")
    parser.add_argument("--time-limit", type=float, default=TIME_LIMIT, metavar="SECONDS", help="for each search")
    arguments = parser.parse_args()
    able = {engine for name in arguments.family or FAMILIES for engine in FAMILIES[name].engines}
    if able.isdisjoint(arguments.engine or ENGINES):
        parser.error(f"these families run only on {', '.join(sorted(able))}")
    return arguments


def _cases(arguments):
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.count):
        yield case_of(seed, arguments.family or FAMILIES, arguments.engine or ENGINES)


def _print_totals(tallies):
    print(f"{'':20}{'models':>8}{'bad':>6}{'refused':>9}{'timed out':>11}{'mean ms':>9}")
    for group in [*FAMILIES, *ENGINES, "auto, past first try", "all"]:
        if count := (tally := tallies[group])["models"]:
            bad, late = sum(tally[kind] for kind in FAULTS), tally[TIMED_OUT] + tally[OVERRAN]
            shares = f"{tally[REFUSED] / count:9.1%}{late / count:11.1%}"
            print(f"{group:20}{count:8}{bad:6}{shares}{1000 * tally['seconds'] / count:9.1f}")
    print(", ".join(f"{kind}: {tallies['all'][kind]}" for kind in [RIGHT, REFUSED, TIMED_OUT, OVERRAN, *FAULTS]))


def main():
    arguments, tallies = _arguments(), defaultdict(Counter)
    if arguments.show:
        print(*[case.script() for case in _cases(arguments)], sep="\n\n")
        return 0
    faulthandler.enable()
    for case in _cases(arguments):
        engine, began = case.options["engine"], time.perf_counter()
        kind, detail = outcome_of(case, arguments.time_limit)
        seconds, groups = time.perf_counter() - began, [case.family, engine, "all"]
        if engine == "auto" and kind == RIGHT and detail != "propagation" and not case.plan.has_reals:
            groups.append("auto, past first try")
        for group in groups:
            tallies[group].update({kind: 1, "models": 1, "seconds": seconds})
        if kind in (*FAULTS, OVERRAN) or arguments.verbose:
            print(case.seed, case.family, engine, kind, f"{seconds:.3f} s", detail, sep=" | ", flush=True)
    _print_totals(tallies)
    return int(any(tallies["all"][kind] for kind in FAULTS))


if __name__ == "__main__":
    sys.exit(main())
