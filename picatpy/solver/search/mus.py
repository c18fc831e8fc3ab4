"""Why a model has no solution: a minimal unsatisfiable subset of its constraints."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from typing import TypeVar

from picatpy.solver import model as m
from picatpy.solver.errors import NotLinearError
from picatpy.solver.flat.model import flatten
from picatpy.solver.model import BOOLEAN, Constraint, Domain, Var
from picatpy.solver.model.guards import made_total
from picatpy.solver.model.logic import ONE, Member, completed
from picatpy.solver.model.outline import outline_of
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.presolve.passes import presolve
from picatpy.solver.search.incremental import IncrementalSolver
from picatpy.solver.store.store import Store

Origin = TypeVar("Origin")
Refute = Callable[[list[Constraint]], Sequence[Constraint] | None]  # gives a core, or None if they have a solution


def minimal_conflict(
    posts: Sequence[tuple[Constraint, Origin]], declared: Callable[[Var], Domain], options: Options, monitor: Monitor
) -> list[Origin]:
    """The origins of constraints that cannot all hold in the declared domains, though any fewer can."""
    origins = dict(reversed(dict(reversed(posts)).items()))
    monitor.time_limit = options.time_limit
    refuter = _linear_refuter if any(each.has_reals for each in origins) else _incremental_refuter
    with monitor.phase("explaining"), refuter(list(origins), declared, options, monitor) as refute:
        suspects, needed, stride = list(refute(list(origins)) or ()), list[Constraint](), 1
        while suspects:  # drop what the rest fail without, more at a time while that succeeds
            core = refute(needed + suspects[stride:])
            if core is not None:
                failing = set(core)
                suspects, stride = [constraint for constraint in suspects[stride:] if constraint in failing], 2 * stride
            elif stride > 1:
                stride //= 2
            else:
                needed.append(suspects.pop(0))
    return [origins[constraint] for constraint in needed]


@contextmanager
def _incremental_refuter(
    constraints: list[Constraint], declared: Callable[[Var], Domain], options: Options, monitor: Monitor
) -> Iterator[Refute]:
    """One engine has them all, each behind a Boolean that turns it on."""
    selectors = {constraint: Member(Var(BOOLEAN), ONE) for constraint in constraints}
    posts = [(m.Or([selector.negated(), _total(constraint)]), None) for constraint, selector in selectors.items()]
    problem = flatten({x: declared(x) for post, _ in posts for x in outline_of(post).variables}, posts, None)
    problem.asked = [x for selector in selectors.values() for x in outline_of(selector).variables]
    monitor.rules = presolve(problem, may_drop_answers=False)

    def refute(subset: list[Constraint]) -> list[Constraint] | None:
        assumed = [selectors[constraint] for constraint in subset]
        if (solution := solver.solve(assumed)) is not None:
            problem.verified(solution, assumed)
            return None
        core = set(solver.core)
        return [constraint for constraint in subset if selectors[constraint] in core]

    with closing(IncrementalSolver(problem, options, monitor)) as solver:
        yield refute


def _total(constraint: Constraint) -> Constraint:
    """The same, with functions that have a value for any arguments. Turned off, it must not rule out a zero divisor."""
    if not constraint.is_partial:
        return constraint
    total, conditions = made_total(constraint)
    return completed(m.conjunction([*conditions, total]))[0]


@contextmanager
def _linear_refuter(
    constraints: list[Constraint], declared: Callable[[Var], Domain], options: Options, monitor: Monitor
) -> Iterator[Refute]:
    """With reals, each subset is solved afresh. One that lacks the bounds to be linear is taken to have a solution."""
    from picatpy.solver.search.mixed import MixedSearch

    def refute(subset: list[Constraint]) -> list[Constraint] | None:
        store, with_reals = Store(), []
        for constraint in subset:
            if not all(store.cell(x).restrict(declared(x)) for x in m.reals.variables_of(constraint)[0]):
                return subset
            if not store.kernel.propagate():
                return subset
            if constraint.has_reals:
                with_reals.append(constraint)
            elif not store.post(constraint):
                return subset
        with (
            suppress(NotLinearError),
            closing(MixedSearch(store, [], options, monitor, with_reals, []).answers()) as answers,
        ):
            return subset if next(answers, None) is None else None
        return None

    yield refute
