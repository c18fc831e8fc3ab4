"""A run on an LP or MPS file: its status, its objective, and tables of its variables and rows."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from math import inf

from picatpy.formats import files, limits
from picatpy.formats.errors import InputError, printable
from picatpy.formats.instance import Instance
from picatpy.formats.solving import Request, Statistics, Verdict
from picatpy.solver.engines.mip.reading import FileError
from picatpy.solver.model import ENDLESS, Constraint, Domain, Expr, Values, Var, reals
from picatpy.solver.monitor import Monitor
from picatpy.solver.search import exchange
from picatpy.solver.search.sensitivity import Sensitivity


def _new_variable(name: str, lo: float, hi: float, is_integer: bool) -> Expr:
    if is_integer:
        return Var(Domain.span(ENDLESS.lo if lo == -inf else int(lo), ENDLESS.hi if hi == inf else int(hi)), name)
    return reals.RealVar(lo, hi, name)


def _shown(number: float) -> str:
    return str(number) if isinstance(number, int) else f"{number + 0.0:.12g}"


def _print_table(heading: Sequence[str], rows: dict[str, list[float]]) -> None:
    lines = [list(heading), *[[printable(name), *map(_shown, numbers)] for name, numbers in rows.items()]]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    print()
    for name, *numbers in lines:
        print(name.ljust(widths[0]), *map(str.rjust, numbers, widths[1:]), sep="  ")


class Linear:
    def __init__(self, request: Request, explains: bool) -> None:
        self._request, self._explains = request, explains
        self._best: Values | None = None
        self._rows: dict[str, list[Constraint]] = {}

    def read(self) -> Instance:
        path, instance = self._request.path, Instance()
        try:
            self._file = file = exchange.read(
                files.text(path), exchange.is_mps(path), _new_variable, self._request.options
            )
        except FileError as problem:
            raise InputError(str(problem), problem.place) from None
        instance.variable_count = len(file.variables)
        limits.check_variables(instance.variable_count)
        instance.shown = [x for x in file.variables.values() if isinstance(x, Var)]
        instance.reals = [x for x in file.variables.values() if x.is_real]
        instance.objective, instance.maximize, instance.prefers_lp = file.objective, file.maximize, True
        for constraint, name in file.constraints:
            instance.post(constraint)
            self._rows.setdefault(name, []).append(constraint)
        return instance

    def found(self, solution: Values) -> None:
        self._best = solution
        if self._request.shows_each:
            print("found:", _shown(self._file.objective.value(solution)))

    def finish(self, verdict: Verdict, statistics: Statistics) -> None:
        best, is_complete = None if verdict is Verdict.UNBOUNDED else self._best, verdict is Verdict.COMPLETE
        if best is None:
            print(
                "status:", "unbounded" if verdict is Verdict.UNBOUNDED else "infeasible" if is_complete else "unknown"
            )
        else:
            print("status:", "optimal" if is_complete else "feasible")
            print("objective:", _shown(self._file.objective.value(best)))
        for name, value in statistics.items():
            if name != "objective":
                print(f"{name}: {value}")
        if best is not None:
            self._print_solution(best, is_complete)
        elif is_complete and self._explains:
            self._explain()

    def _print_solution(self, best: Values, is_optimal: bool) -> None:
        file = self._file
        if not (is_optimal and all(x.is_real for x in file.variables.values())):
            _print_table(["variable", "value"], {name: [x.value(best)] for name, x in file.variables.items()})
            return
        lp = Sensitivity([each for each, _ in file.constraints], file.objective, file.maximize, self._request.options)
        columns = {name: [x.value(best), lp.reduced_cost(x)] for name, x in file.variables.items()}
        _print_table(["variable", "value", "reduced cost"], columns)
        rows = {name: [lp.slack(own, best), lp.dual(own)] for name, own in self._rows.items()}
        _print_table(["row", "slack", "dual"], rows)

    def _explain(self) -> None:
        from picatpy.solver.search import explaining

        names = list(self._rows)
        groups = explaining.Groups(list(self._rows.values()), lambda x: x.domain, self._request.options, Monitor())

        def show(heading: str, found: explaining.Conflict | explaining.Repair | None) -> None:
            if found is not None:
                print(f"{heading}{'' if found.is_minimal else ' (may not be minimal)'}:")
                print(*[f"  {printable(names[group])}" for group in found.groups], sep="\n", flush=True)

        with closing(explaining.Oracle(groups)) as oracle:
            conflict = explaining.minimal_conflict(oracle)
            show("rows that conflict", conflict)
            if conflict is not None:
                show("fewest to drop", explaining.fewest_to_drop(oracle, range(len(names)), conflict.groups))

    def refuse(self) -> None:
        """The message and the exit status say it."""
