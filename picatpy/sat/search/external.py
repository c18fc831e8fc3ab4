"""Any solver that reads a DIMACS file and answers as in the SAT competitions."""

from __future__ import annotations

import os
import shlex
import shutil
from io import StringIO

from picatpy.sat.encode.cnf import Assignment, Clause
from picatpy.sat.errors import SolverError
from picatpy.sat.search import dimacs
from picatpy.sat.search.backends import Backend
from picatpy.sat.search.processes import Guarded

_PATIENCE = 0.05


class Command(Backend):
    def __init__(self, command: str) -> None:
        self.name = command
        try:
            self._words = shlex.split(command, posix=os.name == "posix")
        except ValueError as problem:
            raise SolverError(f"cannot read the solver command {command!r}: {problem}") from None
        if not shutil.which(self._words[0]):
            raise SolverError(f"cannot find the solver command {self._words[0]!r}")
        self._clauses: list[Clause] = []
        self._variables = 0
        self._process: Guarded | None = None
        self._assumed: list[int] = []

    def add(self, clauses: list[Clause]) -> None:
        if clauses:
            self.close()
            self._clauses += clauses
            self._variables = max(self._variables, *[max(map(abs, clause)) for clause in clauses])

    def solve(self, assumptions: list[int], sliced: bool) -> Assignment | bool | None:
        if self._process is None or assumptions != self._assumed:
            self.close()
            text = StringIO()
            dimacs.write(text, self._variables, self._clauses + [(literal,) for literal in assumptions])
            self._process, self._assumed = Guarded(self._words, text.getvalue().encode(), ".cnf"), assumptions
        output = self._process.output(_PATIENCE)
        if output is None:
            return None
        self.close()
        return self._verdict(output.decode(errors="replace"))

    def _verdict(self, output: str) -> Assignment | bool:
        lines = [line.split() for line in output.splitlines()]
        if ["s", "UNSATISFIABLE"] in lines:
            return False
        true = {word for line in lines if line[:1] == ["v"] for word in line[1:]}
        if ["s", "SATISFIABLE"] not in lines or not true:
            last = " ".join(lines[-1]) if lines else "nothing"
            raise SolverError(f"{self.name!r} gave neither 's UNSATISFIABLE' nor 'v' lines; it ended with: {last}")
        return [variable if str(variable) in true else -variable for variable in range(1, self._variables + 1)]

    def close(self) -> None:
        if self._process:
            self._process.kill()
            self._process = None
