"""Tasks that run one at a time: the literals for their order, and the propagators over them."""

from __future__ import annotations

from math import comb

from picatpy.solver.engines.lcg.integers import Form, combined, form_of
from picatpy.solver.engines.lcg.literals import FALSE, LARGEST_SUM, LARGEST_VALUE, TRUE, ZERO, negated
from picatpy.solver.engines.lcg.loader import Loader
from picatpy.solver.engines.lcg.propagators.edge_finding import EdgeFinding
from picatpy.solver.engines.lcg.propagators.energy import Energy
from picatpy.solver.engines.lcg.propagators.one_at_a_time import Occupant, OneAtATime
from picatpy.solver.engines.lcg.propagators.precedences import Predecessors
from picatpy.solver.engines.lcg.turns import Turn
from picatpy.solver.model import Domain, Expr, Var
from picatpy.solver.model.globals.scheduling import Cumulative, Task
from picatpy.solver.monitor import within_limits

_MOST_ORDERED = 150  # tasks of one resource that get a literal for each pair; 150 have some 11,000
_MOST_PAIRS = 50_000  # on all machines together; more take over a second to load, and slow each solution
_OPTIONAL_PAIR = 4  # counts as so many: it has two literals and six clauses, and is mostly of no use
_MOST_SPARE_EVENTS = 1 << 23  # they take half a gigabyte

Table = list[list[int]]


def positive_values(loader: Loader, expr: Expr) -> Domain:
    values = loader.values(loader.form(expr))
    return values.clip(1, values.hi)


def may_run(loader: Loader, task: Task) -> bool:
    return all(positive_values(loader, part) for part in (task.duration, task.need))


def turn_of(loader: Loader, task: Task) -> Turn:
    """The task `may_run`. A need of 0 or k, and a length times a switch, both make it one that may be absent."""
    turns = loader.turns
    if task not in turns.of_task:
        start, duration, need = map(loader.form, task)
        tests = frozenset([loader.is_at_least(duration, 1), loader.is_at_least(need, 1), TRUE])
        lengths = positive_values(loader, task.duration)
        duration = Form({}, lengths.lo) if lengths.size == 1 else duration
        parts = *[(*form.terms.items(), form.constant) for form in (start, duration)], tests
        if parts not in turns.of_parts:
            present = loader.all_of(sorted(tests))
            turns.of_parts[parts] = Turn(task, *loader.shifted(start), duration, lengths.lo, present)
        turns.of_task[task] = turns.of_parts[parts]
    return turns.of_task[task]


def most_ordered(loader: Loader) -> int:
    """The smaller machines get their literals first. Pairs that the model has spelt out itself cost nothing."""
    if loader.turns.most_ordered is None:
        problem, most, cost = loader.problem, _MOST_ORDERED, 0
        resources = [whole for whole in problem.wholes() if isinstance(whole, Cumulative)]
        machines = [each.tasks for each in resources if each.limit.bounds(problem.domains)[1] == 1]
        for tasks in sorted(machines, key=len):
            own = [task for task in tasks if task.start not in problem.task_orders]
            sure = sum(min(part.bounds(problem.domains)[0] for part in task[1:]) > 0 for task in own)
            cost += comb(sure, 2) + _OPTIONAL_PAIR * (comb(len(own), 2) - comb(sure, 2))
            if cost > _MOST_PAIRS:
                most = min(most, len(tasks) - 1)
        loader.turns.most_ordered = most
    return loader.turns.most_ordered


def order(loader: Loader, first: Turn, second: Turn) -> int:
    """Keeps the two apart. It gives the literal that both are present, and the first ends before the second starts."""
    before = loader.turns.before
    if (first, second) not in before:
        if first is second:  # a task that is listed twice overlaps itself
            loader.clause([negated(first.present)])
            return FALSE
        both = _sure_order if first.present == second.present == TRUE else _optional_order
        before[first, second], before[second, first] = both(loader, first, second)
    return before[first, second]


def _sure_order(loader: Loader, first: Turn, second: Turn) -> tuple[int, int]:
    given = _given_order(loader, first.task, second.task)
    literal = loader.new_literal() if given is None else given
    for early, late, guard in (first, second, literal), (second, first, negated(literal)):
        if given is None:
            post_gap(loader, early, 0, late, guard)
        loader.orders[early.task.start, early.task.duration, late.task.start, late.task.duration] = guard
    return literal, negated(literal)


def _optional_order(loader: Loader, first: Turn, second: Turn) -> tuple[int, int]:
    forwards, backwards = loader.new_literal(), loader.new_literal()
    absences = [negated(first.present), negated(second.present)]
    loader.clause([*absences, forwards, backwards])
    loader.clause([negated(forwards), negated(backwards)])
    for early, late, guard in (first, second, forwards), (second, first, backwards):
        loader.clause([negated(guard), first.present])
        loader.clause([negated(guard), second.present])
        post_gap(loader, early, 0, late, guard)
    return forwards, backwards


