"""A FlatZinc run's output: assignments, the standard separators, and statistics."""

from __future__ import annotations

import json

from picatpy.formats import files
from picatpy.formats.flatzinc import json_form, sets, text
from picatpy.formats.flatzinc.posting import Posting
from picatpy.formats.flatzinc.program import Output, Value, Variable
from picatpy.formats.instance import Instance
from picatpy.formats.solving import Request, Statistics, Verdict
from picatpy.solver.model import Domain, Expr, Term, Values


class FlatZinc:
    _posting: Posting

    def __init__(self, request: Request) -> None:
        self._request = request
        self._outputs: list[Output] = []
        self._has_solution = False
        self._held: Values | None = None  # the best so far, where only the last is to be printed

    def read(self) -> Instance:
        source = files.text(self._request.path)
        program = json_form.read(source) if source.lstrip().startswith("{") else text.read(source)
        del source
        self._outputs = program.outputs
        self._posting = Posting(program)
        return self._posting.instance

    def found(self, solution: Values) -> None:
        self._has_solution = True
        if self._posting.instance.objective is None or self._request.shows_each:
            self._print(solution)
        else:
            self._held = solution

    def finish(self, verdict: Verdict, statistics: Statistics) -> None:
        if self._held is not None:
            self._print(self._held)
        if verdict is Verdict.COMPLETE:
            print("==========" if self._has_solution else "=====UNSATISFIABLE=====")
        elif verdict is Verdict.UNBOUNDED:
            print("=====UNBOUNDED=====")
        elif not self._has_solution:
            print("=====UNKNOWN=====")
        for name, value in statistics.items():
            print(f"%%%mzn-stat: {name}={json.dumps(value)}")
        if statistics:
            print("%%%mzn-stat-end")

    def refuse(self) -> None:
        """MiniZinc goes by the exit status."""

    def _print(self, solution: Values) -> None:
        lines = [f"{output.name} = {self._output(output, solution)};\n" for output in self._outputs]
        print("".join(lines) + "----------")

    def _output(self, output: Output, solution: Values) -> str:
        if type(output.value) is not list:
            return self._value(output.value, solution)
        elements = ", ".join([self._value(element, solution) for element in output.value])
        if not output.index_sets:
            return f"[{elements}]"
        ranges = "".join([f"{each.lo}..{each.hi}, " for each in output.index_sets])
        return f"array{len(output.index_sets)}d({ranges}[{elements}])"

    def _value(self, value: Value, solution: Values) -> str:
        if type(value) is Variable:
            if value.kind == "set":
                return _set(sets.value_of(self._posting.members(value), solution))
            if value.kind == "float":
                real = self._posting.real(value)
                return repr(float(real.value(solution) if isinstance(real, Expr) else real))
            number = _number(self._posting.term(value), solution)
            value = bool(number) if value.kind == "bool" else number
        return _set(value) if type(value) is Domain else str(value).lower()


def _number(term: Term, solution: Values) -> int:
    return term if isinstance(term, int) else int(term.value(solution))


def _set(members: Domain) -> str:
    if len(members.edges) == 2:
        return f"{members.lo}..{members.hi}"
    return "{" + ", ".join(map(str, members)) + "}"
