"""Which part of the posted constraints a search is about, and what a stretch of the trail has changed."""

from __future__ import annotations

from typing import Any, Final, final

from picatpy.solver.model.domain import Domain
from picatpy.solver.store.cell import Cell, Post, domain_of
from picatpy.solver.store.kernel import Entry, Kernel


def _serial(post: Post) -> int:
    return post.serial


def _domain(cell: Cell) -> Domain:
    """The variable's own if nothing is gone from that, which saves a large model a tenth of a kilobyte for each."""
    own: Domain = cell.variable.domain
    return own if cell.lo == own.lo and cell.hi == own.hi and cell.size == own.size else cell.domain()


@final
class Scope:
    """The constraints that are linked to some cells, or are not yet known to have a solution, and all their cells."""

    def __init__(self, kernel: Kernel, seeds: list[Cell]) -> None:
        cells: dict[Cell, None] = dict.fromkeys(seeds)
        recent = [kernel.entries[height].owner for height in range(kernel.satisfiable_height, kernel.height)]
        for owner in kernel.posted_for_good + recent:
            if isinstance(owner, Post):
                for cell in owner.cells:
                    cells[cell] = None
            elif isinstance(owner, Cell) and owner.variable is not None:
                cells[owner] = None
        pending = list(cells)
        posts: set[Post] = set()
        while pending:
            for post in pending.pop().posts:
                if post not in posts:
                    posts.add(post)
                    kernel.charge(5 * len(post.cells))
                    for cell in post.cells:
                        if cell not in cells:
                            cells[cell] = None
                            if cell.size > 1:
                                pending.append(cell)
        self.cells: Final = list(cells)
        self.posts: Final = sorted(posts, key=_serial)

    def domains(self) -> dict[Any, Domain]:
        return {cell.variable: _domain(cell) for cell in self.cells}

    def extent(self, widest: int) -> tuple[int, int]:
        """How often the posts name a variable, and how many values those have, counting at most `widest` for each."""
        mentions = 0
        values = 0
        for cell in self.cells:
            mentions += len(cell.posts) + 1
            values += (len(cell.posts) + 1) * min(cell.size, widest)
        return mentions, values


def first_entries(kernel: Kernel, mark: int) -> dict[Cell, Entry]:
    """Each variable's cell that has changed since the mark, with the entry that holds what it was then."""
    found: dict[Cell, Entry] = {}
    for height in range(mark, kernel.height):
        entry = kernel.entries[height]
        owner = entry.owner
        if isinstance(owner, Cell) and owner.variable is not None and owner not in found:
            found[owner] = entry
    return found


def fixed_since(kernel: Kernel, mark: int) -> list[Cell]:
    found: list[Cell] = []
    kernel.epoch += 2  # one that nothing is saved in, which marks the cells that have been seen
    seen = kernel.epoch - 1
    for height in range(mark, kernel.height):
        owner = kernel.entries[height].owner
        if isinstance(owner, Cell) and owner.size == 1 and owner.variable is not None and owner.saved_in != seen:
            owner.saved_in = seen
            found.append(owner)
    return found


def saved_domain(entry: Entry) -> Domain:
    return domain_of(entry.lo, entry.hi, entry.bits, entry.sparse)


def assign_all(cells: list[Cell], values: tuple[int, ...]) -> bool:
    return all(cell.assign(values[index]) for index, cell in enumerate(cells))
