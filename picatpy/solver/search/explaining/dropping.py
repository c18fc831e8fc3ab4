"""The fewest groups without which there is a solution.

They must include one of each conflict. So conflicts are collected until the fewest groups that meet them all are
enough (implicit hitting sets). Where conflicts overlap too much for that, an optimisation finishes the work.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from itertools import count
from typing import NamedTuple

from picatpy.solver import model as m
from picatpy.solver.errors import TimeLimitError
from picatpy.solver.model import BOOLEAN, Constraint, Values, Var
from picatpy.solver.search.explaining.conflicts import shrunk
from picatpy.solver.search.explaining.oracle import UNDECIDED, Oracle

_ROUNDS = 8  # of hitting sets; where "any 3 of these 30" must go, it would take hundreds, and an LP bound takes one
_MOST_NEEDED = 40  # groups of a core that are shown to be needed; each takes a solve, and the likeliest come first


class Repair(NamedTuple):
    """The solution meets all the other groups. Unless it `is_minimal`, dropping fewer may do."""

    groups: list[int]
    is_minimal: bool
    solution: Values


def fewest_to_drop(oracle: Oracle, among: Collection[int], conflict: list[int] | None = None) -> Repair | None:
    """None if even dropping all those is not enough. If time runs out, the fewest so far. A conflict may be known."""
    dropping = _Dropping(oracle, among)
    with oracle.groups.monitor.phase("explaining"):
        try:
            dropping.run(conflict)
        except (TimeLimitError, KeyboardInterrupt, *UNDECIDED) as end:
            oracle.note(end)
            if dropping.best is None:
                raise
    return dropping.best


class _Dropping:
    def __init__(self, oracle: Oracle, among: Collection[int]) -> None:
        self._oracle, self._groups = oracle, oracle.groups
        self._all = list(range(len(self._groups.members)))
        self._among = set(among)
        self._conflicts: list[list[int]] = []  # of each, the groups that may be dropped
        self._doubt: Exception | None = None  # why one of those is only a choice that could not be decided
        self.best: Repair | None = None

    def run(self, conflict: list[int] | None) -> None:
        if not self._drop_greedily(set(), conflict):
            return
        least = self._count_apart()
        for round_ in count():
            assert self.best is not None
            if len(self.best.groups) <= least:
                break
            if round_ == _ROUNDS and not self._groups.has_reals(self._all):  # a switch on a real would need its bounds
                self._optimize(self.best, least)
                break
            hitting = self._hitting_set()
            least = len(hitting)
            if least < len(self.best.groups) and not self._drop_greedily(hitting):
                return
        assert self.best is not None
        self.best = self.best._replace(is_minimal=self._doubt is None)

    def _drop_greedily(self, dropped: set[int], conflict: list[int] | None = None) -> bool:
        """These, and one group of each conflict that is left. False if one has none that may be dropped."""
        while True:
            if conflict is None:
                rest = [group for group in self._all if group not in dropped]
                try:
                    solution, core = self._oracle.ask(rest, within=self._all)
                except UNDECIDED as problem:
                    if not dropped:
                        raise
                    solution, conflict, self._doubt = None, rest, problem
                else:
                    conflict = shrunk(self._oracle, self._likeliest_first(core or []), _MOST_NEEDED).groups
                if solution is not None:
                    self._offer(sorted(dropped), solution)
                    return True
            choices = [group for group in conflict if group in self._among]
            if not choices:
                if self._doubt is not None:
                    raise self._doubt
                return False
            self._conflicts.append(choices)
            dropped.add(self._likeliest_first(choices)[0])
            conflict = None

    def _likeliest_first(self, groups: list[int]) -> list[int]:
        """Those that may be dropped; then by most conflicts; then by fewest constraints lost; then the newest."""
        counts, members = Counter([group for conflict in self._conflicts for group in conflict]), self._groups.members
        return sorted(groups, key=lambda group: (group not in self._among, -counts[group], len(members[group]), -group))

    def _offer(self, dropped: list[int], solution: Values) -> None:
        if self.best is None or len(dropped) < len(self.best.groups):
            self.best = Repair(dropped, False, solution)

    def _count_apart(self) -> int:
        """How many conflicts there are of which no two share a group. Each needs a drop of its own."""
        used, apart = set[int](), 0
        for conflict in sorted(self._conflicts, key=len):
            if used.isdisjoint(conflict):
                used, apart = used.union(conflict), apart + 1
        return apart

    def _meeting_each(self, flags: dict[int, Var]) -> list[Constraint]:
        return [m.ge(m.total([flags[group] for group in conflict]), 1) for conflict in self._conflicts]

    def _hitting_set(self) -> set[int]:
        flags = {group: Var(BOOLEAN) for conflict in self._conflicts for group in conflict}
        search = self._groups.search(self._meeting_each(flags))
        best = None if search is None else search.optimize(m.total(flags.values()))
        if best is None or not best.optimal:
            raise TimeLimitError
        return {group for group, flag in flags.items() if best[flag]}

    def _optimize(self, known: Repair, least: int) -> None:
        groups, flags = self._groups, {group: Var(BOOLEAN) for group in sorted(self._among)}
        constraints = groups.constraints([group for group in self._all if group not in flags])
        constraints += [each for group, flag in flags.items() for each in groups.switched(group, m.eq(flag, 0))]
        cost = m.total(flags.values())
        limits = [m.ge(cost, least), m.lt(cost, len(known.groups)), *self._meeting_each(flags)]
        search = groups.search(constraints + limits)
        if search is not None and (best := search.optimize(cost)) is not None:
            self._offer([group for group, flag in flags.items() if best[flag]], best.solution)
            if not best.optimal:
                raise TimeLimitError
