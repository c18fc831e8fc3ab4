"""Set-up times: a gap between any two tasks, and the whole set-up wherever no third task runs between them."""

from __future__ import annotations

from itertools import permutations

from picatpy.solver.engines.lcg.integers import too_wide
from picatpy.solver.engines.lcg.literals import LARGEST_VALUE, negated
from picatpy.solver.engines.lcg.loader import Loader
from picatpy.solver.engines.lcg.machines import Table, keep_apart, may_run, most_ordered, order_table, post_gap, turn_of
from picatpy.solver.engines.lcg.turns import Turn
from picatpy.solver.model.globals.changeovers import Changeovers, least_gaps
from picatpy.solver.monitor import within_limits

_SHORTCUTS_PER_TASK = 200  # each takes a literal; with more, the decomposition's successors are fewer


def post_changeovers(loader: Loader, constraint: Changeovers) -> None:
    tasks = constraint.tasks
    places = [place for place, task in enumerate(tasks) if may_run(loader, task)]
    if len(places) < 2:
        return
    turns, kinds = [turn_of(loader, tasks[place]) for place in places], [constraint.kinds[place] for place in places]
    setups = constraint.table
    gaps = least_gaps(setups, kinds, [turn.least_duration for turn in turns])
    if len(turns) > most_ordered(loader):
        if max(map(max, setups)) > LARGEST_VALUE:
            raise too_wide()
        keep_apart(loader, turns, kinds, gaps, setups)
        return
    before = order_table(loader, turns)
    gaps, setups = ([[table[a][b] for b in kinds] for a in kinds] for table in (gaps, setups))
    for i, j in within_limits(permutations(range(len(turns)), 2)):
        if gaps[i][j]:
            post_gap(loader, turns[i], gaps[i][j], turns[j], before[i][j])
    shortcuts = _shortcuts(turns, gaps, setups)
    if shortcuts is None:
        loader.walker.post(constraint.decomposition())
        return
    for (i, j), middles in within_limits(shortcuts.items()):
        is_set_up = loader.new_literal()
        post_gap(loader, turns[i], setups[i][j], turns[j], is_set_up)
        is_between = [loader.all_of([before[i][k], before[k][j]]) for k in middles]
        loader.clause([negated(before[i][j]), is_set_up, *is_between])
        loader.clause([before[i][j], negated(is_set_up)])


def _shortcuts(turns: list[Turn], gaps: Table, setups: Table) -> dict[tuple[int, int], list[int]] | None:
    """For each pair that may be nearer than its set-up, the tasks that could then run between. None if too many."""
    found, left = {}, _SHORTCUTS_PER_TASK * len(turns)
    for i, j in within_limits(permutations(range(len(turns)), 2)):
        if gaps[i][j] < setups[i][j]:
            ways = [(k, gaps[i][k] + turn.least_duration + gaps[k][j]) for k, turn in enumerate(turns)]
            found[i, j] = [k for k, time in ways if time < setups[i][j] and k not in (i, j)]
            left -= len(found[i, j])
            if left < 0:
                return None
    return found
