"""regular, and its preprocessing (slides)."""

from __future__ import annotations

from picatpy.solver.engines.sat.encode import tables
from picatpy.solver.engines.sat.encode.cnf import Unless
from picatpy.solver.engines.sat.flatten.compiler import Compiler
from picatpy.solver.model import Domain
from picatpy.solver.model.globals.automata import Regular


def encode(compiler: Compiler, constraint: Regular, unless: Unless) -> None:
    cnf, views = compiler.cnf, [compiler.view(arg) for arg in constraint.args]
    layers = constraint.layers([view.domain for view in views])
    if not layers[0]:
        cnf.add(*unless)
    elif cnf.techniques.implied_clauses:
        tables.diagram(cnf, views, layers, unless)
    else:  # a variable for each state, and a table for each transition
        states = [compiler.form_view(compiler.new_form(Domain.of(each))) for each in (*layers, constraint.accepting)]
        for i, layer in enumerate(layers):
            rows = [(state, *move) for state, moves in layer.items() for move in moves]
            tables.encode(cnf, [states[i], views[i], states[i + 1]], rows, True, unless)
