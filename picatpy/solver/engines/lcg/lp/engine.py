"""The learning engine with an LP. It imports HiGHS when it is made, so it runs only in a worker."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import inf

from picatpy.solver.engines.base import TURN, Result, Setup
from picatpy.solver.engines.collector import collector_off
from picatpy.solver.engines.lcg.engine import SECOND, LcgEngine
from picatpy.solver.engines.lcg.literals import at_most
from picatpy.solver.engines.lcg.record import Record
from picatpy.solver.model import Constraint, Var

_TREE_PER_ROOT = 4  # the tree gets so many times the work of the last rounds at the root, before there are more
_SAMPLE = 60  # solves in the tree, after which its depth is judged
_POOR, _GOOD = 0.1, 0.3  # shares of the solves that gain something
_NEIGHBOURHOOD_SECONDS = 0.15  # a neighbourhood that takes HiGHS longer should be smaller
_LONGEST_NEIGHBOURHOOD = 4 * _NEIGHBOURHOOD_SECONDS  # by the clock, where a run need not repeat
_FIRST_CREDIT = 3  # solutions of HiGHS's that may break a constraint, before the neighbourhoods are searched here


class LpEngine(LcgEngine):
    name = "clause learning with an LP"
    wants_cuts = False
    loading_per_mention = 10e-6
    relative_loading = 3.0

    def __init__(self, setup: Setup) -> None:
        from picatpy.solver.engines.lcg.lp.root import Root

        record = Record()
        super().__init__(setup, record)
        with self.monitor.phase("encoding"), collector_off():
            self._solver.settle()
            self._root = Root(self._loader, record, self._cost, self._ceiling, SECOND)
        if self._watch is not None:
            self._root.on_cuts = self._watch.check_rows
        self._program = self._root.program
        self._rounds: Iterator[None] | None = self._root.steps()
        self._root_work = self._rounds_due = 0
        self._sampled = 0, 0  # the program's solves and gains then
        self._yield = 1.0
        self._credit = 0 if record.circuits else _FIRST_CREDIT  # no rows rule out all subtours

    @contextmanager
    def _without_lp(self) -> Iterator[None]:
        relaxation = self._program.relaxation
        deepest, relaxation.deepest = relaxation.deepest, -1
        try:
            yield
        finally:
            relaxation.deepest = deepest

    def _complete(self, literals: list[int]) -> bool:
        with self._without_lp():
            return super()._complete(literals)

    def search_around(self, holds: Sequence[Constraint]) -> Result:
        """HiGHS searches what propagation leaves of the rows, and its solution is completed here."""
        if self._credit <= 0:
            return super().search_around(holds)
        own = self._solver
        self._return_to_root()
        literals, work = self._loader.spell_all(holds), own.trail.work
        with self._without_lp():
            own.hold(literals)
            try:
                if not own.is_consistent:
                    return Result(core=())
                finding = self._program.search_remainder(_LONGEST_NEIGHBOURHOOD if self.options.cores > 1 else inf)
                values = {view: own.trail.upper[view] for view in self._program.views} | finding.values
            finally:
                own.release()
        self.monitor.effort += finding.effort + (own.trail.work - work) / SECOND
        has_found = bool(finding.values) and self._complete(_spelt(values))
        self._credit += 1 if has_found else -bool(finding.values)
        is_small = finding.is_exhausted and finding.effort < _NEIGHBOURHOOD_SECONDS
        return Result(self._solution() if has_found else None, core=holds if is_small and holds else None)

    def solve(self, assumptions: Sequence[Constraint], conflicts: int | None = None) -> Result:
        trail = self._solver.trail
        if self._rounds is None and trail.work >= self._rounds_due:
            self._rounds = self._root.steps()
        if self._rounds is not None:
            return self._work_at_root(self._rounds)
        result = super().solve(assumptions, conflicts)
        self._judge_depth()
        return result

    def _work_at_root(self, rounds: Iterator[None]) -> Result:
        trail, had_optimum, relaxed = self._solver.trail, self._root.has_optimum, None
        self._return_to_root()
        if self._watch is not None:
            self._watch.catch_up()
        began = trail.work
        while trail.work - began < int(2 * TURN * SECOND) and relaxed is None:
            if next(rounds, False) is not None:
                self._rounds = None
            if self._rounds is None or self._root.has_optimum != had_optimum:
                relaxed = self._fractions()
        self.monitor.effort += (trail.work - began) / SECOND
        self._root_work += trail.work - began
        self._rounds_due = trail.work + _TREE_PER_ROOT * self._root_work
        self._sampled = self._program.solves, self._program.gains
        if not self._solver.is_consistent:
            return Result(core=())
        has_bound = self._rounds is None or self._root.has_optimum  # on the way there, each turn would look like a gain
        return Result(bound=self.least_cost(), domains=self._narrowed(), relaxed=relaxed) if has_bound else Result()

    def _fractions(self) -> dict[Var, float]:
        point, columns = self._program.columns.point, set(self._program.views)
        terms = [(x, form, *form.only_term()) for x in self.problem.open_decisions() if (form := self._loader.forms[x])]
        return {x: form.constant + factor * point[view >> 1] for x, form, view, factor in terms if view in columns}

    def lp_yield(self) -> float:
        return self._yield

    def _judge_depth(self) -> None:
        """The LP runs deep in the tree only while it earns its time."""
        program, relaxation = self._program, self._program.relaxation
        solves, gains = program.solves - self._sampled[0], program.gains - self._sampled[1]
        if solves >= _SAMPLE:
            self._sampled = program.solves, program.gains
            self._yield = (self._yield + min(gains / solves / _GOOD, 1)) / 2
            if gains < _POOR * solves:
                relaxation.deepest = max(min(relaxation.deepest, program.last_level) // 2, 1)
            elif gains > _GOOD * solves:
                relaxation.deepest = min(2 * relaxation.deepest, 1 << 30)


def _spelt(values: dict[int, int]) -> list[int]:
    return [literal for view, value in values.items() for literal in (at_most(view, value), at_most(view + 1, -value))]
