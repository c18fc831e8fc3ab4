"""The whole of presolve: from the flat model to a presolver, through the rules, and back to the model."""

from __future__ import annotations

from copy import copy

from picatpy.solver.flat.constraints import Clause, FlatConstraint, GlobalConstraint, LinearConstraint
from picatpy.solver.flat.linearity import linear_share
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.flat.precedences import task_orders
from picatpy.solver.flat.steps import Assign
from picatpy.solver.flat.views import parts_of
from picatpy.solver.known import LostSolutionError
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Var
from picatpy.solver.monitor import within_limits
from picatpy.solver.presolve.cliques import find_machines
from picatpy.solver.presolve.fixpoint import reach_fixpoint
from picatpy.solver.presolve.objective import costs_of, separate_cost_limit, shrink_ranking_weights
from picatpy.solver.presolve.presolver import Presolver, RefutedError
from picatpy.solver.presolve.refreshing import current_view

# Work is counted in terms visited, so presolve ends the same way on every machine, in time linear in the model.
_LEAST_BUDGET = 300_000  # enough for a small model to reach its fixpoint, and for bounds that creep to be cut short
_BUDGET_PER_USE = 20  # enough to rewrite each constraint a few times, and for two rounds on the whole model


def presolve(model: FlatModel, may_drop_answers: bool) -> dict[str, int]:
    """It changes the model, and gives how often each rule applied.

    Each assignment of the asked variables that had a solution keeps one, at no higher cost. If it `may_drop_answers`,
    only some solution of the least cost is sure to stay.
    """
    model.linear_share = linear_share(model.constraints, model.way_back.domains, model.costs)
    posted_orders = task_orders(model.constraints)
    presolver = _presolver_for(model, may_drop_answers)
    try:
        reach_fixpoint(presolver)
    except RefutedError:
        _leave_no_solution(model)
        return presolver.counts
    presolver.budget = presolver.work + _LEAST_BUDGET + len(presolver.constraints)
    find_machines(presolver, posted_orders)
    if model.objective is not None:
        _finish_objective(presolver, model)
    _finish_variables(presolver, model)
    return presolver.counts


def _presolver_for(model: FlatModel, may_drop_answers: bool) -> Presolver:
    presolver = Presolver(model, may_drop_answers)
    for constraint in within_limits(model.constraints):
        presolver.register(constraint)
    model.constraints = []
    presolver.budget = _LEAST_BUDGET + _BUDGET_PER_USE * presolver.work
    for variable in model.asked:
        presolver.uses[variable].is_asked = True
    for variable in model.decisions:
        presolver.uses[variable].is_decision = True
    for branching in model.branchings:
        for variable in branching.variables:
            if variable in presolver.uses:
                presolver.uses[variable].is_branched = True
    for variable, cost in model.costs.items():
        presolver.add_cost(presolver.uses[variable], cost)
    presolver.cost_constant = model.cost_constant
    return presolver


def _leave_no_solution(model: FlatModel) -> None:
    model.domains = {variable: model.domains[variable] for variable in model.asked}
    model.constraints, model.reported, model.decisions, model.branchings = [Clause([])], list(model.domains), [], ()
    if model.objective is not None:
        model.set_objective({}, 0)


def _finish_objective(presolver: Presolver, model: FlatModel) -> None:
    costs = costs_of(presolver)
    most = separate_cost_limit(presolver, costs)
    shrunk = shrink_ranking_weights(presolver, costs)
    model.set_objective(shrunk.terms, shrunk.constant)
    model.most_cost = None if most is None else model.way_back.flat_cost(most)
    if model.known is not None and not all(limit.value(model.known) for limit in model.cost_limits()):
        raise LostSolutionError("limit on the cost")


def _finish_variables(presolver: Presolver, model: FlatModel) -> None:
    constraints = sorted(presolver.live(), key=_place)
    domains: dict[Var, Domain] = {}
    links: list[FlatConstraint] = []
    for variable, uses in within_limits(presolver.uses.items()):
        domain = presolver.domains[variable]
        if uses.replacement is not None:
            if uses.is_kept and _is_heir_kept(presolver, variable):
                domains[variable] = _relinked(presolver, variable, links)
        elif uses.is_asked or (domain.lo < domain.hi and (uses.count or uses.cost or uses.is_branched)):
            domains[variable] = domain
        else:
            model.way_back.constants[variable] = _nearest_to_zero(domain)
    model.domains, model.constraints = domains, links + constraints
    for number, constraint in enumerate(model.constraints):
        constraint.number = number
    _finish_search(presolver, model)
    _choose_reported(model)


def _place(constraint: FlatConstraint) -> int:
    return constraint.number


def _nearest_to_zero(domain: Domain) -> int:
    return domain.hi if domain.hi < 0 else domain.clip(0, domain.hi).lo


def _is_heir_kept(presolver: Presolver, variable: Var) -> bool:
    root = parts_of(current_view(presolver, variable))[0]
    return root is None or presolver.uses[root].is_kept


def _relinked(presolver: Presolver, variable: Var, links: list[FlatConstraint]) -> Domain:
    """A variable that must be kept comes back with one equation, which makes it a view in any engine."""
    view = current_view(presolver, variable)
    presolver.drop_solutions(Assign(variable, view), changes_answers=False)
    root, scale, offset = parts_of(view)
    if root is None:
        return Domain.span(offset, offset)
    links.append(LinearConstraint({variable: 1, root: -scale}, Domain.span(offset, offset), True, True))
    return presolver.domains[root].image(scale, offset)


def _finish_search(presolver: Presolver, model: FlatModel) -> None:
    """A decision that has been replaced passes its place on."""
    heirs = [parts_of(current_view(presolver, variable))[0] for variable in model.decisions]
    ordered = dict.fromkeys([*[variable for variable in heirs if variable is not None], *model.domains])
    uses = presolver.uses
    model.decisions = [x for x in ordered if x in model.domains and uses[x].is_decision and uses[x].replacement is None]
    model.branchings = [copy(branching) for branching in model.branchings]
    for branching in model.branchings:
        branching.variables = [x for x in branching.variables if x in model.domains and uses[x].is_branched]


def _choose_reported(model: FlatModel) -> None:
    """Most Booleans only name conditions, and a solution is quicker to hand on without them."""
    wanted = model.way_back.needed()
    wanted.update(model.costs, model.decisions)
    for constraint in model.constraints:
        if isinstance(constraint, GlobalConstraint):
            wanted.update(constraint.condition_variables())
    others = [x for x, domain in model.domains.items() if x in wanted or domain.hi > domain.lo + 1]
    model.reported = list(dict.fromkeys([*model.asked, *others]))
