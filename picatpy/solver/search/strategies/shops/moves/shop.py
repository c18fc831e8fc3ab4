"""A description packed into arrays. Modes and uses are numbered through all the operations."""

from __future__ import annotations

from itertools import accumulate, combinations
from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from picatpy.solver.search.strategies.shops.description import Description, Edge

NEVER: Final = -(1 << 50)  # a time or a gap that binds nothing; a few of them can be added in a machine integer


def filled(count: i64, value: i64) -> vec[i64]:
    return vec[i64]([value] * count)


def copy_into(target: vec[i64], source: vec[i64], count: i64) -> None:
    for index in range(count):
        target[index] = source[index]


def firsts(counts: list[int]) -> vec[i64]:
    """Where each one's items begin in a common array, and where the last one's end."""
    return vec[i64](list(accumulate(counts, initial=0)))


@final
class Schedule:
    """Of two, the better is the one that is less late for its deadlines, or else the cheaper."""

    def __init__(self, size: i64) -> None:
        self.size: Final[i64] = size
        self.modes: Final = filled(size, 0)
        self.starts: Final = filled(size + 1, NEVER)  # the last belongs to no operation
        self.lateness: i64 = -NEVER
        self.cost: i64 = 0

    def beats(self, other: Schedule) -> bool:
        return self.lateness < other.lateness or (self.lateness == other.lateness and self.cost < other.cost)

    def become(self, other: Schedule) -> None:
        copy_into(self.modes, other.modes, self.size)
        copy_into(self.starts, other.starts, self.size)
        self.lateness, self.cost = other.lateness, other.cost


