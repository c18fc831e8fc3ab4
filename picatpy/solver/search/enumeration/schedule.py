"""Shares the time between the tree and the engine, and hands the rest to a cluster if there is one.

The tree never gives what the engine has given, and the engine's answer is dropped if the tree has passed it. In
dictionary order each of the two lists all that is left in that order, so whichever is ahead gives the next solution.
"""

from __future__ import annotations

from collections.abc import Generator
from contextlib import closing

from picatpy.solver.search.enumeration.by_tree import Listing, TreeListing
from picatpy.solver.search.pace import BEFORE_CLUSTER, FOLLOWER_SHARE
from picatpy.solver.search.query import Row
from picatpy.solver.search.sharing.scheduler import Scheduler


def rows(listing: Listing, with_engine: bool = True) -> Generator[list[Row]]:
    """After a list of one row the store may be left at that solution. It must be there, or further, to go on."""
    query, monitor = listing.query, listing.query.monitor
    by_tree = TreeListing(listing) if query.options.allows("cp") else None
    scheduler = Scheduler(monitor, may_drop=by_tree is not None and bool(query.heuristic.branchings))
    has_cluster = with_engine and query.options.cluster is not None
    handover_at, has_engine = monitor.elapsed + BEFORE_CLUSTER if has_cluster else None, False
    with closing(scheduler):
        while not listing.is_complete:
            if handover_at is not None and monitor.elapsed >= handover_at:
                scheduler.close()
                yield from _from_cluster(listing, by_tree)
                return
            if by_tree is not None and not by_tree.is_stalled:
                by_tree.take_turn()  # there is no choice to make, and this is the way of each answer of a long listing
            elif not with_engine:
                return
            elif not has_engine:
                from picatpy.solver.search.enumeration.by_engine import EngineListing

                has_engine = True
                scheduler.add(EngineListing(listing, by_tree), 1.0)
                if by_tree is not None:
                    scheduler.add(by_tree, 1.0 if query.heuristic.leads else FOLLOWER_SHARE)
            else:
                scheduler.step()
            if listing.found:
                found, listing.found = listing.found, []
                yield found


def _from_cluster(listing: Listing, by_tree: TreeListing | None) -> Generator[list[Row]]:
    from picatpy.solver.search.cluster.cubes import handover

    if by_tree is not None:
        by_tree.tree.suspend()
    searched = by_tree.tree if by_tree is not None and by_tree.has_passed_answers else None
    with closing(handover.solutions(listing.query, listing.order, searched, listing.from_engine)) as batches:
        for solutions in batches:
            found = [listing.row(solution) for solution in solutions]
            for start in range(0, len(found), listing.batch):
                yield found[start : start + listing.batch]
    listing.is_complete = True
