"""circuit and subcircuit: the distance encoding with its preprocessing (section 4.4, slides), or lazy cuts."""

from __future__ import annotations

from picatpy.solver import model as m
from picatpy.solver.engines.sat.encode.cnf import FALSE, Unless
from picatpy.solver.engines.sat.flatten.compiler import Compiler
from picatpy.solver.engines.sat.globals.connected import Arc, connect, is_lazy
from picatpy.solver.model import Domain, Var
from picatpy.solver.model.globals.circuits import OneCycle
from picatpy.solver.model.globals.connectivity import successors


def encode(compiler: Compiler, constraint: OneCycle, unless: Unless) -> None:
    base, order, views = constraint.base, len(constraint.args), [compiler.view(arg) for arg in constraint.args]
    present = [-view.equals(vertex) for vertex, view in enumerate(views, base)]
    arcs = [
        (i, target - base, view.equals(target))
        for i, view in enumerate(views)
        for target in view.domain.clip(base, base + order - 1).without(i + base)
    ]
    everywhere = order > 2 and all(-literal == FALSE for literal in present)
    if everywhere:
        literals = {(i, j): literal for i, j, literal in arcs}
        for i, j, literal in arcs:
            if i < j:
                compiler.cnf.add(*unless, -literal, -literals.get((j, i), FALSE))
    if everywhere and not is_lazy(compiler):
        _distance_encoding(compiler, order, arcs, unless)
    else:
        connect(compiler, present, arcs, unless)


def _distance_encoding(compiler: Compiler, order: int, arcs: list[Arc], unless: Unless) -> None:
    """Each vertex has a position, the first vertex 0, and each chosen arc leads to the next position."""
    compiler.cnf.chosen["distance circuits"] += 1
    domains = _positions(order, [(i, j) for i, j, _ in arcs])
    if not all(domains):
        compiler.cnf.add(*unless)
        return
    compiler.cnf.budget.expect(order // 4, len(arcs) * order)
    positions = [Var(domain) for domain in domains]
    for i, j, literal in arcs:
        compiler.post(m.eq(positions[i] + 1, positions[j] if j else order), (*unless, -literal))


def _positions(order: int, arcs: list[tuple[int, int]]) -> list[Domain]:
    """Preprocessing: a vertex can be at position t only with t steps from the first vertex, and order - t back."""
    forward, backward = (_walks(successors(order, way)) for way in (arcs, [(j, i) for i, j in arcs]))
    times: list[list[int]] = [[0], *[[] for _ in range(1, order)]]
    for time in range(1, order):
        for vertex in forward[time] & backward[order - time]:
            times[vertex].append(time)
    neighbours = forward[1] | backward[1]
    if len(neighbours) == 2:  # Hall's theorem: those two take the second and the last position
        for vertex in range(1, order):
            times[vertex] = [time for time in times[vertex] if (time in (1, order - 1)) == (vertex in neighbours)]
    return [Domain.of(each) for each in times]


def _walks(steps: list[list[int]]) -> list[set[int]]:
    """For each length, where a walk from the first vertex can end without coming back to it."""
    ends = [{0}]
    for _ in steps:
        settled = len(ends) > 2 and ends[-1] == ends[-3]
        ends.append(ends[-2] if settled else {target for vertex in ends[-1] for target in steps[vertex] if target})
    return ends