@final
class Shop:
    def __init__(self, description: Description) -> None:
        operations, resources = description.operations, description.resources
        modes = [mode for operation in operations for mode in operation.modes]
        uses = [use for mode in modes for use in mode.uses]
        self.size: Final[i64] = len(operations)
        self.use_count: Final[i64] = len(uses)
        self.resource_count: Final[i64] = len(resources)
        self.limits: Final = vec[i64]([resource.limit for resource in resources])
        # For each operation:
        self.first_mode: Final = firsts([len(operation.modes) for operation in operations])
        self.weights: Final = vec[i64]([operation.weight for operation in operations])
        # For each mode:
        self.first_use: Final = firsts([len(mode.uses) for mode in modes])
        self.costs: Final = vec[i64]([mode.cost for mode in modes])
        self.releases: Final = vec[i64]([mode.starts[0][0] for mode in modes])
        self.deadlines: Final = vec[i64]([mode.starts[-1][1] for mode in modes])
        self.durations: Final = vec[i64]([max([0] + [use.offset + use.length for use in mode.uses]) for mode in modes])
        self._first_span: Final = firsts([len(mode.starts) for mode in modes])
        self._span_starts: Final = vec[i64]([span[0] for mode in modes for span in mode.starts])
        self._span_ends: Final = vec[i64]([span[1] for mode in modes for span in mode.starts])
        # For each use:
        self.owners: Final = vec[i64](
            [index for index, each in enumerate(operations) for mode in each.modes for _ in mode.uses]
        )
        self.resources: Final = vec[i64]([use.resource for use in uses])
        self.offsets: Final = vec[i64]([use.offset for use in uses])
        self.lengths: Final = vec[i64]([use.length for use in uses])
        self.needs: Final = vec[i64]([use.need for use in uses])
        tables = [resource.setups or [] for resource in resources]
        bases = list(accumulate([len(table) ** 2 for table in tables], initial=0))
        self.setup_rows: Final = vec[i64](  # -1 where there are no set-up times
            [bases[u.resource] + u.place * len(tables[u.resource]) if tables[u.resource] else -1 for u in uses]
        )
        self._setup_columns: Final = vec[i64]([use.place for use in uses])
        self._setups: Final = vec[i64]([time for table in tables for row in table for time in row])
        # The edges are in the order of their later ends. `leaving` lists them by their earlier ends.
        edges = sorted(description.edges, key=_later_end)
        entering, leaving = [0] * len(operations), [list[int]() for _ in operations]
        for index, edge in enumerate(edges):
            entering[edge.after] += 1
            leaving[edge.before].append(index)
        self.first_entering: Final = firsts(entering)
        self.first_leaving: Final = firsts([len(own) for own in leaving])
        self.leaving: Final = vec[i64]([index for own in leaving for index in own])
        self.befores: Final = vec[i64]([edge.before for edge in edges])
        self.afters: Final = vec[i64]([edge.after for edge in edges])
        self._first_gap: Final = firsts([len(gaps) for edge in edges for gaps in (edge.before_gaps, edge.after_gaps)])
        self._gaps: Final = vec[i64]([gap for edge in edges for gap in edge.before_gaps + edge.after_gaps])

        self.weighted_count: Final[i64] = len([each for each in operations if each.weight > 0])
        self.has_holes: Final = len(self._span_starts) > len(modes)
        self.has_mode_costs: Final = any(mode.cost != each.modes[0].cost for each in operations for mode in each.modes)
        self.has_only_machines: Final = _has_only_machines(description)
        self.choosers: Final = vec[i64]([index for index, each in enumerate(operations) if len(each.modes) > 1])
        self._fixed_cost: Final[i64] = sum([each.modes[0].cost for each in operations if len(each.modes) == 1])
        self.due: Final = vec[i64]([index for index in range(len(operations)) if self._is_due(index, edges)])

    def _is_due(self, operation: i64, edges: list[Edge]) -> bool:
        """Whether its start has a cost, or a deadline that does not follow from a later operation's."""
        first = self.first_mode[operation]
        for place in range(self.first_leaving[operation], self.first_leaving[operation + 1]):
            edge = edges[self.leaving[place]]
            other = self.first_mode[edge.after]
            latest = max([int(self.deadlines[other + k]) - gap for k, gap in enumerate(edge.after_gaps)])
            if all(latest - gap <= int(self.deadlines[first + k]) for k, gap in enumerate(edge.before_gaps)):
                return self.weights[operation] > 0
        return True

    def gap(self, edge: i64, before_mode: i64, after_mode: i64) -> i64:
        before = self._first_gap[2 * edge] + before_mode - self.first_mode[self.befores[edge]]
        after = self._first_gap[2 * edge + 1] + after_mode - self.first_mode[self.afters[edge]]
        return self._gaps[before] + self._gaps[after]

    def has_edge(self, before: i64, after: i64) -> bool:
        for edge in range(self.first_entering[after], self.first_entering[after + 1]):
            if self.befores[edge] == before:
                return True
        return False

    def changeover(self, use: i64, following: i64) -> i64:
        """From the start of one use of a machine to that of the next."""
        row = self.setup_rows[use]
        if row < 0:
            return self.lengths[use]
        return self.lengths[use] + self._setups[row + self._setup_columns[following]]

    def first_start(self, mode: i64, time: i64) -> i64:
        """The first from that time on which is not in a break. It may be past the deadline."""
        for span in range(self._first_span[mode], self._first_span[mode + 1]):
            if time <= self._span_ends[span]:
                return max(time, self._span_starts[span])
        return time

    def any_other_mode(self, operation: i64, mode: i64, draw: i64) -> i64:
        first = self.first_mode[operation]
        count = self.first_mode[operation + 1] - first
        return first + (mode - first + 1 + draw % (count - 1)) % count

    def judge(self, schedule: Schedule) -> None:
        """Work out its lateness and its cost."""
        lateness: i64 = 0
        cost = self._fixed_cost
        starts, modes = schedule.starts, schedule.modes
        for operation in self.due:
            lateness += max(starts[operation] - self.deadlines[modes[operation]], 0)
            cost += self.weights[operation] * starts[operation]
        for operation in self.choosers:
            cost += self.costs[modes[operation]]
        schedule.lateness, schedule.cost = lateness, cost

    def sort_by(self, order: vec[i64], keys: vec[i64]) -> i64:
        """Sort the operations, and give the steps taken. A key is first raised to those of the edges that enter it.

        Insertion is quickest, as the order changes little.
        """
        first_entering, befores = self.first_entering, self.befores
        for operation in range(self.size):
            for edge in range(first_entering[operation], first_entering[operation + 1]):
                keys[operation] = max(keys[operation], keys[befores[edge]])
        steps = self.size + len(befores)
        for position in range(1, self.size):
            operation = order[position]
            key, place = keys[operation], position
            while place > 0:
                other = order[place - 1]
                if keys[other] < key or (keys[other] == key and other < operation):
                    break
                order[place] = other
                place -= 1
            order[place] = operation
            steps += position - place
        return steps


def _has_only_machines(description: Description) -> bool:
    """And whether the order on each can be changed alone, which it cannot where two operations share two machines."""
    sharers: dict[tuple[int, int], int] = {}
    if any(resource.limit > 1 for resource in description.resources):
        return False
    for index, operation in enumerate(description.operations):
        for mode in operation.modes:
            machines = sorted([use.resource for use in mode.uses])
            if any(use.offset != 0 for use in mode.uses) or len(set(machines)) < len(machines):
                return False
            if any(sharers.setdefault(pair, index) != index for pair in combinations(machines, 2)):
                return False
    return True


def _later_end(edge: Edge) -> int:
    return edge.after
