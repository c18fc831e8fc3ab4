"""Connected graphs: cuts as solutions break them, or distances beforehand."""

from __future__ import annotations

from picatpy.solver import model as m
from picatpy.solver.engines.sat.encode.cnf import FALSE, Assignment, Unless, holds
from picatpy.solver.engines.sat.flatten.compiler import Compiler
from picatpy.solver.model import Domain, Var
from picatpy.solver.model.globals.connectivity import Connected, reached, successors

Arc = tuple[int, int, int]  # from, to, and the literal that chooses it
_LAZY_ROUNDS = 500  # where cuts have not settled it by then, distances are added too


def encode(compiler: Compiler, constraint: Connected, unless: Unless) -> None:
    present = [compiler.literal(vertex) for vertex in constraint.vertices]
    arcs = [(i, j, compiler.literal(chosen)) for i, j, chosen in constraint.edges if i != j]
    for way in constraint.directions(arcs):
        connect(compiler, present, way, unless)


def is_lazy(compiler: Compiler) -> bool:
    choice = compiler.options.connectivity
    return choice == "lazy" or (choice == "auto" and compiler.cnf.techniques.lazy_cuts)


def connect(compiler: Compiler, present: list[int], arcs: list[Arc], unless: Unless) -> None:
    """The first vertex that is present reaches each of the others. A chosen arc has both its ends present."""
    if not is_lazy(compiler):
        _by_distance(compiler, present, arcs, unless)
        return
    compiler.cnf.chosen["lazy connectivity"] += 1
    entering: list[list[Arc]] = [[] for _ in present]
    for arc in arcs:
        entering[arc[1]].append(arc)
    rounds = 0

    def cut(model: Assignment) -> bool:
        """A set that no chosen arc enters needs one, if there are vertices both in it and outside."""
        nonlocal rounds
        if any(holds(literal, model) for literal in unless):
            return False
        vertices = [vertex for vertex, literal in enumerate(present) if holds(literal, model)]
        sources = successors(len(present), [(j, i) for i, j, literal in arcs if holds(literal, model)])
        seen: set[int] = set()
        broken = False
        for vertex in vertices:
            if vertex not in seen:
                island = reached(vertex, sources)
                seen |= island
                outside = next((other for other in vertices if other not in island), None)
                if outside is not None:
                    bridges = [literal for j in sorted(island) for i, _, literal in entering[j] if i not in island]
                    compiler.cnf.add(*unless, -present[vertex], -present[outside], *bridges)
                    broken = True
        rounds += broken
        if broken and rounds == _LAZY_ROUNDS:
            _by_distance(compiler, present, arcs, unless)
        return broken

    compiler.refiners.append(cut)


def _by_distance(compiler: Compiler, present: list[int], arcs: list[Arc], unless: Unless) -> None:
    """Each vertex but the first is entered from one that is nearer to the first."""
    cnf, order = compiler.cnf, len(present)
    cnf.budget.expect(order, len(arcs) * order)
    depths = [Var(Domain.span(0, order - 1)) for _ in present]
    cnf.chosen["eager connectivity"] += 1
    parents: list[list[int]] = [[] for _ in present]
    for i, j, literal in arcs:
        parents[j].append(cnf.conjunction([literal, compiler.literal(m.lt(depths[i], depths[j]), False)], False))
    earlier = FALSE
    for literal, ways_in in zip(present, parents, strict=True):
        cnf.add(*unless, -literal, -earlier, *ways_in)
        earlier = cnf.disjunction([earlier, literal])
