"""What an engine is given: domains, flat constraints, and perhaps a sum to minimise."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from copy import copy

from picatpy.solver.flat.builder import Builder
from picatpy.solver.flat.constraints import FlatConstraint, GlobalConstraint, LinearConstraint
from picatpy.solver.flat.formulas import sum_of
from picatpy.solver.flat.literals import LiteralTable
from picatpy.solver.flat.precedences import Precedence
from picatpy.solver.flat.walker import Walker
from picatpy.solver.flat.way_back import WayBack
from picatpy.solver.known import known_values
from picatpy.solver.model.branching import Branching
from picatpy.solver.model.depth import with_definitions
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Constraint, Expr, Values, Var
from picatpy.solver.model.globals.base import Global
from picatpy.solver.model.logic import AtMost

MOSTLY_LINEAR = 0.75  # below it, so much must be linearized that HiGHS searches more slowly than SAT


class FlatModel:
    def __init__(self, builder: Builder, way_back: WayBack) -> None:
        self.domains, self.literals, self.constraints = builder.domains, builder.literals, builder.constraints
        self.way_back = way_back
        self.costs: dict[Var, int] = {}  # the terms of the objective
        self.cost_constant = 0
        self.objective: Expr | None = None  # to be minimised
        self.most_cost: int | None = None  # a constraint too, which an engine can state as it does a later bound
        self.reported = list(self.domains)  # a solution has values for these, of which the asked ones come first
        self.asked: list[Var] = []  # the variables that tell one answer from another
        self.decisions: list[Var] = []  # those that the model searches on, or else shows
        self.branchings: Sequence[Branching] = ()  # the model's own search
        self.prefers_lp = False  # its author wrote it for a linear solver
        self.linear_share = 0.0  # see `linearity.py`
        self.task_orders: dict[Var, dict[Var, Precedence]] = {}  # see `precedences.py`
        self.has_all_answers = True  # presolve has dropped none
        self.known: Values | None = None  # see `known.py`

    @property
    def lp_doubt(self) -> float:
        """By so many times an LP is made to wait longer: 0 on a model of rows alone, and 1 on a mostly linear one."""
        return 0.0 if self.prefers_lp else (1 - self.linear_share) / (1 - MOSTLY_LINEAR)

    def set_objective(self, costs: dict[Var, int], constant: int) -> None:
        self.costs, self.cost_constant, self.objective = costs, constant, sum_of(costs, constant)

    def cost_limits(self) -> list[Constraint]:
        return [] if self.objective is None or self.most_cost is None else [AtMost(self.objective, self.most_cost)]

    def cost_range(self) -> tuple[int, int]:
        lo, hi = (0, 0) if self.objective is None else self.objective.bounds(self.domains)
        return lo, hi if self.most_cost is None else min(hi, self.most_cost)

    def origin(self, constraint: FlatConstraint) -> object:
        return None if constraint.source < 0 else self.way_back.posts[constraint.source][1]

    def wholes(self) -> list[Global]:
        """The globals that have to hold."""
        return [
            each.whole for each in self.constraints if isinstance(each, GlobalConstraint) and not each.is_conditional
        ]

    def users(self) -> dict[Var, list[FlatConstraint]]:
        """For each variable, its constraints."""
        users: dict[Var, list[FlatConstraint]] = {variable: [] for variable in self.domains}
        for constraint in self.constraints:
            for variable in constraint.variables():
                own = users[variable]
                if not own or own[-1] is not constraint:
                    own.append(constraint)
        return users

    def open_decisions(self) -> list[Var]:
        """The open variables whose values a modeller would choose. The others mostly follow from them."""
        domains = self.domains
        opened = [x for x in self.decisions if domains[x].lo < domains[x].hi]
        return opened or [x for x in self.reported if domains[x].lo < domains[x].hi]

    def apart_from_cost(self) -> list[Var]:
        """The variables that no chain of constraints links to the objective."""
        users, pending = self.users(), list(self.costs)
        linked, seen = set(pending), set[FlatConstraint]()
        while pending:
            for constraint in users[pending.pop()]:
                if constraint not in seen:
                    seen.add(constraint)
                    fresh = [x for x in constraint.variables() if x not in linked]
                    linked.update(fresh)
                    pending += fresh
        return [x for x in self.domains if x not in linked]

    def cost_terms(self) -> tuple[dict[Var, int], int]:
        """The objective as terms and a constant. The total of an equation gives way to its other variables."""
        equations: dict[Var, LinearConstraint] = {}
        for constraint in self.constraints:
            if isinstance(constraint, LinearConstraint) and constraint.is_equation:
                total = total_of(constraint, self.domains)
                if total is not None and total not in equations:
                    equations[total] = constraint
        terms, constant = dict(self.costs), self.cost_constant
        pending = list(terms)
        for total in pending:
            equation = equations.pop(total, None)
            if equation is not None:
                factor = terms[total] * equation.terms[total]
                constant += factor * equation.allowed.lo
                for variable, own in equation.terms.items():
                    terms[variable] = terms.get(variable, 0) - factor * own
                    pending.append(variable)
        return {variable: factor for variable, factor in terms.items() if factor}, constant

    def builder(self) -> Builder:
        """One with no constraints yet, in which this model can be taken further without being changed."""
        return Builder(dict(self.domains), self.literals)

    def extended(self, constraints: Iterable[Constraint] = (), variables: Iterable[Var] = ()) -> FlatModel:
        """A copy with these too. Of this model's variables, they may have only those that were asked for."""
        result, builder = copy(self), self.builder()
        builder.constraints += self.constraints
        added = {x: x.domain for x in variables if x not in self.domains}
        builder.domains.update(added)
        walker, known = Walker(builder), None if self.known is None else Values(self.known)
        for constraint in constraints:
            walker.post(constraint)
            known = known if known is not None and constraint.value(known) else None
        if known is not None:
            for step in builder.forward:
                step.apply(known)
        result.domains, result.constraints, result.known = builder.domains, builder.constraints, known
        if added:
            result.reported, result.way_back = self.reported + list(added), copy(self.way_back)
            result.way_back.domains = self.way_back.domains | added
        return result

    def for_worker(self) -> FlatModel:
        """Without the way back. Every solution passes through the main process, which checks it."""
        result = copy(self)
        result.way_back = WayBack({}, ())
        return result

    def verified(self, values: Values, assumed: Iterable[Constraint] = ()) -> Values:
        """An engine's solution in the posted variables, once it has been tried on what was posted."""
        return self.way_back.posted_solution(values, self.reported, assumed)