def _given_order(loader: Loader, first: Task, second: Task) -> int | None:
    """The problem may have such a literal already."""
    if not (type(first.start) is Var and type(second.start) is Var):
        return None
    forwards = loader.problem.task_orders.get(first.start, {}).get(second.start)
    if forwards is None:
        return None
    backwards = loader.problem.task_orders[second.start][first.start]
    longest = [loader.bounds(loader.form(task.duration))[1] for task in (first, second)]
    return loader.literal(forwards.literal) if forwards.gap >= longest[0] and backwards.gap >= longest[1] else None


def post_gap(loader: Loader, early: Turn, gap: int, late: Turn, guard: int) -> None:
    """If the guard holds, the late one starts at least so long after the early one ends."""
    lead = early.offset + early.duration.constant + gap - late.offset
    is_edge = not early.duration.terms and ZERO != early.start >> 1 != late.start >> 1 != ZERO
    if is_edge and abs(lead) <= LARGEST_VALUE:
        loader.solver.add_difference(guard, early.start, late.start, -lead)
    else:
        parts = [(1, form_of(early.start, early.offset)), (1, early.duration), (-1, form_of(late.start, late.offset))]
        loader.at_most(combined(parts), -gap, guard)


def order_table(loader: Loader, turns: list[Turn]) -> Table:
    rows = within_limits(enumerate(turns))
    return [[FALSE if i == j else order(loader, a, b) for j, b in enumerate(turns)] for i, a in rows]


def post_machine(loader: Loader, turns: list[Turn]) -> None:
    loader.new(Domain.span(0, sum([turn.least_duration for turn in turns])))  # refuses durations that are too long
    is_spelt_out = len(turns) <= _MOST_ORDERED and all(turn.task.start in loader.problem.task_orders for turn in turns)
    if len(turns) > most_ordered(loader) and not is_spelt_out:
        keep_apart(loader, turns, [0] * len(turns), [[0]], [[0]])
        post_energy(loader, turns, [1] * len(turns), 1)
        return
    before = order_table(loader, turns)
    if len(turns) < 3:
        return
    for columns, table in zip(_both_ways(turns), (before, _transposed(before)), strict=True):
        literals = [literal for row in table for literal in row]
        loader.solver.add_propagator(Predecessors(loader.trail, *columns, literals))
        loader.solver.add_propagator(EdgeFinding(loader.trail, *columns, literals))


def _both_ways(turns: list[Turn]) -> list[tuple[list[int], list[int], list[int], list[int]]]:
    """The views and offsets of the starts, the durations and the presences; and then those with time reversed."""
    rest = [turn.least_duration for turn in turns], [turn.present for turn in turns]
    return [
        ([turn.start for turn in turns], [turn.offset for turn in turns], *rest),
        ([turn.start ^ 1 for turn in turns], [-turn.offset - turn.least_duration for turn in turns], *rest),
    ]


def _transposed(table: Table) -> Table:
    return list(map(list, zip(*table, strict=True)))


def keep_apart(loader: Loader, turns: list[Turn], kinds: list[int], gaps: Table, setups: Table) -> None:
    """With no literal for a pair."""
    tasks = []
    for turn, kind in zip(turns, kinds, strict=True):
        end = loader.shifted(combined([(1, form_of(turn.start, turn.offset)), (1, turn.duration)]))
        tasks.append(Occupant(turn.start, turn.offset, *end, turn.present, kind))
    mirrored = [task.mirrored() for task in tasks]
    loader.solver.add_propagator(OneAtATime(loader.trail, tasks, gaps, setups))
    loader.solver.add_propagator(OneAtATime(loader.trail, mirrored, _transposed(gaps), _transposed(setups)))
    make_room_for_a_dive(loader, len(turns))


def make_room_for_a_dive(loader: Loader, count: int) -> None:
    """Each task that is placed may delay all the others, and with them those that follow in their jobs."""
    loader.trail.spare_events = min(int(loader.trail.spare_events) + 10 * count * count, _MOST_SPARE_EVENTS)


def post_energy(loader: Loader, turns: list[Turn], needs: list[int], limit: int) -> None:
    """It only adds to what is known, so it is left out if its sums could overflow."""
    farthest = max(abs(end) + turn.least_duration for turn in turns for end in loader.bounds(form_of(turn.start)))
    farthest += max(abs(turn.offset) for turn in turns)
    energy = sum([turn.least_duration * need for turn, need in zip(turns, needs, strict=True)])
    if max(limit, *needs) * farthest + energy <= LARGEST_SUM:
        for columns in _both_ways(turns):
            loader.solver.add_propagator(Energy(loader.trail, *columns, needs, limit))
