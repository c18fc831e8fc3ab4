"""Cuts cubes into smaller ones. The parts never overlap, and lack only what propagation refutes."""

from __future__ import annotations

from collections.abc import Sequence
from heapq import nsmallest
from time import monotonic

from picatpy.solver.engines.cp.engine import CpEngine
from picatpy.solver.model import Domain, Var
from picatpy.solver.search.cluster.cubes.cube import Cube
from picatpy.solver.search.query import Row
from picatpy.solver.store.cell import Cell

_CANDIDATES = 32  # variables tried for one cut; each costs two propagations
_LONGEST_SPLIT = 1.0  # seconds, after which it is quicker to let other workers split on


class Splitter:
    """With an `order`, "up" or "down", parts come in that dictionary order of the variables that were asked for.

    `asked` are the variables that tell answers apart. For an optimisation that is none, and the decisions are cut
    first: a cut on a variable that follows from those changes much, but leaves both halves as hard as the whole.
    """

    def __init__(self, propagation: CpEngine, variables: list[Var], asked: int, order: str | None) -> None:
        decisions = set(propagation.problem.open_decisions())
        self._decisions = [place for place, variable in enumerate(variables) if variable in decisions]
        self._store, self._cost, self._order = propagation.store, propagation.cost, order
        self.cells = [self._store.cell(variable) for variable in variables]
        self._asked = asked
        self._start = self._store.mark()
        self.upper: int | None = None

    def enter(self, cube: Cube) -> bool:
        """Narrow the store to the cube. False if propagation refutes it."""
        self._store.undo(self._start)
        if self._cost is not None and self.upper is not None and not self._cost.at_most(self.upper - 1):
            return False
        is_consistent = all(self.cells[place].restrict(domain) for place, domain in cube.limits.items())
        return is_consistent and self._store.kernel.propagate()

    def split(self, cubes: list[Cube], parts: int) -> list[Cube]:
        """Cut the first cube, which has just proved hard, and then the largest until there are enough."""
        cubes, position, deadline = list(cubes), 0, monotonic() + _LONGEST_SPLIT
        while cubes:
            halves = self._halves(cubes[position])
            if halves is None:
                break
            cubes[position : position + 1] = halves
            if not cubes or len(cubes) >= parts or monotonic() > deadline:
                break
            position = max(range(len(cubes)), key=lambda index: cubes[index].share)
        return cubes

    def _halves(self, cube: Cube) -> list[Cube] | None:
        """None if the cube leaves no variable open."""
        if not self.enter(cube):
            return []
        places = self._open(range(self._asked))
        if places and self._order is not None:
            places = places[:1]
        elif not places:
            places = self._open(self._decisions) or self._open(range(len(self.cells)))
            if self._cost is None:
                cube = cube._replace(only_answer=tuple([cell.lo for cell in self.cells[: self._asked]]))
        if not places:
            return None
        place = max(nsmallest(_CANDIDATES, places, key=self._looseness), key=self._look_ahead)
        return self._possible(cube, place, self._cut(self.cells[place].domain()))

    def _open(self, places: Sequence[int]) -> list[int]:
        return [place for place in places if self.cells[place].size > 1 and self.cells[place] is not self._cost]

    def _looseness(self, place: int) -> float:
        cell = self.cells[place]
        return cell.size.bit_length() / (cell.degree() + 1)

    def _look_ahead(self, place: int) -> float:
        """As in look-ahead SAT solvers, the product favours a cut that makes both halves much easier."""
        cell = self.cells[place]
        first, second = [self._changes(cell, half) for half in self._cut(cell.domain())]
        return float("inf") if first is None or second is None else first * second

    def _changes(self, cell: Cell, part: Domain) -> int | None:
        """How much propagation changes when the cell keeps to this part, or None if it fails."""
        store = self._store
        mark = store.mark()
        is_consistent = cell.restrict(part) and store.kernel.propagate()
        changes = store.mark() - mark
        store.undo(mark)
        return changes if is_consistent else None

    def _cut(self, domain: Domain) -> list[Domain]:
        middle = (domain.lo + domain.hi) // 2
        halves = [domain.clip(domain.lo, middle), domain.clip(middle + 1, domain.hi)]
        return halves[::-1] if self._order == "down" else halves

    def _possible(self, cube: Cube, place: int, parts: list[Domain]) -> list[Cube]:
        cell = self.cells[place]
        whole = cell.domain()
        return [cube.narrowed(place, part, whole) for part in parts if part and self._changes(cell, part) is not None]

    def around(self, cube: Cube, row: Row) -> tuple[bool, list[Cube]]:
        """Whether this solution is the cube's next answer, and the cubes that are then left."""
        later: list[Cube] = []
        self.enter(cube)
        for place, cell in enumerate(self.cells[: self._asked]):
            if cell.size == 1:
                continue
            value, whole = row[place], cell.domain()
            if self._order is not None:
                before = whole.without(value, whole.hi) if self._order == "up" else whole.without(whole.lo, value)
                if earlier := self._possible(cube, place, self._cut(before) if before else []):
                    return False, [*earlier, cube.narrowed(place, whole - before, whole), *reversed(later)]
                others = (whole - before).without(value)
            else:
                others = whole.without(value)
            later += self._possible(cube, place, [others])
            cube = cube.narrowed(place, Domain.span(value, value), whole)
            cell.assign(value)
            self._store.kernel.propagate()
        return True, later[::-1]