def total_of(equation: LinearConstraint, domains: dict[Var, Domain]) -> Var | None:
    """The variable with the factor 1 or -1 whose range spans that of each other term, unless it is a Boolean."""
    total, widest, widest_unit = None, 0, 1
    for variable, factor in equation.terms.items():
        domain = domains[variable]
        width = abs(factor) * (domain.hi - domain.lo)
        widest = max(widest, width)
        if abs(factor) == 1 and width > widest_unit:
            total, widest_unit = variable, width
    return total if widest_unit == widest else None


def flatten(domains: dict[Var, Domain], posts: Sequence[tuple[Constraint, object]], cost: Expr | None) -> FlatModel:
    builder = Builder(dict(domains), LiteralTable())
    walker = Walker(builder)
    for source, (constraint, _) in enumerate(posts):
        builder.source = source
        walker.post(constraint)
        for implied in constraint.implied(domains) if isinstance(constraint, Global) else []:
            walker.post(implied)
    builder.source = -1
    total = None if cost is None else walker.total(cost, slack=1)
    model = FlatModel(builder, WayBack(domains, posts))
    model.way_back.forward = builder.forward
    if total is not None:
        model.set_objective(total.terms, total.constant)
    model.known = _known_solution(model.way_back)
    return model


def _known_solution(way_back: WayBack) -> Values | None:
    given = known_values()
    if given is None or not all(x in given or x.definition is not None for x in way_back.domains):
        return None
    known = Values({x: value for x, value in given.items() if type(x) is Var})
    known = with_definitions(known, [*known, *way_back.domains])
    if not all(constraint.value(known) for constraint, _ in way_back.posts):
        return None
    if not all(known[variable] in domain for variable, domain in way_back.domains.items()):
        return None
    return way_back.flat_solution(known)
