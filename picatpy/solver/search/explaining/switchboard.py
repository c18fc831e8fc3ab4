"""Groups of integer constraints in one flat model, each behind a Boolean that turns it on.

It answers many questions quickly, and its cores are small. It gives up on one that proves hard.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from picatpy.solver.engines.base import Setup
from picatpy.solver.engines.collector import collector_off
from picatpy.solver.errors import NotLinearError, SizeLimitError, SolverError
from picatpy.solver.flat.model import flatten
from picatpy.solver.model import BOOLEAN, Constraint, Var
from picatpy.solver.model.domain import LARGEST
from picatpy.solver.model.logic import ONE, Member
from picatpy.solver.search import plan
from picatpy.solver.search.explaining.groups import Groups, Verdict
from picatpy.solver.search.lasting import LastingEngine
from picatpy.solver.store.endless import Sizes, reach_for
from picatpy.solver.store.store import Store

if TYPE_CHECKING:
    from picatpy.solver.search.explaining.lp import SwitchedLp

_FIRST_CONFLICTS = 1000  # about as long as it takes to start the LP, which a counting argument needs
_LATER_TURNS = 4  # of the engine, before a whole search takes over, whose refutation names no core
_FUTILE_TRIES = 3  # in a row, after which the LP is left out


class Switchboard:
    def __init__(self, groups: Groups, chosen: list[int], lp_leads: bool) -> None:
        self._groups, self.lp_leads = groups, lp_leads
        self._switches = {group: Var(BOOLEAN) for group in chosen}
        self._holds: dict[int, Constraint] = {group: Member(x, ONE) for group, x in self._switches.items()}
        with groups.monitor.phase("encoding"), collector_off():
            constraints = [each for group, hold in self._holds.items() for each in groups.switched(group, hold)]
            domains = groups.domains(constraints) | dict.fromkeys(self._switches.values(), BOOLEAN)
            self._boxed = {x for x, own in domains.items() if x.domain.is_endless and max(-own.lo, own.hi) > LARGEST}
            if self._boxed:
                reach = reach_for(Sizes(Store(), groups.constraints(chosen)).constant)
                domains |= {x: domains[x].clip(-reach, reach) or domains[x] for x in self._boxed}
            self._problem = flatten(domains, [(each, None) for each in constraints], None)
        self.size = len(constraints)
        self._problem.asked = list(self._switches.values())
        self._engine: LastingEngine | None = None
        self._lp: SwitchedLp | None = None
        self._has_engine = True
        self._lp_tries = _FUTILE_TRIES if groups.options.allows("mip") else 0

    def has(self, chosen: list[int]) -> bool:
        return all(group in self._switches for group in chosen)

    def is_exact_on(self, core: list[int]) -> bool:
        """A variable that has no bounds has been given some, so a core that has one is only a guess."""
        return not self._boxed or self._boxed.isdisjoint(self._groups.domains(self._groups.constraints(core)))

    def ask(self, chosen: list[int]) -> Verdict | None:
        """The engine and the LP take turns, starting with the one that answered last."""
        steps: list[Callable[[list[int]], Verdict | None]] = [self._by_engine_briefly, self._by_lp]
        for step in [*steps[:: -1 if self.lp_leads else 1], *[self._by_engine] * _LATER_TURNS]:
            if (verdict := step(chosen)) is not None:
                self.lp_leads = step == self._by_lp
                if verdict.solution is None:
                    return verdict
                return Verdict(self._problem.verified(verdict.solution, [self._holds[group] for group in chosen]))
        return None

    def _by_engine_briefly(self, chosen: list[int]) -> Verdict | None:
        return self._by_engine(chosen, _FIRST_CONFLICTS)

    def _by_engine(self, chosen: list[int], conflicts: int | None = None) -> Verdict | None:
        if not self._has_engine:
            return None
        options, monitor = self._groups.options, self._groups.monitor
        monitor.check()
        try:
            if self._engine is None:
                choices = plan.for_series(self._problem, options)
                self._engine = LastingEngine(Setup(self._problem, options, monitor), choices)
            result = self._engine.ask([self._holds[group] for group in chosen], conflicts)
        except (NotLinearError, SizeLimitError):  # it may be the switches that are too much for it
            self._has_engine = False
            return None
        if result.solution is not None or result.core is None:
            return None if result.solution is None else Verdict(result.solution)
        failed = set(result.core)
        return Verdict(core=[group for group in chosen if self._holds[group] in failed])

    def _by_lp(self, chosen: list[int]) -> Verdict | None:
        if not self._lp_tries:
            return None
        from picatpy.solver.search.explaining.lp import SwitchedLp

        try:
            self._lp = self._lp or SwitchedLp(self._problem, self._switches, self._groups)
            verdict = self._lp.ask(chosen)
        except (NotLinearError, SolverError, OverflowError):
            self._lp_tries = 0
            return None
        self._lp_tries = self._lp_tries - 1 if verdict is None and not self._lp.has_refuted else _FUTILE_TRIES
        return verdict

    def close(self) -> None:
        if self._engine is not None:
            self._engine.engine.close()
