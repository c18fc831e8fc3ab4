"""An XCSP3 run's output: the competition's `o`, `s`, `v` and `c` lines."""

from __future__ import annotations

from picatpy.formats import files
from picatpy.formats.instance import Instance
from picatpy.formats.solving import Request, Statistics, Verdict
from picatpy.formats.xcsp3 import document
from picatpy.formats.xcsp3.posting import Posting
from picatpy.solver.model import Values
from picatpy.solver.model.expression import expression


class Xcsp3:
    _posting: Posting

    def __init__(self, request: Request) -> None:
        self._request = request
        self._has_solution = False
        self._held: Values | None = None  # the solution that is to follow the `s` line

    def read(self) -> Instance:
        self._posting = Posting(document.elements(files.chunks(self._request.path)))
        return self._posting.instance

    def found(self, solution: Values) -> None:
        self._has_solution = True
        shows_each = self._request.solutions != 1
        if self._posting.instance.objective is not None:
            print("o", self._cost(solution))
            shows_each = self._request.shows_each
        if shows_each:
            self._print(solution, "solution")
        else:
            self._held = solution

    def finish(self, verdict: Verdict, statistics: Statistics) -> None:
        is_complete = verdict is Verdict.COMPLETE
        is_optimum = self._has_solution and is_complete and self._posting.instance.objective is not None
        if is_optimum:
            print("s OPTIMUM FOUND")
        elif self._has_solution:
            print("s SATISFIABLE")
        else:
            print("s UNSATISFIABLE" if is_complete else "s UNKNOWN")
        if self._held is not None:
            self._print(self._held, "optimum" if is_optimum else "solution")
        elif is_complete and self._has_solution and not is_optimum:
            print("c there are no more solutions")
        for name, value in statistics.items():
            print(f"c {name} = {value}")

    def refuse(self) -> None:
        print("s UNSUPPORTED")

    def _cost(self, solution: Values) -> str:
        return " ".join([str(int(expression(term).value(solution))) for term in self._posting.costs])

    def _print(self, solution: Values, kind: str) -> None:
        variables = self._posting.read.variables
        symbols = list(variables.symbols)
        values = [
            symbols[solution[x]] if name in variables.symbolic else str(solution[x])
            for name, x in variables.by_name.items()
        ]
        cost = "" if self._posting.instance.objective is None else f' cost="{self._cost(solution)}"'
        print(f'v <instantiation type="{kind}"{cost}>')
        print(f"v <list> {' '.join(variables.by_name)} </list>")
        print(f"v <values> {' '.join(values)} </values>")
        print("v </instantiation>")
