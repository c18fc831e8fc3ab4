"""circuit and subcircuit: a propagator for each vertex."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.store.cell import FIXED, Cell
from picatpy.solver.store.kernel import Propagator, Reversible


@final
class Paths:
    """The paths that the fixed successors of a permutation form. Each is known at its two ends."""

    def __init__(self, successors: list[Cell], base: int) -> None:
        kernel = successors[0].kernel
        self.successors: Final = successors
        self.base: Final = base
        self.other_end: Final = [Reversible(kernel, vertex) for vertex in range(len(successors))]
        self.length: Final = [Reversible(kernel, 1) for _ in successors]  # in vertices, kept at a path's start
        self.is_whole: Final = not any(cell.contains(vertex + base) for vertex, cell in enumerate(successors))

    def outside(self, start: int, length: int) -> list[int]:
        """The vertices that are not on a path."""
        is_on = [False] * len(self.successors)
        vertex = start
        for _ in range(length - 1):
            is_on[vertex] = True
            if self.successors[vertex].size == 1:
                vertex = self.successors[vertex].lo - self.base
        is_on[vertex] = True
        self.successors[0].kernel.work += 3 * len(is_on)
        return [vertex for vertex in range(len(is_on)) if not is_on[vertex]]


@final
class Circuit(Propagator):
    """When a vertex gets its successor, the joined path may close only if every other vertex can point to itself."""

    def __init__(self, vertex: int, paths: Paths) -> None:
        super().__init__(paths.successors[vertex].kernel)
        self.vertex: Final = vertex
        self.paths: Final = paths

    def subscribe(self) -> None:
        self.paths.successors[self.vertex].watch(FIXED, self)

    def propagate(self) -> bool:
        paths = self.paths
        cells, base = paths.successors, paths.base
        target = cells[self.vertex].lo - base
        if cells[self.vertex].size > 1 or target == self.vertex:
            return True
        self.retire()
        start, end = paths.other_end[self.vertex].value, paths.other_end[target].value
        if start == target:
            return all(cells[other].assign(other + base) for other in paths.outside(start, paths.length[start].value))
        length = min(paths.length[start].value + paths.length[target].value, len(cells))
        paths.other_end[start].set(end)
        paths.other_end[end].set(start)
        paths.length[start].set(length)
        if paths.is_whole:
            may_close = length == len(cells)
        else:
            may_close = all(cells[other].contains(other + base) for other in paths.outside(start, length))
        return cells[target].remove(target + base) and (may_close or cells[end].remove(start + base))
