"""The loop of search: propagate, learn or decide, and restart. It can be paused, and keeps what it has learnt."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final, final

from mypy_extensions import i64

from picatpy.solver.engines.lcg.activity import Activity
from picatpy.solver.engines.lcg.analysis import Analysis
from picatpy.solver.engines.lcg.branching import Branching
from picatpy.solver.engines.lcg.clauses import KEPT_GLUE
from picatpy.solver.engines.lcg.int_list import IntList
from picatpy.solver.engines.lcg.literals import FALSE, LARGEST_VALUE, TRUE, ZERO, at_most, negated, view_of
from picatpy.solver.engines.lcg.propagation import Propagation
from picatpy.solver.engines.lcg.propagator import Propagator
from picatpy.solver.engines.lcg.relaxation.columns import Columns
from picatpy.solver.engines.lcg.relaxation.propagator import Relaxation
from picatpy.solver.engines.lcg.trail import DECISION, Trail
from picatpy.solver.engines.lcg.vivification import Vivification

FOUND: Final = 0
PAUSED: Final = 1
REFUTED: Final = 2  # see `core`
OVERFLOWED: Final = 3  # bounds have crept until the trail was full

# Short runs that differ from each other find solutions and proofs sooner than long ones that are alike.
_RESTART_UNIT: Final = 30  # conflicts, times the terms of Luby's sequence
_MODEL_PERIOD: Final = 16  # once there is a solution, one run in so many follows the model's search
_SAVED_PERIOD: Final = 3  # one run in so many tries each variable's last value, and not that of the best solution
_HALVING_PERIOD: Final = 3  # one run in so many halves wide domains, in which single values would take for ever
_FIRST_STORE: Final = 4000  # learnt clauses that may be dropped, before half of them are
_STORE_GROWTH: Final = 300
_BATCH_PARTS: Final = 4  # holds are tried a quarter at a time, and a quarter as many again after each batch that fails
_VIVIFYING_PERIOD: Final = 1000  # conflicts; it goes back to the root, and everything must be assumed again
_SEARCH_PER_VIVIFYING: Final = 10  # in work
_LONGEST_VIVIFYING: Final = 10_000_000  # work, which is about a turn's
_LONGEST_SHARED: Final = 6  # literals; a longer clause seldom applies in another search
_MOST_SHARED: Final = 200  # in one turn, since Python takes longer over each than the search did

# With an LP, pseudo-costs prove the most, and diving finds solutions.
_DIVING_PERIOD: Final = 6  # one run in so many dives
_ACTIVITY_RUN: Final = 3  # and that one of each period goes by activity, towards the LP's point


def luby(index: i64) -> i64:
    """1, 1, 2, 1, 1, 2, 4... from index 1."""
    power: i64 = 1
    while 2 * power - 1 < index:
        power *= 2
    return power if index == 2 * power - 1 else luby(index - power + 1)


@final
class Solver:
    """Variables and constraints may be added only at the root: see `undo_to`."""

    def __init__(self) -> None:
        self.trail: Final = Trail()
        self.propagation: Final = Propagation(self.trail)
        self._activity: Final = Activity(self.trail)
        self.analysis: Final = Analysis(self.trail, self.propagation, self._activity)
        self.branching: Final = Branching(self.trail, self._activity)
        self._vivification: Final = Vivification(self.trail, self.propagation, self.analysis)
        self._vivify_at: i64 = _VIVIFYING_PERIOD  # in conflicts
        self._vivified_at: i64 = 0  # in work
        self.best_learnt: Final[list[list[int]]] = []  # short clauses for other engines, for whoever empties it
        self.is_consistent = True
        self.core: list[int] = []  # after `REFUTED`, the indices of assumptions that cannot all hold
        self.on_learnt: Callable[[list[int]], object] | None = None  # is given each learnt or shortened clause
        self.decisions: i64 = 0
        self.restarts: i64 = 0
        self._assumptions: Final = IntList()
        self._added: Final = IntList()
        self.stretch: i64 = 1  # until there is a solution, runs are so many times as long
        self._restart_at: i64 = _RESTART_UNIT
        self._store_limit: i64 = _FIRST_STORE
        self._last_overflow: i64 = 0  # in conflicts
        self._relaxation: Relaxation | None = None
        self._columns: Columns | None = None
        self.selector: i64 = ZERO  # a view that numbers the neighbourhoods
        self.branching.add_views()

    def add_variable(self, lo: i64, hi: i64) -> i64:
        view = self.trail.add_variable(lo, hi)
        self.propagation.add_views()
        self.branching.add_views()
        self._activity.add_buckets()
        return view

    def literal(self, view: i64, bound: i64) -> i64:
        """`view <= bound`, which is `TRUE` or `FALSE` if the bounds settle it."""
        if bound >= self.trail.upper[view]:
            return TRUE
        return FALSE if bound < self.trail.lower(view) else at_most(view, bound)

    def add_clause(self, literals: list[int], glue: i64 = 0) -> None:
        added = self._added
        added.size = 0
        for each in sorted(literals, reverse=True):  # of those on one view, the weakest comes first
            literal: i64 = each
            if self.trail.holds(literal):
                return
            is_repeated = added.size > 0 and view_of(added.items[added.size - 1]) == view_of(literal)
            if not (is_repeated or self.trail.is_false(literal)):
                added.push(literal)
        if added.size > 1:
            self.propagation.clauses.add(added, min(glue, added.size - 1), self.analysis.conflicts)
        elif added.size == 0 or not self.trail.assign(added.items[0], DECISION, 0):
            self.is_consistent = False

    def tie_to_value(self, equal: i64, view: i64, value: i64) -> None:
        """Make a literal say that the view has that value."""
        below, above = self.literal(view, value), self.literal(view ^ 1, -value)
        self._activity.owners[view_of(equal) >> 1] = view >> 1
        self.add_clause([negated(equal), below])
        self.add_clause([negated(equal), above])
        self.add_clause([equal, negated(below), negated(above)])

    def add_difference(self, flag: i64, left: i64, right: i64, offset: i64) -> None:
        """`flag -> left <= right + offset`."""
        self.propagation.differences.add(flag, left, right, offset)
        self.propagation.enqueue(self.propagation.differences)

    def add_propagator(self, propagator: Propagator) -> None:
        self.propagation.add(propagator)

    def add_relaxation(self, relaxation: Relaxation, columns: Columns) -> None:
        """It runs after the other propagators, and its point guides the decisions."""
        relaxation.number = len(self.propagation.propagators)
        self.propagation.add(relaxation)
        self.propagation.last, self._relaxation, self._columns = relaxation, relaxation, columns

    def settle(self) -> bool:
        """Propagate at the root. Whether there may still be a solution."""
        self.is_consistent = self.is_consistent and (self.propagation.run() or self.trail.is_full)
        return self.is_consistent and not self.trail.is_full

    def assume(self, literals: list[int]) -> None:
        self.undo_to(0)
        self._assumptions.size = 0
        for literal in literals:
            self._assumptions.push(literal)

    def undo_to(self, level: i64) -> None:
        if level < self.trail.level_starts.size:
            self.branching.undo_to(level)
            self.propagation.undo_to(level)

    def hold(self, literals: list[int]) -> None:
        """Confine the search to a neighbourhood, until `release`. A literal that propagation refutes is left out.

        The first decision is a selector, which stands for them all in what is learnt. That keeps the clauses short.
        """
        trail = self.trail
        self.assume([])
        if self.selector == ZERO:
            self.selector = self.add_variable(0, LARGEST_VALUE)
        if not self.settle():
            return
        self.decide(at_most(self.selector, trail.lower(self.selector)))
        self.propagation.run()  # it is in no clause yet
        done, batch = 0, len(literals) // _BATCH_PARTS + 1
        while done < len(literals):
            if self._hold_together(literals[done : done + batch]):
                done, batch = done + batch, 2 * batch
            elif batch > 1:
                batch = max(batch // _BATCH_PARTS, 1)
            else:
                done += 1
        self.analysis.held_levels = trail.level_starts.size

    def _hold_together(self, literals: list[int]) -> bool:
        """With one propagation, and not at all if that fails. Those that are false already are left out."""
        trail, level = self.trail, self.trail.level_starts.size
        for literal in literals:
            if not (trail.holds(literal) or trail.is_false(literal)):
                if trail.level_starts.size == level:
                    self.decide(literal)
                else:
                    trail.assign(literal, DECISION, 0)
        if trail.level_starts.size == level or self.propagation.run():
            return True
        self.undo_to(level)
        trail.is_full = False
        return False

    def hold_all(self, literals: list[int]) -> bool:
        """Like `hold`, but with one propagation for them all. False if that refutes them."""
        self.hold([])
        trail = self.trail
        if self.analysis.held_levels == 0:
            return False
        self.decide(TRUE)
        self.analysis.held_levels = trail.level_starts.size
        for literal in literals:
            if not trail.assign(literal, DECISION, 0):
                return False
        return self.propagation.run()

    def tighten(self, literal: i64) -> bool:
        """Hold one more literal in the neighbourhood, unless propagation refutes it."""
        trail = self.trail
        if trail.holds(literal) or trail.is_false(literal):
            return trail.holds(literal)
        is_held = self._hold_together([literal])
        self.analysis.held_levels = trail.level_starts.size
        return is_held

    def release(self) -> None:
        """The selector becomes false for good, which satisfies each clause that rests on the neighbourhood."""
        self.undo_to(0)
        self.analysis.held_levels = 0
        self.trail.set_lower(self.selector, self.trail.lower(self.selector) + 1, DECISION, 0)

    def decide(self, literal: i64) -> None:
        self.decisions += 1
        self.branching.open_level()
        self.trail.open_level()
        self.trail.assign(literal, DECISION, 0)

    def search(self, work: i64, conflicts: i64) -> int:
        """Go on for at most about so much work and so many conflicts. A solution is left in `branching.best`."""
        trail, analysis = self.trail, self.analysis
        work_limit, conflict_limit = trail.work + work, analysis.conflicts + conflicts
        while self.is_consistent and not trail.is_full:
            if not self.propagation.run():
                goes_on = self._recover() if trail.is_full else self._learn()
                if not goes_on:
                    break
                if trail.work >= work_limit and self.is_consistent:  # each of a run of conflicts may take long
                    return PAUSED
            elif trail.work >= work_limit or analysis.conflicts >= conflict_limit:
                return PAUSED
            elif analysis.conflicts >= self._restart_at:
                self._restart()
                if analysis.conflicts >= self._vivify_at and analysis.held_levels == 0:
                    self._vivify()
            elif self.propagation.clauses.droppable > self._store_limit:
                self._reduce()
            elif trail.level_starts.size < self._assumptions.size:
                assumption = self._assumptions.items[trail.level_starts.size]
                if trail.is_false(assumption):
                    levels = analysis.levels_behind(negated(assumption))
                    self.core = [*[level - 1 for level in levels], trail.level_starts.size]
                    self.undo_to(0)
                    return REFUTED
                self.decide(assumption)
            elif (decision := self._decision()) != TRUE:
                self.decide(decision)
            else:
                self.branching.keep_solution()
                self.undo_to(analysis.held_levels)
                return FOUND
        self.core = []
        return OVERFLOWED if trail.is_full else REFUTED

    def _decision(self) -> i64:
        relaxation, columns = self._relaxation, self._columns
        if relaxation is None or columns is None or not relaxation.is_current:
            return self.branching.decision()
        run = self.restarts % _DIVING_PERIOD
        literal = i64(TRUE) if run == _ACTIVITY_RUN else columns.decision(run == 0)
        return literal if literal != TRUE else columns.oriented(self.branching.decision())

    def _reduce(self) -> None:
        clauses, most = self.propagation.clauses, self._store_limit // 2
        clauses.reduce(most, self.analysis.conflicts)
        self._activity.restore_all()
        if 2 * clauses.droppable > most:
            self._store_limit = max(self._store_limit, clauses.droppable) + _STORE_GROWTH

    def _vivify(self) -> None:
        trail, clauses = self.trail, self.propagation.clauses
        self.undo_to(0)
        limit = trail.work + min((trail.work - self._vivified_at) // _SEARCH_PER_VIVIFYING, _LONGEST_VIVIFYING)
        while trail.work < limit and self.settle() and (place := clauses.next_to_vivify()) >= 0:
            literals = clauses.literals_at(place)
            shorter = self._vivification.shortened(literals)
            if len(shorter) < len(literals):
                if self.on_learnt is not None:
                    self.on_learnt(shorter)
                self.add_clause(shorter, clauses.retire(place))
        self._vivify_at, self._vivified_at = self.analysis.conflicts + _VIVIFYING_PERIOD, trail.work

    def _learn(self) -> bool:
        """False if the conflict leaves nothing to search."""
        analysis = self.analysis
        level = analysis.conflict_level() if self.trail.level_starts.size > 0 else 0
        if level == 0:
            self.undo_to(0)
            self.is_consistent = False
        if level <= analysis.held_levels:
            return False
        self.undo_to(level)
        analysis.learn()
        if self.on_learnt is not None:
            self.on_learnt(analysis.clause.to_list())
        self.undo_to(max(analysis.backjump_level, analysis.held_levels))
        if analysis.clause.size == 1:
            self.trail.assign(analysis.clause.items[0], DECISION, 0)
        else:
            glue = max(analysis.glue, KEPT_GLUE + 1) if analysis.held_levels > 0 else analysis.glue
            self.propagation.clauses.add_and_assert(analysis.clause, glue, analysis.conflicts)
            if glue <= KEPT_GLUE and analysis.clause.size <= _LONGEST_SHARED and len(self.best_learnt) < _MOST_SHARED:
                self.best_learnt.append(analysis.clause.to_list())
        return True

    def _recover(self) -> bool:
        """From a full trail, by a restart. That is of no use unless something has been learnt since the last time."""
        analysis = self.analysis
        if self.trail.level_starts.size <= self._fixed_levels() or analysis.conflicts == self._last_overflow:
            return False
        self._last_overflow, self.trail.is_full = analysis.conflicts, False
        self._restart()
        return True

    def _fixed_levels(self) -> i64:
        return max(self.analysis.held_levels, self._assumptions.size)

    def _restart(self) -> None:
        self.undo_to(self._fixed_levels())
        self.restarts += 1
        branching = self.branching
        branching.follows_best = self.restarts % _SAVED_PERIOD != 0
        branching.halves_wide = self.restarts % _HALVING_PERIOD == 2
        if len(branching.best) == 0:  # the model's search gets every other run, and one as long
            branching.follows_model = self.restarts % 2 == 0
            length = self.stretch * luby((self.restarts + 1) // 2)
        else:
            branching.follows_model = self.restarts % _MODEL_PERIOD == 0
            length = 1 if branching.follows_model else luby(self.restarts)
        self._restart_at = self.analysis.conflicts + _RESTART_UNIT * length
