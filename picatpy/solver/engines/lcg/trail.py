"""The bounds of the variables, and the events that led to them. An event is the fall of one view's upper bound."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, extend, vec
from mypy_extensions import i64

from picatpy.solver.engines.lcg.int_list import IntList
from picatpy.solver.engines.lcg.literals import at_most, bound_of, view_of

# An event's cause is one of these, or the number of a propagator. Its detail is that cause's own affair.
DECISION: Final = -1
IMPLICATION: Final = -2  # the detail is the one premise
CLAUSE: Final = -3  # the detail is where the clause is stored

_MOST_EVENTS: Final = 1 << 20  # and a few for each view; only bounds that creep a step at a time need more
_EVENTS_PER_VIEW: Final = 4
_ENDLESS: Final = 1 << 62
_SHORT_WALK: Final = 16  # events of one view that are looked at in turn, before they are searched by halving
_MOST_BUCKETS: Final = 64  # for one view
_FEW_BUCKETS: Final = 4  # for one view, once there are `_MANY_BUCKETS` in all
_MANY_BUCKETS: Final = 1 << 20


@final
class Trail:
    def __init__(self) -> None:
        # For each view:
        self.upper = vec[i64]()
        self.root_upper = vec[i64]()  # before the first event
        self.latest = vec[i64]()  # the position of its last event, or -1
        self._first_bucket = vec[i64]()
        self._lowest = vec[i64]()
        self._bucket_shift = vec[i64]()
        self.bucket_count: i64 = 0
        # For each event:
        self.views = vec[i64]()
        self.bounds = vec[i64]()
        self.old_bounds = vec[i64]()
        self.previous = vec[i64]()  # the position of the view's event before it, or -1
        self.causes = vec[i64]()
        self.details = vec[i64]()
        self.levels = vec[i64]()
        self.size: i64 = 0

        self.level_starts: Final = IntList()  # the position of each level's first event
        self._level_stamps: Final = IntList()
        self._levels_opened: i64 = 0
        self.notes: Final = IntList()  # what propagators keep for their reasons, until the level is undone
        self._note_starts: Final = IntList()
        self.premises: Final = IntList()  # the literals of the reason that is being given
        self.root_changes: Final = IntList()  # views whose bounds have fallen at the root, for whoever empties it
        self._histories: Final[dict[int, IntList]] = {}  # see `_earliest_from`
        self.work: i64 = 0
        self.spare_events: i64 = 0  # on top of the usual, for propagators that move many bounds at each decision
        self.is_full = False
        # The bound that could not be set:
        self.failed_view: i64 = 0
        self.failed_cause: i64 = 0
        self.failed_detail: i64 = 0
        self.add_variable(0, 0)

    def add_variable(self, lo: i64, hi: i64) -> i64:
        self._add_view(lo, hi)
        self._add_view(-hi, -lo)
        return len(self.upper) - 2

    def _add_view(self, lo: i64, hi: i64) -> None:
        self.upper = append(self.upper, hi)
        self.root_upper = append(self.root_upper, hi)
        self.latest = append(self.latest, -1)
        most: i64 = _MOST_BUCKETS if self.bucket_count < _MANY_BUCKETS else _FEW_BUCKETS
        shift: i64 = 0
        while (hi - lo - 1) >> shift >= most:
            shift += 1
        self._first_bucket = append(self._first_bucket, self.bucket_count)
        self._lowest = append(self._lowest, lo)
        self._bucket_shift = append(self._bucket_shift, shift)
        self.bucket_count += ((hi - lo - 1) >> shift) + 1

    def bucket(self, view: i64, bound: i64) -> i64:
        """Literals with nearly the same bound share one, and with it a list of watches and an activity."""
        return self._first_bucket[view] + ((bound - self._lowest[view]) >> self._bucket_shift[view])

    def lower(self, view: i64) -> i64:
        return -self.upper[view ^ 1]

    def is_fixed(self, view: i64) -> bool:
        return self.upper[view] + self.upper[view ^ 1] == 0

    def holds(self, literal: i64) -> bool:
        return self.upper[view_of(literal)] <= bound_of(literal)

    def held_at_root(self, literal: i64) -> bool:
        return self.root_upper[view_of(literal)] <= bound_of(literal)

    def is_false(self, literal: i64) -> bool:
        return self.upper[view_of(literal) ^ 1] + bound_of(literal) < 0

    def set_upper(self, view: i64, bound: i64, cause: i64, detail: i64) -> bool:
        """False if that leaves no value, or the trail `is_full`."""
        old = self.upper[view]
        if bound >= old:
            return True
        if bound + self.upper[view ^ 1] < 0:
            self.failed_view, self.failed_cause, self.failed_detail = view, cause, detail
            return False
        position = self.size
        if position == len(self.views) and not self._grow():
            return False
        self.views[position] = view
        self.bounds[position] = bound
        self.old_bounds[position] = old
        self.previous[position] = self.latest[view]
        self.causes[position] = cause
        self.details[position] = detail
        self.levels[position] = self.level_starts.size
        self.upper[view] = bound
        self.latest[view] = position
        self.size = position + 1
        return True

    def set_lower(self, view: i64, bound: i64, cause: i64, detail: i64) -> bool:
        return self.set_upper(view ^ 1, -bound, cause, detail)

    def assign(self, literal: i64, cause: i64, detail: i64) -> bool:
        return self.set_upper(view_of(literal), bound_of(literal), cause, detail)

    def _grow(self) -> bool:
        if self.size >= _MOST_EVENTS + self.spare_events + _EVENTS_PER_VIEW * len(self.upper):
            self.is_full = True
            return False
        room = vec[i64]([0] * (self.size // 2 + 64))
        self.views = extend(self.views, room)
        self.bounds = extend(self.bounds, room)
        self.old_bounds = extend(self.old_bounds, room)
        self.previous = extend(self.previous, room)
        self.causes = extend(self.causes, room)
        self.details = extend(self.details, room)
        self.levels = extend(self.levels, room)
        return True

    def note(self, first: i64, second: i64, third: i64) -> i64:
        """Keep three numbers for a reason. It gives their place in `notes`, to be an event's detail."""
        self.notes.push(first)
        self.notes.push(second)
        self.notes.push(third)
        return self.notes.size - 3

    def open_level(self) -> None:
        self.level_starts.push(self.size)
        self._note_starts.push(self.notes.size)
        self._levels_opened += 1
        self._level_stamps.push(self._levels_opened)

    def stamp_of(self, level: i64) -> i64:
        """It changes once that level is undone."""
        if level > self.level_starts.size:
            return -1
        return self._level_stamps.items[level - 1] if level > 0 else i64(0)

    def undo_to(self, level: i64) -> None:
        start = self.level_starts.items[level]
        while self.size > start:
            self.size -= 1
            view = self.views[self.size]
            self.upper[view] = self.old_bounds[self.size]
            self.latest[view] = self.previous[self.size]
        self.notes.size = self._note_starts.items[level]
        self.level_starts.size = self._note_starts.size = self._level_stamps.size = level
        if self._histories:
            self._histories.clear()

    def forget_root_events(self) -> None:
        """What holds before any decision needs no reason."""
        for position in range(self.size):
            view = self.views[position]
            if self.root_upper[view] != self.upper[view]:
                self.root_changes.push(view)
            self.root_upper[view] = self.upper[view]
            self.latest[view] = -1
        self.size = self.notes.size = 0
        self._histories.clear()

    def upper_before(self, view: i64, position: i64) -> i64:
        event = self.latest[view]
        if event < position:
            return self.upper[view]
        steps: i64 = 0
        while self.previous[event] >= position:
            event, steps = self.previous[event], steps + 1
            if steps == _SHORT_WALK:
                event = self._earliest_from(view, position, _ENDLESS)
        self.work += steps
        return self.old_bounds[event]

    def _earliest_from(self, view: i64, position: i64, bound: i64) -> i64:
        """Of the view's events that are not before the position and leave it within the bound. Its last is one.

        Bounds that have crept leave a long history, and walking along that for each premise would take quadratic time.
        """
        history = self._histories.get(view)  # the latest first, as far back as has been needed
        if history is None or history.items[0] != self.latest[view]:
            history = self._histories[view] = IntList()
            history.push(self.latest[view])
        event = self.previous[history.items[history.size - 1]]
        while event >= position and self.bounds[event] <= bound:
            history.push(event)
            event = self.previous[event]
            self.work += 1
        first: i64 = 0
        last = history.size - 1
        while first < last:
            middle = (first + last + 1) >> 1
            if history.items[middle] >= position and self.bounds[history.items[middle]] <= bound:
                first = middle
            else:
                last = middle - 1
        return history.items[first]

    def lower_before(self, view: i64, position: i64) -> i64:
        return -self.upper_before(view ^ 1, position)

    def held_before(self, literal: i64, position: i64) -> bool:
        return self.upper_before(view_of(literal), position) <= bound_of(literal)

    def event_of(self, literal: i64) -> i64:
        """The position of the event that made a true literal true, or -1 if it held from the start."""
        view, bound = view_of(literal), bound_of(literal)
        event = self.latest[view]
        if event < 0 or self.old_bounds[event] > bound:
            return event
        steps: i64 = 0
        while event >= 0 and self.old_bounds[event] <= bound:
            event, steps = self.previous[event], steps + 1
            if steps == _SHORT_WALK and event >= 0:
                event = self._earliest_from(view, 0, bound)
        self.work += steps
        return event

    def because_at_most(self, view: i64, bound: i64) -> None:
        """Add a premise to the reason that is being given."""
        if bound < self.root_upper[view]:
            self.premises.push(at_most(view, bound))

    def because_at_least(self, view: i64, bound: i64) -> None:
        self.because_at_most(view ^ 1, -bound)

    def because(self, literal: i64) -> None:
        self.because_at_most(view_of(literal), bound_of(literal))
