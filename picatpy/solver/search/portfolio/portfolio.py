"""Puts the configurations to work on one problem: a group on each core, or in turns on one."""

from __future__ import annotations

from picatpy.solver.search import plan
from picatpy.solver.search.plan import Group
from picatpy.solver.search.portfolio.workers import GroupInTurns, RemoteGroup
from picatpy.solver.search.sharing.context import Context
from picatpy.solver.search.sharing.scheduler import Scheduler
from picatpy.solver.search.strategies.base import Strategy

_EASY = 0.04  # seconds of effort; a search that ends sooner is spared the few hundredths that workers cost
_EASY_FOR_LP = 0.2  # half of it goes on importing HiGHS
_LP_SEED = 9  # which no other worker has


class Portfolio:
    def __init__(self, context: Context, may_keep_core: bool, may_drop: bool = False) -> None:
        """Unless it `may_keep_core`, the caller has a search of its own, and no turn may last for ever."""
        self._context, self._may_keep_core = context, may_keep_core
        self.scheduler = Scheduler(context.monitor, may_drop, by_clock=context.options.cores > 1)
        self._groups = plan.groups(context.problem, context.options)
        self._waiting: list[Group] = []  # for a core of their own
        self._waiting_until = 0.0

    def start(self, loading_seconds: float) -> None:
        if self._groups[0][0].engine.name == "mip":  # the poor solutions of a worker would only take time to check
            self._waiting_until = _EASY_FOR_LP + loading_seconds
        else:
            self._waiting_until = _EASY - loading_seconds
        self._place(self._groups[0])

    def start_beside(self, strategy: Strategy, engine: str) -> None:
        """The strategy is already at work here, and stands for the first on its engine in the first group."""
        group = self._groups[0]
        replaced = next((each for each in group if each.engine.name == engine), group[0])
        self.scheduler.add(strategy, 1.0)
        self._place([each for each in group if each is not replaced])

    def start_elsewhere(self, patience: float) -> None:
        """Leave this core alone for so many seconds of effort, and give its group to the next as well."""
        first, *others = self._groups
        self._groups = [first, first + [each for group in others[:1] for each in group], *others[1:]]
        self._place(first, patience)

    def _place(self, group: Group, delay: float = 0.0) -> None:
        context, options = self._context, self._context.options
        plan.schedule([each for each in group if not each.engine.has_lp], context, self.scheduler, delay)
        if with_lp := [each for each in group if each.engine.has_lp]:  # HiGHS is imported only in a worker
            share, wait = sum(each.share for each in with_lp), min(plan.delay_of(each, context) for each in with_lp)
            self.scheduler.add(GroupInTurns(with_lp, context, _LP_SEED), share, delay + wait)
        if plan.needs_a_worker(options, context.monitor) and not context.setup.is_worker:
            self._waiting = self._groups[: options.cores]
        elif options.cores > 1:
            self._waiting = self._groups[1 : options.cores]
        else:
            may_keep_core = self._may_keep_core and options.work_limit is None  # an endless turn is never counted
            others = plan.groups_in_turns(self._groups, context.problem, options, may_keep_core)
            for seed, (other, other_delay) in enumerate(others, 1):
                self.scheduler.add(GroupInTurns(other, context, seed), 1.0, other_delay)

    def step(self) -> None:
        scheduler = self.scheduler
        if self._waiting and (scheduler.elapsed >= self._waiting_until or not scheduler.slots):
            groups, self._waiting = self._waiting, []
            for seed, group in enumerate(groups, 1):
                scheduler.remotes.append(RemoteGroup(group, self._context, seed))
        scheduler.step()

    def close(self) -> None:
        self.scheduler.close()
        self._context.close()
