"""Linear constraints in the order encoding.

A long sum is split into partial sums. Split as a balanced tree it is a totalizer, and split as a chain it is
a sequential counter or, with weights, a decision diagram.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from heapq import heapify, heappop, heappush

from picatpy.solver.engines.sat.encode.cnf import FALSE, TRUE, Assignment, Cnf, Unless

RisingValues = Sequence[int]  # rising; a range or a tuple

_CLAUSES_PER_TERM = 40  # what adders would take, so a sum may have this many under any budget
ANY_SIZE = 1 << 60


class Unary:
    """An integer as its values and, for each, a literal that says that it lies below that value."""

    __slots__ = ("_negated", "below", "values")

    def __init__(self, values: RisingValues, below: list[int]) -> None:
        self.values = values
        self.below = below
        self._negated: Unary | None = None

    @staticmethod
    def fresh(cnf: Cnf, values: RisingValues) -> Unary:
        at_least = cnf.new_many(len(values) - 1)
        below = [FALSE, *range(-at_least[0], -at_least[-1] - 1, -1)] if at_least else [FALSE]
        cnf.extend(zip(at_least, below[2:], strict=False))
        return Unary(values, below)

    def at_most_index(self, index: int) -> int:
        """The literal that says that it is at most the value at this index."""
        return self.below[index + 1] if index + 1 < len(self.below) else TRUE

    def index(self, model: Assignment) -> int:
        """That of its value. It must be a `fresh` one, whose literals are consecutive."""
        if len(self.below) == 1:
            return 0
        first = -self.below[1]
        return max(max(model[first - 1 : first - 2 + len(self.below)]) - first + 1, 0)

    def times(self, factor: int) -> Unary:
        if factor < 0:
            if self._negated is None:
                self._negated = Unary(scaled(self.values, -1), [FALSE, *[-literal for literal in self.below[:0:-1]]])
            return self._negated.times(-factor)
        return self if factor == 1 else Unary(scaled(self.values, factor), self.below)


def scaled(values: RisingValues, factor: int) -> RisingValues:
    if factor < 0:
        values = values[::-1]
    if isinstance(values, range):
        return range(values.start * factor, values.stop * factor, values.step * factor)
    return tuple([value * factor for value in values])


class Plan:
    """How a sum is split: each step adds two earlier operands and gives the values that their sum may take."""

    def __init__(self, lo: int | None, hi: int) -> None:
        self.lo, self.hi = lo, hi
        self.steps: list[tuple[int, int, RisingValues]] = []
        self.last: list[int] = []  # the operands, three at most, that are compared with the bounds
        self.clauses = 0


def plan(operands: Sequence[RisingValues], lo: int | None, hi: int, chain: bool, limit: int) -> Plan | None:
    """Split `lo <= sum <= hi`, or give up once that would take more than `limit` clauses."""
    result, operands = Plan(lo, hi), list(operands)
    sides = 1 if lo is None else 2
    least, most = sum(values[0] for values in operands), sum(values[-1] for values in operands)
    heap = [(values[0] - values[-1] if chain else len(values), i) for i, values in enumerate(operands)]
    heapify(heap)
    earliest = heap[0][0] - 1
    while len(heap) > 3:
        i, j = heappop(heap)[1], heappop(heap)[1]
        x, y = operands[i], operands[j]
        if result.clauses + sides * len(x) * len(y) // 2 > limit:
            return None
        least, most = least - x[0] - y[0], most - x[-1] - y[-1]
        sums = _sums(x, y)
        stop = bisect_right(sums, hi - least)
        # Under an upper bound alone, the sums that are small enough whatever follows need not be told apart.
        start = max(bisect_right(sums, hi - most) - 1, 0) if lo is None else bisect_left(sums, lo - most)
        values = sums[start:stop] or sums[:1]
        result.clauses += sides * min(len(x), len(y)) * min(max(len(x), len(y)), len(values)) + len(values)
        least, most = least + values[0], most + values[-1]
        heappush(heap, (earliest if chain else len(values), len(operands)))
        operands.append(values)
        result.steps.append((i, j, values))
    result.last = sorted((i for _, i in heap), key=lambda i: len(operands[i]))
    sizes = [1, 1, *[len(operands[i]) for i in result.last]]
    result.clauses += sides * sizes[-3] * sizes[-2]
    return result if result.clauses <= limit else None


def cheapest_plan(
    cnf: Cnf, operands: tuple[RisingValues, ...], lo: int | None, hi: int, chains: bool = True, must: bool = False
) -> Plan | None:
    """The tree or the chain, whichever takes fewer clauses, if the budget allows either or it `must`."""
    key = "plan", operands, lo, hi, chains, must
    if key not in cnf.memo:
        limit = ANY_SIZE if must else max(cnf.budget.sum_clauses, _CLAUSES_PER_TERM * len(operands))
        tree = plan(operands, lo, hi, False, limit)
        cnf.memo[key] = (chains and plan(operands, lo, hi, True, tree.clauses if tree else limit)) or tree
    how: Plan | None = cnf.memo[key]
    return how


def _sums(x: RisingValues, y: RisingValues) -> RisingValues:
    if isinstance(x, range) and isinstance(y, range):
        fine, coarse = (x, y) if x.step <= y.step else (y, x)
        if coarse.step % fine.step == 0 and coarse.step <= len(fine) * fine.step:
            return range(x[0] + y[0], x[-1] + y[-1] + fine.step, fine.step)
    return as_values(sorted({a + b for a in x for b in y}))


def as_values(rising: list[int]) -> RisingValues:
    first, last = rising[0], rising[-1]
    return range(first, last + 1) if last - first + 1 == len(rising) else tuple(rising)


def encode(cnf: Cnf, operands: list[Unary], how: Plan, unless: Unless) -> None:
    operands = list(operands)
    for i, j, values in how.steps:
        x, y, total = operands[i], operands[j], Unary.fresh(cnf, values)
        _at_most(cnf, [x, y, total.times(-1)], 0, unless)
        if how.lo is not None:
            _at_most(cnf, [x.times(-1), y.times(-1), total], 0, unless)
        operands.append(total)
    last = [operands[i] for i in how.last]
    _at_most(cnf, last, how.hi, unless)
    if how.lo is not None:
        _at_most(cnf, [x.times(-1) for x in last], -how.lo, unless)


def _at_most(cnf: Cnf, operands: list[Unary], bound: int, unless: Unless) -> None:
    """Two or three operands: for each value of the narrowest, the others must fit in what is left."""
    x, y, *rest = sorted(operands, key=lambda operand: len(operand.values))
    if not rest:
        pair_at_most(cnf, x, y, bound, unless)
        return
    [z] = rest
    for value, below in zip(x.values, x.below, strict=True):
        pair_at_most(cnf, y, z, bound - value, unless if below == FALSE else (*unless, below))
        if value + y.values[0] + z.values[0] > bound:
            break


def pair_at_most(cnf: Cnf, x: Unary, y: Unary, bound: int, unless: Unless) -> None:
    """x + y <= bound: for each value a of x, either x < a or y <= bound - a."""
    xs, ys = x.values, y.values
    start, stop = bisect_right(xs, bound - ys[-1]), bisect_right(xs, bound - ys[0])
    if stop < len(xs):
        cnf.add(*unless, x.below[stop])
    if start == 0 < stop:
        cnf.add(*unless, y.below[bisect_right(ys, bound - xs[0])])
        start = 1
    if start < stop:
        if type(xs) is range and type(ys) is range and xs.step == ys.step:
            first = (bound - xs[start] - ys[0]) // ys.step + 1
            limits = y.below[first : first - (stop - start) : -1]
        else:
            limits = [y.below[bisect_right(ys, bound - value)] for value in xs[start:stop]]
        cnf.extend_unless(unless, x.below[start:stop], limits)
