"""Any solver that reads a DIMACS file and answers as in the SAT competitions."""

from __future__ import annotations

import os
import shlex
import shutil
import subprocess
from io import StringIO

from picatpy.solver.engines.sat.encode.cnf import Assignment, Clause
from picatpy.solver.engines.sat.solvers import dimacs
from picatpy.solver.engines.sat.solvers.backends import Backend
from picatpy.solver.errors import SolverError
from picatpy.solver.processes.commands import RunningCommand

_PATIENCE = 0.05  # seconds to wait for the command, before limits are checked again
_UNSATISFIABLE_STATUSES = (20, 0)  # the competitions' own, and what a script gives
_SIGNALLED = 128  # a status above this, less this, is the signal that killed the solver


def split_command(command: str, is_windows: bool, windows_quotes: str = '"') -> list[str]:
    """Quotes join words and are dropped. On Windows a backslash belongs to a path, and escapes nothing."""
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if is_windows:
        lexer.escape, lexer.quotes = "", windows_quotes
    return list(lexer)


def join_command(words: list[str]) -> str:
    """As this system's shell would have it."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


class Command(Backend):
    def __init__(self, command: str) -> None:
        self.name = command
        try:
            self._words = split_command(command, os.name == "nt")
        except ValueError as problem:
            raise SolverError(f"cannot read the solver command {command!r}: {problem}") from None
        if not (program := shutil.which(self._words[0])):
            raise SolverError(f"cannot find the solver command {self._words[0]!r}")
        self._words[0] = program  # Windows would not find a batch file by itself
        self._clauses: list[Clause] = []
        self._variables = 0
        self._process: RunningCommand | None = None
        self._assumed: list[int] = []

    def add(self, clauses: list[Clause]) -> None:
        if clauses:
            self.close()
            self._clauses += clauses
            self._variables = max(self._variables, *[max(map(abs, clause)) for clause in clauses])

    def solve(self, assumptions: list[int], conflicts: int | None) -> Assignment | bool | None:
        if self._process is None or assumptions != self._assumed:
            self.close()
            text, self._assumed = StringIO(), assumptions
            dimacs.write(text, self._variables, self._formula())
            try:
                self._process = RunningCommand(self._words, text.getvalue().encode(), ".cnf")
            except OSError as problem:
                raise SolverError(f"cannot write the clauses to a temporary file: {problem.strerror}") from None
        outcome = self._process.outcome(_PATIENCE)
        if outcome is None:
            return None
        status, output, complaint = outcome.status, outcome.output, outcome.errors.decode(errors="replace")
        self.close()
        try:
            return self._verdict([line.split() for line in output.decode(errors="replace").splitlines()], status)
        except ValueError as fault:
            raise SolverError(f"{self.name!r} {fault}; it {_ending(status, complaint.strip())}") from None

    def _formula(self) -> list[Clause]:
        return self._clauses + [(literal,) for literal in self._assumed]

    def _verdict(self, lines: list[list[str]], status: int) -> Assignment | bool:
        """Raises a ValueError that says what the solver did wrong."""
        verdicts = {" ".join(line[1:]) for line in lines if line[:1] == ["s"]}
        if len(verdicts) > 1:
            raise ValueError("gave more than one 's' line")
        verdict = verdicts.pop() if verdicts else ""
        if verdict not in ("SATISFIABLE", "UNSATISFIABLE"):
            last = next((" ".join(line) for line in reversed(lines) if line), "nothing")
            raise ValueError(f"gave neither 's SATISFIABLE' nor 's UNSATISFIABLE'; its output ended with: {last}")
        if verdict == "SATISFIABLE":  # a model can be checked, so it counts whatever the status
            return self._model([word for line in lines if line[:1] == ["v"] for word in line[1:]])
        if status not in _UNSATISFIABLE_STATUSES:
            raise ValueError("gave 's UNSATISFIABLE' but did not end with status 20 or 0")
        return False

    def _model(self, words: list[str]) -> Assignment:
        if not words:
            raise ValueError("gave 's SATISFIABLE' but no 'v' lines")
        for word in words:
            if not word.removeprefix("-").isdecimal():
                raise ValueError(f"gave {word!r} in a 'v' line")
        true = set(map(int, words))
        model = [variable if variable in true else -variable for variable in range(1, self._variables + 1)]
        if words[-1] != "0" and len({abs(literal) for literal in true}) < self._variables:
            raise ValueError("gave 'v' lines that are cut off before their final 0")
        if any(map(set(model).isdisjoint, self._formula())):
            raise ValueError("gave 'v' lines that do not satisfy the formula")
        return model

    def close(self) -> None:
        if self._process:
            self._process.stop()
            self._process = None


def _ending(status: int, complaint: str) -> str:
    is_killed = status > _SIGNALLED and os.name != "nt"
    how = f"was killed by signal {status - _SIGNALLED}" if is_killed else f"exited with status {status}"
    return f"{how}, and wrote to standard error: {complaint.splitlines()[-1]}" if complaint else how
