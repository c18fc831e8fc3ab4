"""Core-guided search, for a cost that is a sum. This is the OLL algorithm of MaxSAT solvers.

It assumes that every term is at its least. A core says that one of a few terms is not, which raises the lower bound;
those terms are then counted together, and the count is assumed to be 1, then 2, and so on.
"""

from __future__ import annotations

from collections.abc import Generator, Sequence

from picatpy.solver import model as m
from picatpy.solver.engines.base import Engine
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.model import Constraint, Domain, Expr
from picatpy.solver.model.logic import AtMost
from picatpy.solver.search.strategies.base import EngineStrategy

_LEAST_TERMS = 3  # with fewer, cores say no more than a bound on the sum does
_SHRINKING_CONFLICTS = 100  # for each try at leaving an assumption out of a core
_LONGEST_SHRUNK = 30  # a longer core would take too many tries
_STRATUM = 2  # soft constraints within this factor of the heaviest are assumed together


class SoftConstraints:
    """Each costs its weight if it is broken. No solution costs less than `floor` plus what it breaks."""

    def __init__(self, problem: FlatModel) -> None:
        terms, self.floor = problem.cost_terms()
        self.weights: dict[Constraint, int] = {}
        self._next: dict[Constraint, tuple[Expr, Domain, int]] = {}  # what matters once that one is broken
        self._uncounted: list[tuple[Sequence[Constraint], int]] = []
        for variable, factor in terms.items():
            sign = 1 if factor > 0 else -1
            term, values = m.linear([(sign, variable)]), problem.domains[variable].image(sign, 0)
            self.floor += abs(factor) * values.lo
            self._add(term, values, abs(factor))

    def _add(self, term: Expr, values: Domain, price: int) -> None:
        """That the term has the least of these values. Each unit above it has that price."""
        if higher := values.without(values.lo):
            soft = AtMost(term, values.lo)
            self.weights[soft], self._next[soft] = price * (higher.lo - values.lo), (term, higher, price)

    def relax(self, core: Sequence[Constraint]) -> None:
        """One of these is broken."""
        weight = min(self.weights[soft] for soft in core)
        self.floor += weight
        for soft in core:
            self.weights[soft] -= weight
            if not self.weights[soft]:
                del self.weights[soft]
            if soft in self._next:
                self._add(*self._next.pop(soft))
        if len(core) > 1:
            self._uncounted.append((core, weight))

    def count_cores(self, engine: Engine) -> bool:
        """Add that no more than one of each new core is broken. Waiting with this keeps the cores disjoint."""
        cores, self._uncounted = self._uncounted, []
        for core, weight in cores:
            broken = m.linear([(-1, soft) for soft in core], len(core))
            engine.track(broken)
            self._add(broken, Domain.span(1, len(core)), weight)
        return bool(cores)


class CoreGuidedSearch(EngineStrategy):
    method = "core-guided search"

    @classmethod
    def suits(cls, problem: FlatModel) -> bool:
        return len(problem.cost_terms()[0]) >= _LEAST_TERMS

    def steps(self) -> Generator[None]:
        while engine := self.engine.current():
            yield from self._search(engine)

    def _search(self, engine: Engine) -> Generator[None]:
        """It ends if the engine is built again, since that knows nothing of the cores."""
        softs = SoftConstraints(engine.setup.problem)
        level = max(softs.weights.values(), default=0) // _STRATUM
        self.bounds.raise_lower(softs.floor)
        while self.engine.current() is engine:
            self._harden(engine, softs)
            result = self.engine.shared(
                engine.solve([soft for soft, weight in softs.weights.items() if weight > level])
            )
            if result.core and (core := self._shrunk(engine, result.core)):
                softs.relax(core)
                self.bounds.raise_lower(softs.floor)
            elif result.solution is not None and not softs.count_cores(engine):
                level = max([weight for weight in softs.weights.values() if weight <= level], default=0) // _STRATUM
            yield

    def _harden(self, engine: Engine, softs: SoftConstraints) -> None:
        """One that a better solution cannot afford to break is a fact."""
        slack = self.bounds.upper - softs.floor
        for soft in [soft for soft, weight in softs.weights.items() if weight >= slack]:
            engine.require(soft)
            del softs.weights[soft]

    def _shrunk(self, engine: Engine, core: Sequence[Constraint]) -> Sequence[Constraint]:
        """Less the assumptions that it is quickly seen not to need."""
        for soft in core if len(core) <= _LONGEST_SHRUNK else ():
            rest = [other for other in core if other is not soft]
            if 0 < len(rest) < len(core) and not self.bounds.is_settled:
                smaller = self.engine.shared(engine.solve(rest, _SHRINKING_CONFLICTS)).core
                core = core if smaller is None else smaller
        return core
