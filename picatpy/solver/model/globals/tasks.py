"""Tasks that may be absent, and the machines, resources and stocks that they use."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from picatpy.solver import model as m
from picatpy.solver.errors import ModelError
from picatpy.solver.model import Constraint, Domain, Expr, Term
from picatpy.solver.model.expression import expression, expressions, integer, is_constant, listed
from picatpy.solver.model.globals import scheduling
from picatpy.solver.model.globals.base import means, records, same_length
from picatpy.solver.model.globals.changeovers import Changeovers

_FARTHEST_TIME = 1 << 36  # a bound beyond this is no real horizon, and as a constant it would keep `lcg` out


@dataclass(frozen=True, eq=False)
class Task:
    """It runs from `start` until `end` if it is `present`. Each part is a number, a variable or an expression.

    Machines and resources ignore a task that is absent. No task that is present has a negative length.
    """

    start: Term
    length: Term
    present: Term = True

    def __post_init__(self) -> None:
        length = expression(self.length)
        if is_constant(length) and length.bounds({})[0] < 0:
            raise ModelError(f"a task cannot have the negative length {length!r}")
        expression(self.start)
        m.condition(self.present)

    @property
    def end(self) -> Term:
        return self.start + self.length


def _tasks(name: str, items: Iterable[Task]) -> list[Task]:
    tasks = listed(items)
    for task in tasks:
        if not isinstance(task, Task):
            raise ModelError(f"{name} needs tasks, not {task!r}: make each with Task(start, length)")
    return tasks


def _presence(task: Task) -> Expr:
    """As 0 or 1."""
    present = m.condition(task.present)
    return expression(int(present is m.ALWAYS)) if present is m.ALWAYS or present is m.NEVER else present


def _if_present(task: Task, rule: Constraint) -> Constraint:
    return rule if rule is m.ALWAYS else m.implies(task.present, rule)


def _lengths_not_negative(tasks: list[Task]) -> list[Constraint]:
    return [_if_present(task, m.ge(task.length, 0)) for task in tasks if expression(task.length).bounds({})[0] < 0]


def _is_one_of(task: Any, options: list[Any]) -> bool:
    chosen = [(option.start, option.length) for option in options if option.present]
    return chosen == [(task.start, task.length)] and task.length >= 0 if task.present else not chosen


@means(_is_one_of)
def alternative(task: Task, options: Iterable[Task]) -> Constraint:
    """If the task is present, so is exactly one option, with the same start and length. If not, none is.

    Give the options the task's own start: the search is quicker than with a start for each.
    """
    [whole], ways = _tasks("alternative", [task]), _tasks("alternative", options)
    rules = [m.eq(m.total(map(_presence, ways)), _presence(whole)), *_lengths_not_negative([whole])]
    rules += [_if_present(way, m.eq(way.start, whole.start)) for way in ways]
    lengths = [expression(way.length) for way in ways]
    if ways and all(map(is_constant, lengths)):
        numbers = [length.bounds({})[0] for length in lengths]
        extras = [(number - min(numbers), _presence(way)) for number, way in zip(numbers, ways, strict=True)]
        rules.append(_if_present(whole, m.eq(whole.length, m.linear(extras, min(numbers)))))
    else:
        rules += [_if_present(way, m.eq(way.length, whole.length)) for way in ways]
    return m.conjunction(rules)


def _fit(tasks: list[Task], needs: list[int], limit: int) -> bool:
    used = [(task, need) for task, need in zip(tasks, needs, strict=True) if task.present]
    loads = [sum([need for task, need in used if task.start <= at.start < task.end]) for at, _ in used]
    return all(task.length >= 0 and need >= 0 for task, need in used) and max([0, *loads]) <= limit


@means(_fit)
def cumulative_tasks(tasks: Iterable[Task], needs: Iterable[Term], limit: Term) -> Constraint:
    """At no time do the tasks that are present and running need more than the limit."""
    users, amounts = _tasks("cumulative", tasks), listed(needs)
    same_length("cumulative", users, amounts)
    used = [m.times(expression(amount), _presence(task)) for task, amount in zip(users, amounts, strict=True)]
    resource = scheduling.cumulative([task.start for task in users], [task.length for task in users], used, limit)
    return m.conjunction([*_lengths_not_negative(users), resource])


def _take_turns(
    tasks: list[Task], setups: list[list[int]] | None, kinds: list[int] | None, breaks: list[list[int]]
) -> bool:
    running = sorted(
        (task.start, task.end, kinds[i] if kinds else i) for i, task in enumerate(tasks) if task.present and task.length
    )
    return (
        all(start < end for start, end, _ in running)
        and all(end + (setups[a][b] if setups else 0) <= start for (_, end, a), (start, _, b) in pairwise(running))
        and all(max(start, begin) >= min(end, until) for start, end, _ in running for begin, until in breaks)
    )


@means(_take_turns)
def no_overlap(
    tasks: Iterable[Task],
    setups: Iterable[Iterable[int]] | None = None,
    kinds: Iterable[int] | None = None,
    breaks: Iterable[Sequence[int]] = (),
) -> Constraint:
    """The tasks that are present run one at a time, and none during a break, which is a pair (start, end).

    If task j is the next after task i, it starts at least `setups[i][j]` after that one ends. With `kinds`, which has a
    number from 0 for each task, that is `setups[kinds[i]][kinds[j]]`. A set-up may go on during a break. A task of
    length 0 takes no turn.
    """
    users = _tasks("no_overlap", tasks)
    blocked = [*users, *[Task(first, last - first + 1) for first, last in _times_off(breaks).spans()]]
    machine = cumulative_tasks(blocked, [1] * len(blocked), 1)
    if setups is None:
        if kinds is not None:
            raise ModelError("no_overlap has kinds of task, but no set-up times between them")
        return machine
    table, own_kinds = _setup_table(setups, kinds, len(users))
    parts = [scheduling.Task(expression(task.start), expression(task.length), _presence(task)) for task in users]
    return machine & Changeovers(parts, table, own_kinds) if len(users) > 1 and any(map(any, table)) else machine


def _times_off(breaks: Iterable[Sequence[int]]) -> Domain:
    spans = [[integer(time, "a fixed time of a break") for time in pair] for pair in records(breaks, 2, "a break")]
    for start, end in spans:
        if end < start:
            raise ModelError(f"a break is its start and its end, so it cannot be from {start} to {end}")
    return Domain.union([(start, end - 1) for start, end in spans if start < end])


def _setup_table(
    setups: Iterable[Iterable[int]], kinds: Iterable[int] | None, count: int
) -> tuple[list[list[int]], list[int]]:
    """The set-ups between just those kinds that the tasks have, and each task's place among them."""
    rows = listed(setups)
    rows = records(rows, len(rows), "each row of the set-up times")
    if kinds is None and len(rows) != count:
        raise ModelError(f"no_overlap needs a row of set-up times for each of its {count} tasks, not {len(rows)} rows")
    given = range(count) if kinds is None else [integer(kind, "an integer for a kind") for kind in listed(kinds)]
    if len(given) != count:
        raise ModelError(f"no_overlap needs a kind for each of its {count} tasks, not {len(given)} kinds")
    if not all(0 <= kind < len(rows) for kind in given):
        raise ModelError(f"no_overlap has a task whose kind is not among the {len(rows)} rows of its set-up times")
    places = {kind: place for place, kind in enumerate(dict.fromkeys(given))}
    table = [[integer(rows[a][b], "an integer for a set-up time") for b in places] for a in places]
    if (least := min(map(min, table), default=0)) < 0:
        raise ModelError(f"a set-up time cannot be negative, as {least} is")
    return table, [places[kind] for kind in given]


