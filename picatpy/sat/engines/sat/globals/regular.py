"""regular, and its preprocessing (slides)."""

from __future__ import annotations

from picatpy.sat.engines.sat.encode import tables
from picatpy.sat.engines.sat.encode.cnf import Unless
from picatpy.sat.engines.sat.encode.tables import Layer
from picatpy.sat.engines.sat.flatten.compiler import Compiler
from picatpy.sat.model import Domain
from picatpy.sat.model.globals.automata import Regular


def encode(compiler: Compiler, constraint: Regular, unless: Unless) -> None:
    cnf, views = compiler.cnf, [compiler.view(arg) for arg in constraint.args]
    layers = _layers(constraint, [view.domain for view in views])
    if not layers[0]:
        cnf.add(*unless)
    elif cnf.techniques.implied_clauses:
        tables.diagram(cnf, views, layers, unless)
    else:  # a variable for each state, and a table for each transition
        states = [compiler.form_view(compiler.new_form(Domain.of(each))) for each in (*layers, constraint.accepting)]
        for i, layer in enumerate(layers):
            rows = [(state, *move) for state, moves in layer.items() for move in moves]
            tables.encode(cnf, [states[i], views[i], states[i + 1]], rows, True, unless)


def _layers(constraint: Regular, domains: list[Domain]) -> list[Layer]:
    """Preprocessing: unroll the automaton, and keep the moves that lie on a path to an accepting state."""
    layers: list[Layer] = []
    states = {constraint.start}
    symbols = Domain.of(symbol for moves in constraint.moves.values() for symbol, _ in moves)
    for domain in domains:
        usable = set(domain & symbols)
        layers.append({state: [move for move in constraint.moves[state] if move[0] in usable] for state in states})
        states = {target for moves in layers[-1].values() for _, target in moves}
    states &= constraint.accepting
    for i in reversed(range(len(layers))):
        kept = {state: [move for move in moves if move[1] in states] for state, moves in layers[i].items()}
        layers[i] = {state: moves for state, moves in kept.items() if moves}
        states = set(layers[i])
    return layers
