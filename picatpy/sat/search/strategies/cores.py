"""Core-guided search, for a cost that is a sum. This is the OLL algorithm of MaxSAT solvers.

It assumes that every term is at its least. A core says that one of a few terms is not, which raises the lower bound;
those terms are then counted together, and the count is assumed to be 1, then 2, and so on.
"""

from __future__ import annotations

from collections.abc import Generator

from picatpy.sat.encode.cnf import TRUE
from picatpy.sat.encode.integer import View
from picatpy.sat.flatten.form import Form
from picatpy.sat.search.engine import Engine
from picatpy.sat.search.features import cost_terms
from picatpy.sat.search.strategies.base import SatStrategy

_SHRINKING_CONFLICTS = 100  # for each try at leaving a literal out of a core
_LONGEST_SHRUNK = 30  # a longer core would take too many tries
_STRATUM = 2  # wishes within this factor of the heaviest are assumed together


class Wishes:
    """Literals that cost their weight if they are false. No solution costs less than `floor` plus what it breaks."""

    def __init__(self, engine: Engine, cost: Form) -> None:
        self._compiler = engine.compiler
        self.floor = cost.constant
        self.weights: dict[int, int] = {}
        self._next: dict[int, list[tuple[View, int, int]]] = {}  # the wishes that matter once a literal is false
        self._uncounted: list[tuple[list[int], int]] = []
        for integer, coefficient in cost.terms.items():
            view = View(integer, 1 if coefficient > 0 else -1)
            self.floor += abs(coefficient) * view.domain.lo
            self._wish(view, view.domain.lo, abs(coefficient))

    def _wish(self, view: View, value: int, price: int) -> None:
        """That the view is at most this value. Each unit above it has that price."""
        if value < view.domain.hi:
            literal, following = view.at_most(value), view.domain.above(value)
            if literal != TRUE:
                self.weights[literal] = self.weights.get(literal, 0) + price * (following - value)
                self._next.setdefault(literal, []).append((view, following, price))

    def relax(self, core: list[int]) -> None:
        """One of these literals is false."""
        weight = min(self.weights[literal] for literal in core)
        self.floor += weight
        for literal in core:
            self.weights[literal] -= weight
            if not self.weights[literal]:
                del self.weights[literal]
        for literal in core:
            for following in self._next.pop(literal, []):
                self._wish(*following)
        if len(core) > 1:
            self._uncounted.append((core, weight))

    def count_cores(self) -> bool:
        """Wish that no more than one literal of each new core is false. Waiting with this keeps the cores disjoint."""
        compiler, cores = self._compiler, self._uncounted
        self._uncounted = []
        for core, weight in cores:
            broken = Form.combined([(compiler.boolean(-literal), 1) for literal in core])
            self._wish(compiler.form_view(broken, at_least=True), 1, weight)
        return bool(cores)


class CoreGuided(SatStrategy):
    method = "core-guided search"

    def steps(self) -> Generator[None]:
        while engine := self.encoded.engine():
            yield from self._search(engine)

    def _search(self, engine: Engine) -> Generator[None]:
        """It ends if the problem is encoded again, since its literals are then gone."""
        board, encoded = self.board, self.encoded
        terms, constant = cost_terms(self.workshop.problem)
        wishes = Wishes(engine, Form.combined([(engine.compiler.form(x), a) for x, a in terms.items()], constant))
        level = max(wishes.weights.values(), default=0) // _STRATUM
        board.raise_lower(wishes.floor)
        while encoded.engine() is engine:
            self._harden(engine, wishes)
            literals = [literal for literal, weight in wishes.weights.items() if weight > level]
            verdict = encoded.attempt(literals)
            if verdict is False and (core := self._shrunk(engine, literals)):
                engine.cnf.add(*[-literal for literal in core])
                wishes.relax(core)
                board.raise_lower(wishes.floor)
            elif verdict is False:
                board.settle()
            elif verdict and not wishes.count_cores():
                level = max([weight for weight in wishes.weights.values() if weight <= level], default=0) // _STRATUM
            yield

    def _harden(self, engine: Engine, wishes: Wishes) -> None:
        """A wish that a better solution cannot afford to break is a fact."""
        slack = self.board.upper - wishes.floor
        for literal in [literal for literal, weight in wishes.weights.items() if weight >= slack]:
            engine.cnf.add(literal)
            del wishes.weights[literal]

    def _shrunk(self, engine: Engine, literals: list[int]) -> list[int]:
        """The core of the attempt that has just failed, less the literals that it is quickly seen not to need."""
        core = engine.backend.core(literals) if literals else []
        for literal in list(core) if len(core) <= _LONGEST_SHRUNK else ():
            rest = [other for other in core if other != literal]
            if 0 < len(rest) < len(core) and self.encoded.attempt(rest, _SHRINKING_CONFLICTS) is False:
                core = engine.backend.core(rest)
        return core
