"""What the strategies of one process have in common: the problem, the shared bounds, and engines that follow them."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from time import monotonic

from picatpy.solver import model as m
from picatpy.solver.engines.base import Engine, Result, Setup
from picatpy.solver.engines.registry import EngineChoice
from picatpy.solver.errors import InternalError
from picatpy.solver.known import LostSolutionError
from picatpy.solver.model import Constraint, Values, Var
from picatpy.solver.model.expression import Domains
from picatpy.solver.model.logic import AtMost, Member
from picatpy.solver.search.sharing.lagrangian import Relaxation, relax
from picatpy.solver.search.sharing.seeding import seeded
from picatpy.solver.search.sharing.shared_bounds import SharedBounds

_CHECKING_PER_CONSTRAINT = 1e-6  # seconds
_MOST_VARIANTS = 16  # more than a search has processes, so that no two seeds share a stream


class Context:
    def __init__(self, setup: Setup, bounds: SharedBounds, variant: int = 0) -> None:
        """Each process of a search has its own `variant`."""
        self.setup, self.bounds, self._variant = setup, bounds, variant
        self.seed = variant + _MOST_VARIANTS * setup.options.seed
        self.problem, self.options, self.monitor = setup.problem, setup.options, setup.monitor
        self._engines: dict[EngineChoice, SharedEngine] = {}
        self.relaxed: Mapping[Var, float] = {}  # the solution of the LP relaxation, once there is one
        self.loading = 0.0  # the seconds that `lcg` takes to load the problem, once those are known
        self.lp_bound: int | None = None  # on the cost, by the engine that has an LP
        self._cost_limits: dict[tuple[int, bool], Constraint] = {}

    def engine(self, choice: EngineChoice) -> SharedEngine:
        """Strategies that make the same choice get the same one."""
        if choice.identity not in self._engines:
            setup = choice.applied_to(self.setup)._replace(variant=self._variant)
            self._engines[choice.identity] = SharedEngine(self, choice, setup)
        return self._engines[choice.identity]

    def note_loading(self, seconds: float) -> None:
        """Mentions say little of the size of globals, so the first engine's time tells what the others will take.

        That is for an optimisation, whose strategies would otherwise spend a large model's time on loading it. A run on
        one core must repeat, so it cannot go by the clock.
        """
        if not self.loading and self.problem.objective is not None and self.options.cores > 1:
            self.loading = seconds

    @property
    def has_lp(self) -> bool:
        return any(choice.has_lp or (choice.name == "mip" and self.problem.prefers_lp) for choice in self._engines)

    @cached_property
    def scopes(self) -> list[list[Var]]:
        return [constraint.variables() for constraint in self.problem.constraints]

    @cached_property
    def relaxation(self) -> Relaxation | None:
        """It needs a solution, and raises the lower bound."""
        relaxation = None if self.options.encoding == "log" else relax(self.problem, self.bounds.upper)
        if relaxation is not None:
            self.bounds.raise_lower(relaxation.least)
        return relaxation

    def cost_at_most(self, bound: int, with_cut: bool) -> Constraint:
        """An engine knows the same object again, and loads it once."""
        if (bound, with_cut) not in self._cost_limits:
            assert self.problem.objective is not None
            limit: Constraint = AtMost(self.problem.objective, bound)
            if with_cut and self.relaxation:
                cut, known = self.relaxation.at_most(bound), self.problem.known
                if known is not None and limit.value(known) and not cut.value(known):
                    raise LostSolutionError("the cut from the Lagrangian relaxation")
                limit = m.And([limit, cut])
            self._cost_limits[bound, with_cut] = limit
        return self._cost_limits[bound, with_cut]

    def offer(self, solution: Values) -> Values:
        """Share a solution. It is checked when it leaves for the posted model."""
        problem = self.problem
        values = Values({x: solution[x] for x in problem.reported})
        cost = 0 if problem.objective is None else problem.objective.value(values)
        if cost < self.bounds.lower:
            raise InternalError(f"a solution costs {cost}, which is below a bound that was proved")
        self.bounds.offer(values, cost)
        self.monitor.effort += _CHECKING_PER_CONSTRAINT * len(problem.constraints)
        return values

    def close(self) -> None:
        while self._engines:
            self._engines.popitem()[1].close()


class SharedEngine:
    """An engine that admits only solutions that beat the best, and shares all that it finds. It loads on first use."""

    def __init__(self, context: Context, choice: EngineChoice, setup: Setup) -> None:
        self._context, self._bounds, self._setup = context, context.bounds, setup
        self._family, self.kind = choice.name, choice.kind()
        self._has_lp = choice.name == "mip" or choice.has_lp
        self._engine: Engine | None = None
        self.has_refused = False
        self._followed: Values | None = None  # the solution that it prefers, and must beat
        self._read = 0  # of the narrowings
        self._clauses_read = 0
        self._reviewed_at: int | None = None  # the best cost when building it again was last considered

    @property
    def name(self) -> str:
        return self._setup.options.solver if self._engine is None else self._engine.name

    def loading_seconds(self) -> float:
        """There are none once it is loaded, and few for an LP on a model of rows, where it is likely to do best."""
        context = self._context
        if self._engine is not None:
            return 0.0
        return context.loading * self.kind.relative_loading * (context.problem.lp_doubt if self._has_lp else 1)

    def current(self) -> Engine | None:
        """Up to date with the shared bounds, or None if they are settled."""
        bounds = self._bounds
        if self._engine is None and not bounds.is_settled:
            began = monotonic()
            self._engine = seeded(self.kind(self._setup), self._family)
            self._context.note_loading((monotonic() - began) / self.kind.relative_loading)
        if bounds.best is not None and bounds.best is not self._followed:
            self._follow(bounds.best)
        if self._engine is None or bounds.is_settled:
            return None
        for variable in dict.fromkeys(bounds.narrowed[self._read :]):
            if variable in self._context.problem.domains:
                self._engine.require(Member(variable, bounds.domains[variable]))
        for clause in bounds.clauses[self._clauses_read :] if self.kind.takes_clauses else ():
            self._engine.require(m.disjunction([m.member(variable, values) for variable, values in clause]))
        self._read, self._clauses_read = len(bounds.narrowed), len(bounds.clauses)
        return self._engine

    def unshared(self) -> Engine:
        """Another of its kind, which knows nothing of the bounds."""
        return self.kind(self._setup)

    def _follow(self, solution: Values) -> None:
        self._followed = self._bounds.best
        if self._engine is not None and not self._bounds.is_settled:
            self._engine.prefer(solution)
            self._engine.require(self.cost_at_most(self._bounds.upper - 1))

    def cost_at_most(self, bound: int) -> Constraint:
        return self._context.cost_at_most(bound, self.kind.wants_cuts)

    def shared(self, result: Result) -> Result:
        """Pass on what a result of `current()` tells. The solution goes first, since the rest may rely on it."""
        bounds = self._bounds
        was_current = self._read == len(bounds.narrowed) and self.kind.keeps_its_domains
        if result.solution is not None and self._context.offer(result.solution) is bounds.best:
            self._follow(result.solution)
        if result.relaxed is not None:
            self._context.relaxed = result.relaxed
        if result.bound is not None:
            bounds.raise_lower(result.bound)
        for variable, domain in (result.domains or {}).items():
            bounds.narrow(variable, domain)
        if was_current:  # it knows its own news
            self._read = len(bounds.narrowed)
        self._share_clauses()
        if result.core is not None and not result.core:
            bounds.settle()
        return result

    def _share_clauses(self) -> None:
        bounds = self._bounds
        if self._engine is not None and self._clauses_read == len(bounds.clauses):
            for clause in self._engine.learnt_clauses():
                bounds.add_clause(clause)
            self._clauses_read = len(bounds.clauses)

    def review(self) -> None:
        """After a stall: let the engine give way to a better one."""
        if self._engine is not None and (
            better := self._engine.rebuilt(lambda: self._context.problem, self._tightened)
        ):
            self._engine.close()
            self._engine, self._followed, self._read = better, None, 0

    def _tightened(self) -> Domains | None:
        """What propagation makes of the best cost, once for each."""
        context, bounds = self._context, self._bounds
        if self._reviewed_at == bounds.upper:
            return None
        self._reviewed_at = bounds.upper
        if bounds.best is None:
            return context.problem.domains
        propagation = context.engine(EngineChoice("cp")).current()
        domains = propagation.propagate().domains if propagation else None
        if domains is None:
            bounds.settle()
        return domains

    def close(self) -> None:
        if self._engine is not None:
            self._engine.close()
