"""A model written out as it was posted, with no presolve: as clauses, or as a linear program."""

from __future__ import annotations

from typing import TextIO

from picatpy.solver import model as m
from picatpy.solver.engines.formulas.problem import posted_formulas
from picatpy.solver.engines.sat.encode.cnf import Clause
from picatpy.solver.engines.sat.encoding import Encoding
from picatpy.solver.engines.sat.globals import ENCODERS
from picatpy.solver.engines.sat.solvers import dimacs
from picatpy.solver.model import Operand
from picatpy.solver.search.answers import Search


def dump(search: Search, file: TextIO, name: str, objective: Operand | None, maximize: bool) -> None:
    """In the MPS or the LP format if the file's name ends so, and otherwise as clauses, or with reals as LP."""
    if not (search.has_reals or name.lower().endswith((".lp", ".mps"))):
        write_dimacs(search, file)
        return
    from picatpy.solver.engines.mip import writing

    cost = None if objective is None else m.linear([(-1 if maximize else 1, objective)])
    write = writing.write_mps if name.lower().endswith(".mps") else writing.write_lp
    write(file, search.linear_program(cost), maximize and objective is not None)


def write_dimacs(search: Search, file: TextIO) -> None:
    """With nothing left to lazy cuts."""
    dimacs.write(file, *_clauses(search))


def size(search: Search) -> tuple[int, int]:
    """The numbers of variables and of clauses that `write_dimacs` would write. With reals, of columns and of rows."""
    if search.has_reals:
        program = search.linear_program(None)
        return len(program.lows), len(program.rows)
    variables, clauses = _clauses(search)
    return variables, len(clauses)


def _clauses(search: Search) -> tuple[int, list[Clause]]:
    query, recorder = search.confined(), dimacs.Recorder()
    constraints = [post.constraint for post in query.scope.posts]
    problem = posted_formulas(query.scope.domains(), constraints, query.asked, ENCODERS)
    encoding = Encoding(problem, search.options.replace(connectivity="eager"), search.monitor, recorder)
    return encoding.cnf.variables - 1, recorder.clauses
