"""Why a model has no solution: a minimal unsatisfiable subset of its constraints."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from typing import TypeVar

from picatpy.solver import model as m
from picatpy.solver.errors import NotLinearError
from picatpy.solver.model import BOOLEAN, Constraint, Domain, Var
from picatpy.solver.model.logic import ONE, Member
from picatpy.solver.model.problem import Problem
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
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
    problem = Problem(
        {}, [(m.Or([selector.negated(), constraint]), None) for constraint, selector in selectors.items()]
    )
    problem.domains = {x: declared(x) for tagged in problem.constraints for x in tagged.outline.variables}

    def refute(subset: list[Constraint]) -> list[Constraint] | None:
        assumed = [selectors[constraint] for constraint in subset]
        if (solution := solver.solve(assumed)) is not None:
            problem.verified(solution, assumed)
            return None
        core = set(solver.core)
        return [constraint for constraint in subset if selectors[constraint] in core]

    with closing(IncrementalSolver(problem, options, monitor)) as solver:
        yield refute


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
