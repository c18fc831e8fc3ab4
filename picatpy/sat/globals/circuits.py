"""circuit and subcircuit."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from picatpy.sat import model as m
from picatpy.sat.globals.base import Global, means
from picatpy.sat.globals.different import all_different
from picatpy.sat.model import Constraint, Domain, Expr, Term, Var
from picatpy.sat.model.expression import expressions
from picatpy.sat.propagate.different import NoSubtour, Paths, mirrors

if TYPE_CHECKING:
    from picatpy.sat.encode.cnf import Unless
    from picatpy.sat.flatten.compiler import Compiler
    from picatpy.sat.globals.connectivity import Arc
    from picatpy.sat.propagate.lowering import Lowering


def _one_cycle(targets: list[int], base: int) -> bool:
    """Whether the vertices that do not point to themselves form one cycle."""
    moving = {vertex: target for vertex, target in enumerate(targets, base) if vertex != target}
    start = vertex = next(iter(moving), base)
    while vertex in moving:
        vertex = moving.pop(vertex)
    return vertex == start and not moving


class OneCycle(Global):
    """It is always posted beside constraints that make its terms a permutation."""

    __slots__ = ("base",)

    def __init__(self, args: tuple[Expr, ...], base: int) -> None:
        self.args, self.base = args, base

    def holds(self, values: list[int]) -> bool:
        return _one_cycle(values, self.base)

    def attach(self, lowering: Lowering) -> None:
        """Cells for the predecessors notice a vertex that has one way in left, or none."""
        cells = lowering.cells(self.args)
        lowering.require(all(cell.within(self.base, self.base + len(cells) - 1) for cell in cells))
        if cells:
            paths = Paths(cells, self.base)
            lowering.attach(*[NoSubtour(vertex, paths) for vertex in range(len(cells))])
            predecessors = [lowering.new(self.base, self.base + len(cells) - 1) for _ in cells]
            lowering.attach(*mirrors(cells, predecessors, self.base))

    def encode(self, compiler: Compiler, unless: Unless) -> None:
        from picatpy.sat.encode.cnf import FALSE
        from picatpy.sat.globals.connectivity import connect, is_lazy

        base, order, views = self.base, len(self.args), [compiler.view(arg) for arg in self.args]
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
    from picatpy.sat.globals.connectivity import successors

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


@means(lambda targets, base: _one_cycle(targets, base) and sorted(targets) == [*range(base, base + len(targets))])
def subcircuit(targets: Iterable[Term], base: int = 1) -> Constraint:
    """The vertices that do not point to themselves form one cycle. Vertices count from `base`."""
    xs = expressions(targets)
    vertices = range(base, base + len(xs))
    return m.conjunction([*[m.member(x, vertices) for x in xs], all_different(xs), OneCycle(xs, base)])


@means(
    lambda targets, base: (
        targets == [base] or (_one_cycle(targets, base) and all(i != j for i, j in enumerate(targets, base)))
    )
)
def circuit(targets: Iterable[Term], base: int = 1) -> Constraint:
    """Each vertex points to the next on one cycle through them all. Vertices count from `base`."""
    xs = expressions(targets)
    return m.conjunction([*[m.ne(x, i) for i, x in enumerate(xs, base) if len(xs) > 1], subcircuit(xs, base)])
