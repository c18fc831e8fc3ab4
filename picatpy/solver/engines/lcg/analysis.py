"""Conflict analysis: the first unique implication point, a shorter clause, and the core of failed assumptions."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i64

from picatpy.solver.engines.lcg.activity import Activity
from picatpy.solver.engines.lcg.int_list import IntList
from picatpy.solver.engines.lcg.literals import at_most, bound_of, negated
from picatpy.solver.engines.lcg.propagation import Propagation
from picatpy.solver.engines.lcg.trail import CLAUSE, DECISION, Trail

_UNNEEDED: Final = 1 << 62
_DEEPEST: Final = 12  # reasons that are followed to show a literal redundant
_PREMISE_WORK: Final = 6


@final
class Analysis:
    """A premise may ask for a weaker bound than its event set. Only the weakest that will do is explained."""

    def __init__(self, trail: Trail, propagation: Propagation, activity: Activity) -> None:
        self._trail: Final = trail
        self._propagation: Final = propagation
        self._activity: Final = activity
        self._needed = vec[i64]()  # for each event, the bound of it that the nogood has or implies
        self._refuted_in = vec[i64]()  # for each event, the last conflict in which it was found not to be implied
        self._level_seen_in = vec[i64]()  # for each level, the last conflict whose nogood had it
        self._level_counted_in = vec[i64]()  # and the last reason that had it
        self._reasons: i64 = 0
        self._marked: Final = IntList()  # the events that are needed
        self._open: i64 = 0  # how many of those are of the conflict's level
        self.conflicts: i64 = 0
        self.held_levels: i64 = 0  # the first event stands for all those of so many levels: see `Solver.hold`
        # What `learn` leaves:
        self.clause: Final = IntList()
        self.glue: i64 = 0
        self.backjump_level: i64 = 0

    def conflict_level(self) -> i64:
        """Explain the conflict, and give the highest level among its premises. A slow propagator may find one late."""
        trail = self._trail
        self.conflicts += 1
        self._make_room()
        trail.premises.size = 0
        self._propagation.explain_conflict()
        latest: i64 = -1
        for index in range(trail.premises.size):
            latest = max(latest, trail.event_of(trail.premises.items[index]))
        return 0 if latest < 0 else trail.levels[latest]

    def _make_room(self) -> None:
        while len(self._needed) < self._trail.size:
            self._needed = append(self._needed, _UNNEEDED)
            self._refuted_in = append(self._refuted_in, 0)
        while len(self._level_seen_in) <= self._trail.level_starts.size:
            self._level_seen_in = append(self._level_seen_in, 0)
            self._level_counted_in = append(self._level_counted_in, 0)

    def learn(self) -> None:
        """The trail must be at the `conflict_level`. The clause's first literal is the one to assert."""
        trail, needed = self._trail, self._needed
        self._open = 0
        position = trail.size
        while True:
            glue = self._mark_premises(bumps=True)
            if position < trail.size and trail.causes[position] == CLAUSE:
                self._note_use(trail.details[position], glue)
            position -= 1
            while needed[position] == _UNNEEDED:
                position -= 1
            self._open -= 1
            if self._open == 0:
                break
            self._propagation.explain_event(position, needed[position])
            needed[position] = _UNNEEDED
        self._build_clause(position)
        self._unmark()
        self._activity.decay()

    def _note_use(self, place: i64, glue: i64) -> None:
        """In a neighbourhood most literals are held, which says nothing of a clause's worth."""
        self._propagation.clauses.note_use(
            place, self.conflicts, max(glue, 1) if self.held_levels == 0 else i64(_UNNEEDED)
        )

    def _mark_premises(self, bumps: bool) -> i64:
        """It gives the number of their levels."""
        trail, premises = self._trail, self._trail.premises
        levels: i64 = 0
        self._reasons += 1
        trail.work += _PREMISE_WORK * premises.size
        for index in range(premises.size):
            literal = premises.items[index]
            event = trail.event_of(literal)
            if event < 0:
                continue
            if trail.levels[event] <= self.held_levels:
                self._need_first_event()
                continue
            if self._level_counted_in[trail.levels[event]] != self._reasons:
                self._level_counted_in[trail.levels[event]] = self._reasons
                levels += 1
            if self._needed[event] == _UNNEEDED:
                self._marked.push(event)
                if trail.levels[event] == trail.level_starts.size:
                    self._open += 1
                if bumps:
                    self._activity.bump(literal)
            self._needed[event] = min(self._needed[event], bound_of(literal))
        premises.size = 0
        return levels

    def _need_first_event(self) -> None:
        if self._needed[0] == _UNNEEDED:
            self._marked.push(0)
            self._needed[0] = self._trail.bounds[0]

    def _unmark(self) -> None:
        while self._marked.size > 0:
            self._needed[self._marked.pop()] = _UNNEEDED

    def _build_clause(self, implication_point: i64) -> None:
        trail, needed, marked, clause = self._trail, self._needed, self._marked, self.clause
        count = marked.size
        for index in range(count):
            if needed[marked.items[index]] != _UNNEEDED:
                self._level_seen_in[trail.levels[marked.items[index]]] = self.conflicts
        clause.size = 0
        clause.push(implication_point)
        for index in range(count):
            event = marked.items[index]
            if (
                event != implication_point
                and needed[event] != _UNNEEDED
                and not self._is_implied(event, needed[event], 0)
            ):
                clause.push(event)
        self._drop_weaker_bounds()
        self.glue, self.backjump_level = 0, 0
        for index in range(clause.size):
            event = clause.items[index]
            level = trail.levels[event]
            clause.items[index] = negated(at_most(trail.views[event], needed[event]))
            if self._level_seen_in[level] == self.conflicts:
                self._level_seen_in[level] = 0
                self.glue += 1
            if index > 0 and level > self.backjump_level:  # the second watch must be the last to become open
                self.backjump_level = level
                clause.items[1], clause.items[index] = clause.items[index], clause.items[1]

    def _drop_weaker_bounds(self) -> None:
        """Of the clause's events on one view, only the last is needed. The earlier ones get a stamp of their own."""
        trail, events, stamp = self._trail, self.clause, -self.conflicts
        for index in range(events.size):
            earlier = trail.previous[events.items[index]]
            while earlier >= 0 and self._refuted_in[earlier] != stamp:
                self._refuted_in[earlier] = stamp
                earlier = trail.previous[earlier]
        kept: i64 = 0
        for index in range(events.size):
            if self._refuted_in[events.items[index]] != stamp:
                events.items[kept] = events.items[index]
                kept += 1
        events.size = kept

    def _is_implied(self, event: i64, bound: i64, depth: i64) -> bool:
        """Whether the nogood's earlier events imply this bound. As they are earlier, no two excuse each other."""
        trail, premises = self._trail, self._trail.premises
        cause = trail.causes[event]
        if cause == DECISION or depth > _DEEPEST or (cause >= 0 and self._propagation.propagators[cause].is_slow):
            return False
        start = premises.size
        self._propagation.explain_event(event, bound)
        trail.work += premises.size - start
        is_implied = True
        while is_implied and premises.size > start:
            literal = premises.pop()
            earlier = trail.event_of(literal)
            trail.work += _PREMISE_WORK
            if earlier < 0 or self._needed[earlier] <= bound_of(literal):
                continue
            if trail.levels[earlier] <= self.held_levels:
                is_implied = self._needed[0] != _UNNEEDED
                continue
            is_implied = (
                self._needed[earlier] == _UNNEEDED
                and self._refuted_in[earlier] != self.conflicts
                and self._level_seen_in[trail.levels[earlier]] == self.conflicts
                and self._is_implied(earlier, bound_of(literal), depth + 1)
            )
            if is_implied:
                self._needed[earlier] = bound_of(literal)
                self._marked.push(earlier)
            else:
                self._refuted_in[earlier] = self.conflicts
        premises.size = start
        return is_implied

    def levels_behind(self, literal: i64) -> list[int]:
        """The levels whose decisions imply a true literal."""
        self._trail.premises.size = 0
        self._trail.premises.push(literal)
        return self._levels_behind_premises()

    def levels_behind_conflict(self) -> list[int]:
        self._trail.premises.size = 0
        self._propagation.explain_conflict()
        return self._levels_behind_premises()

    def _levels_behind_premises(self) -> list[int]:
        trail = self._trail
        self._make_room()
        levels: list[int] = []
        self._mark_premises(bumps=False)
        position = trail.size
        while position > 0:
            position -= 1
            if self._needed[position] == _UNNEEDED:
                continue
            if trail.causes[position] == DECISION:
                levels.append(trail.levels[position])
            else:
                self._propagation.explain_event(position, self._needed[position])
                self._mark_premises(bumps=False)
        self._unmark()
        return levels
