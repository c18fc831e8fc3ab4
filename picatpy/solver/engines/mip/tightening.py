"""Rewrites of a program with reals that keep its solutions: fixed integers, a smaller M, a cost spelt out."""

from __future__ import annotations

from collections.abc import Sequence
from math import ceil, floor, inf

from picatpy.solver.engines.mip.program import Form, LinearProgram, Row
from picatpy.solver.model.precise import summed

FREE_ROW = Row({}, -inf, inf)  # it takes the place of a row that is not needed, so that the others keep their numbers
_ROUNDS = 8  # of propagation; bounds need only be of the right size
_ROUNDING = 1e-12  # each bound that is found is widened by this share of the terms that it was found from
_LEAST_GAIN = 10  # M is replaced only by one so many times smaller
_SPARE = 0.01  # the share by which the new M is larger than it need be, to keep it clear of HiGHS's tolerances


def spelt_out_cost(program: LinearProgram) -> tuple[Form, set[int]]:
    """The cost, with each real that only names a sum giving way to that sum; and the equations that give those names.

    Behind a name, a small price beside a large one would be lost in the scaling. The constant is what is to be added.
    """
    rows_of: dict[int, set[int]] = {column: set() for column, whole in enumerate(program.is_integer) if not whole}
    for place, row in enumerate(program.rows):
        for column in row.terms:
            if column in rows_of:
                rows_of[column].add(place)
    costs, constant, naming = dict(program.cost.terms), 0.0, set[int]()
    pending = list(costs)
    for name in pending:
        if costs.get(name) and len(rows_of.get(name, ())) == 1:
            [place] = rows_of[name]
            terms, lo, hi = program.rows[place]
            if lo == hi:
                times = costs[name] / terms[name]
                constant += times * float(lo)
                naming.add(place)
                for column, factor in terms.items():
                    costs[column] = 0 if column == name else float(summed([costs.get(column, 0), -times * factor]))
                    rows_of.get(column, set()).discard(place)
                pending += terms
    return Form({column: cost for column, cost in costs.items() if cost}, constant), naming


def restricted(program: LinearProgram, lows: Sequence[float], highs: Sequence[float]) -> LinearProgram:
    """With these bounds. An integer that they fix leaves the rows, and its terms cancel exactly with their sides."""
    result = program.copied()
    result.lows, result.highs = list(lows), list(highs)
    fixed = {
        column for column, is_integer in enumerate(program.is_integer) if is_integer and lows[column] == highs[column]
    }
    for place, (terms, lo, hi) in enumerate(program.rows):
        if not fixed.isdisjoint(terms):
            moved = [-factor * lows[column] for column, factor in terms.items() if column in fixed]
            left = {column: factor for column, factor in terms.items() if column not in fixed}
            result.rows[place] = Row(left, summed([lo, *moved]), summed([hi, *moved]))
    return result


def tightened(program: LinearProgram, most_cost: float) -> LinearProgram | None:
    """It has the same solutions, of those that cost no more than that without the constant. None if there are none."""
    lows, highs = list(program.lows), list(program.highs)
    sides = [(sign, row) for row in [*program.rows, Row(program.cost.terms, -inf, most_cost)] for sign in (1, -1)]
    for _ in range(_ROUNDS):
        before = lows + highs
        for sign, row in sides:
            _propagate(row, sign, lows, highs, program.is_integer)
        if any(lo > hi for lo, hi in zip(lows, highs, strict=True)):
            return None
        if before == lows + highs:
            break
    result = restricted(  # a real keeps its own bounds, since the widened ones would show in its value
        program,
        [new if whole else old for new, old, whole in zip(lows, program.lows, program.is_integer, strict=True)],
        [new if whole else old for new, old, whole in zip(highs, program.highs, program.is_integer, strict=True)],
    )
    result.rows = [_with_least_m(row, lows, highs, program.is_integer) for row in result.rows]
    return result


def _propagate(row: Row, sign: int, lows: list[float], highs: list[float], is_integer: list[bool]) -> None:
    """One side of the row, as `sign * terms <= limit`, bounds each column whose other terms have a least value."""
    limit = sign * float(row.hi if sign > 0 else row.lo)
    if limit == inf:
        return
    least = {j: sign * a * (lows if sign * a > 0 else highs)[j] for j, a in row.terms.items() if a}
    endless = [column for column, term in least.items() if term == -inf]
    finite = [term for term in least.values() if term != -inf]
    room = limit - sum(finite) + _ROUNDING * (abs(limit) + sum(map(abs, finite)))
    for column in () if len(endless) > 1 else endless or least:
        factor = sign * row.terms[column]
        end = (room + (0 if endless else least[column])) / factor
        if factor > 0 and -inf < end < highs[column]:
            highs[column] = floor(end) if is_integer[column] else end
        elif factor < 0 and lows[column] < end < inf:
            lows[column] = ceil(end) if is_integer[column] else end


def _with_least_m(row: Row, lows: list[float], highs: list[float], is_integer: list[bool]) -> Row:
    """An integer that switches an inequality off needs no larger an M than the most that it can be broken by."""
    if not row.terms or (row.lo > -inf) == (row.hi < inf):
        return row
    sign, side = (1, row.hi) if row.hi < inf else (-1, row.lo)
    ends = {j: (highs if sign * a > 0 else lows)[j] for j, a in row.terms.items()}
    if any(abs(end) == inf for end in ends.values()):
        return row
    switched = summed([side, *[-a * ends[j] for j, a in row.terms.items() if is_integer[j]]])
    reals = [a * ends[j] for j, a in row.terms.items() if not is_integer[j]]
    excess = sign * (sum(reals) - float(switched)) + _ROUNDING * (abs(switched) + sum(map(abs, reals)))
    if excess <= 0:  # it cannot be broken within the bounds, but those may follow from it
        excess = abs(switched) + sum(map(abs, reals))
    big = [j for j, a in row.terms.items() if is_integer[j] and abs(a) > _LEAST_GAIN * excess > 0]
    if not big:
        return row
    terms = row.terms | {j: (1 + _SPARE) * (excess if row.terms[j] > 0 else -excess) for j in big}
    side = summed([switched, *[a * ends[j] for j, a in terms.items() if is_integer[j]]])
    return Row(terms, -inf, side) if sign > 0 else Row(terms, side, inf)
