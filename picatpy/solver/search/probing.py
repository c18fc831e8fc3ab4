"""Whether a store has any solution at all, where some of its variables are a thousand bits wide."""

from __future__ import annotations

from contextlib import closing

from picatpy.solver.model import Var
from picatpy.solver.model.branching import Branching, Heuristic
from picatpy.solver.model.domain import LARGEST, USUAL
from picatpy.solver.search.enumeration import schedule
from picatpy.solver.search.enumeration.by_tree import Listing
from picatpy.solver.search.query import Query
from picatpy.solver.store.cell import Post
from picatpy.solver.store.endless import is_loose, reach_for, sizes_of
from picatpy.solver.store.scope import Scope
from picatpy.solver.store.store import Store


class Probe:
    """For the variables of one query. It picks its own engines, since the one that was asked for may not hold them."""

    def __init__(self, query: Query) -> None:
        self._variables: list[Var] = [cell.variable for cell in query.scope.cells]
        self._options = query.options.with_any_engine()
        self._monitor = query.monitor

    def attempt(self, store: Store) -> bool | None:
        """By propagation, in its head start. None if that cannot tell."""
        return self._search(self._query(store), with_engine=False)

    def decide(self, store: Store) -> bool | None:
        """None if it depends on products that are too long for the engines."""
        query = self._query(store)
        found = self._search(query, with_engine=False)
        if found is not None:
            return found
        linear = _linear_part(store, query.scope)
        if linear is None or not self._search(self._query(linear), with_engine=True):
            return False
        return len(linear.posts) == len(query.scope.posts) or None

    def _query(self, store: Store) -> Query:
        return Query(store, [], self._variables, _from_zero(store, self._variables), self._options, self._monitor)

    def _search(self, query: Query, with_engine: bool) -> bool | None:
        listing, mark, solver = Listing(query, None, 0, 1), query.store.mark(), self._monitor.solver
        try:
            with closing(schedule.rows(listing, with_engine)) as batches:
                rows = next(batches, None)
        finally:
            query.store.undo(mark)
            self._monitor.solver = solver
        return True if rows is not None else False if listing.is_complete else None


def _from_zero(store: Store, variables: list[Var]) -> Heuristic:
    """Halving a wide range takes a step for each bit. This tries its value that is nearest to zero, after the rest."""
    narrow, rising, falling = list[Var](), list[Var](), list[Var]()
    for cell in map(store.cell, variables):
        (narrow if cell.size <= USUAL else rising if cell.hi >= -cell.lo else falling).append(cell.variable)
    branchings = [Branching(narrow, values="split"), Branching(rising), Branching(falling, values="down")]
    return Heuristic(branchings, dict.fromkeys(rising + falling, 0), is_free=True)


def copied(store: Store, scope: Scope, posts: list[Post] | None = None) -> Store | None:
    """A store of its own for the scope, or for some of its posts. None if that fails."""
    copy, kept = Store(), scope.posts if posts is None else posts
    is_consistent = all(copy.cell(cell.variable).restrict(cell.domain()) for cell in scope.cells)
    return copy if is_consistent and all(copy.load(post.constraint) for post in kept) and copy.settle() else None


def _linear_part(store: Store, scope: Scope) -> Store | None:
    """A copy that engines can search, and that has a solution if the scope has one, however large.

    It lacks the posts that multiply wide variables. The rest, if they have a solution, have one that is no larger than
    the product of their numbers.
    """
    posts = [post for post in scope.posts if not sizes_of(store, [post], USUAL).is_steep]
    copy, sizes = copied(store, scope, posts), sizes_of(store, posts)
    if copy is None:
        return None
    cells = [copy.cell(cell.variable) for cell in scope.cells if is_loose(cell)]
    ends = [end for cell in cells for end in (cell.lo, -cell.hi, *map(abs, cell.domain().edges[1:-1]))]
    reach = reach_for(max([sizes.number, *ends])) << sizes.growth
    for cell in cells:
        lo, hi = cell.lo, cell.hi
        cell.within(-reach if lo < -LARGEST else lo, reach if hi > LARGEST else hi)
    return copy if copy.kernel.propagate() else None
