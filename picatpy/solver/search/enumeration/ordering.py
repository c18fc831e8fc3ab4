"""All the solutions from one lasting solver, in any order or in lexicographic order, and not yet verified.

None comes among them after each turn that brings no verdict, so that the caller can do other work.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from heapq import heappop, heappush

from picatpy.solver import model as m
from picatpy.solver.model import Constraint, Values
from picatpy.solver.search.incremental import IncrementalSolver

_FIRST_ALLOWANCE = 16  # solutions to gather and sort, about as many as the calls that finding the least one takes


def solutions(solver: IncrementalSolver, order: str | None) -> Generator[Values | None]:
    return _unordered(solver) if order is None else _lexicographic(solver, -1 if order == "down" else 1)


def _unordered(solver: IncrementalSolver, assumed: tuple[Constraint, ...] = ()) -> Generator[Values | None]:
    """Each solution is ruled out as it is found, so none comes twice."""
    while (values := (yield from solver.solving(assumed))) is not None:
        solver.forbid([values[variable] for variable in solver.problem.asked])
        yield values


def _least(solver: IncrementalSolver, sign: int) -> Generator[None, None, tuple[Values, list[Constraint]] | None]:
    """The first solution in order, fixing one variable after another, and the equations that fix them."""
    values = yield from solver.solving()
    if values is None:
        return None
    prefix: list[Constraint] = []
    for variable in solver.problem.asked:
        domain = solver.problem.domains[variable]
        lo, tries = sign * (domain.lo if sign > 0 else domain.hi), 0
        while lo < (current := sign * values[variable]):
            # Most often there is nothing smaller, or else the very smallest will do.
            target = (current - 1, lo)[tries] if tries < 2 else (lo + current - 1) // 2
            smaller = yield from solver.solving([*prefix, m.le(sign * variable, target)])
            values, lo = (values, target + 1) if smaller is None else (smaller, lo)
            tries += 1
        prefix.append(m.eq(variable, values[variable]))
    return values, prefix


def _lexicographic(solver: IncrementalSolver, sign: int) -> Generator[Values | None]:
    """Finding the least solution takes many calls, so each one that is found is put to more use.

    If it is 1, 2, 3, list and sort all that start with 1, 2, then all that start with 1, and so on.
    """
    asked = solver.problem.asked
    waiting: list[tuple[list[int], Values]] = []
    found = 0

    def keep(values: Values) -> None:
        heappush(waiting, ([sign * values[variable] for variable in asked], values))

    def release(last: list[int]) -> Iterator[Values]:
        while waiting and waiting[0][0][: len(last)] <= last:
            yield heappop(waiting)[1]

    while (first := (yield from _least(solver, sign))) is not None:
        values, prefix = first
        solver.forbid([values[variable] for variable in asked])
        keep(values)
        key = [sign * values[variable] for variable in asked]
        yield from release(key)
        allowance, freed = 2 * found + _FIRST_ALLOWANCE, 1
        while prefix and found < allowance:
            prefix, freed = prefix[:-freed], 2 * freed
            for step in _unordered(solver, tuple(prefix)):
                if step is None:
                    yield None
                    continue
                keep(step)
                found += 1
                if found == allowance:
                    break
            else:
                yield from release(key[: len(prefix)])
    yield from release([])
