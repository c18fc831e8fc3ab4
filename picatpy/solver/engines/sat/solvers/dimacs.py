"""The DIMACS format."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TextIO

from picatpy.solver.engines.sat.encode.cnf import FALSE, TRUE, Clause
from picatpy.solver.engines.sat.solvers.backends import Backend


class Recorder(Backend):
    """Keeps clauses as a file would have them: without the constants, whose variable is numbered out."""

    def __init__(self) -> None:
        self.clauses: list[Clause] = []

    def add(self, clauses: list[Clause]) -> None:
        self.clauses += [
            tuple([x - 1 if x > 0 else x + 1 for x in clause if x != FALSE]) for clause in clauses if TRUE not in clause
        ]


def write(file: TextIO, variables: int, clauses: Sequence[Clause]) -> None:
    file.write(f"p cnf {variables} {len(clauses)}\n")
    file.writelines(" ".join([*map(str, clause), "0\n"]) for clause in clauses)