def _stays_within(times: list[int], changes: list[int], least: int, most: int, initial: int) -> bool:
    events = list(zip(times, changes, strict=True))
    levels = [initial + sum([change for time, change in events if time <= now]) for now in times]
    return all(least <= level <= most for level in [initial, *levels])


@means(_stays_within)
def reservoir(times: Iterable[Term], changes: Iterable[Term], least: Term, most: Term, initial: Term = 0) -> Constraint:
    """A stock begins at `initial`, changes by so much at each time, and always stays from `least` to `most`.

    Changes at one time count together. For a task that may be absent, multiply its change by `task.present`.
    """
    moments, amounts = expressions(times), expressions(changes)
    same_length("reservoir", moments, amounts)
    room, spare = m.subtract(expression(most), expression(initial)), m.subtract(expression(initial), expression(least))
    rises, falls = _never_above(moments, amounts, room), _never_above(moments, [-each for each in amounts], spare)
    return m.conjunction([m.ge(room, 0), m.ge(spare, 0), rises, falls])


def _never_above(times: Sequence[Expr], changes: Sequence[Expr], room: Expr) -> Constraint:
    """A rise needs a resource from its time on, and a fall until its time."""
    if not times:
        return m.ALWAYS
    first: Term = min(time.bounds({})[0] for time in times)
    last: Term = max(time.bounds({})[1] for time in times) + 1
    if max(-first, last) > _FARTHEST_TIME:
        first, last = m.minimum(times), m.maximum(times) + 1
    falls = [max(-change.bounds({})[0], 0) for change in changes]
    before = [(first, time - first, fall) for time, fall in zip(times, falls, strict=True) if fall]
    after = [(time, last - time, change + fall) for time, change, fall in zip(times, changes, falls, strict=True)]
    starts, durations, needs = zip(*before, *after, strict=True)
    return scheduling.cumulative(starts, durations, needs, room + sum(falls))
