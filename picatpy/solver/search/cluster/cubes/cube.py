"""Parts of the search space, and the messages about them. Variables go by their place in the problem."""

from __future__ import annotations

from typing import NamedTuple

from picatpy.solver.model import Domain, Var
from picatpy.solver.search.query import Row
from picatpy.solver.store.tree import Tree


class Cube(NamedTuple):
    """The assignments that keep some variables within `limits`."""

    limits: dict[int, Domain]
    share: float = 1.0  # of the whole space, as an estimate for the live line
    # A cube that fixes all that was asked for can be split further only on other variables. Its parts then have
    # the same answer if they have any, and this is that answer.
    only_answer: Row | None = None

    def narrowed(self, place: int, part: Domain, whole: Domain) -> Cube:
        return Cube({**self.limits, place: part}, self.share * (part.size / whole.size), self.only_answer)


class Task(NamedTuple):
    """Work through the cubes in order for `budget` seconds, and split what is left into at least `parts`."""

    cubes: list[Cube]
    budget: float
    parts: int
    is_urgent: bool  # someone waits for the next solution, so it is to be sent soon


class Notice(NamedTuple):
    """What the client tells all workers while they work."""

    upper: int | None = None  # only a solution that costs less is of use
    has_idle_workers: bool = False


class Report(NamedTuple):
    """Each solution of a task's cubes is in `rows` or in a cube that is `left`, unless it is no better than the best.

    In an ordered search the rows are in order, and come before the cubes, which are in order too.
    """

    rows: list[Row]
    left: list[Cube]
    closed: int  # how many cubes were finished
    seconds: float


def unsearched(tree: Tree, cube: Cube, places: dict[Var, int], domains: dict[Var, Domain]) -> list[Cube]:
    """What a depth-first search of the cube has still to do, in the order in which it would."""
    decisions, is_at_dead_end = tree.frontier()
    later: list[Cube] = []
    for decision in decisions:
        variable = decision.cell.variable
        place = places[variable]
        whole = cube.limits.get(place, domains[variable])
        not_done = whole - decision.done()
        if others := not_done - decision.current():
            later.append(cube.narrowed(place, others, whole))
        current = not_done & decision.current()
        if not current:
            return later[::-1]
        cube = cube.narrowed(place, current, whole)
    return later[::-1] if is_at_dead_end else [cube, *reversed(later)]
