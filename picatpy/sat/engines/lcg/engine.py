"""A problem loaded into the learning solver."""

from __future__ import annotations

from collections.abc import Sequence
from operator import is_

from picatpy.sat.engines.base import TURN, Engine, Result, Setup
from picatpy.sat.engines.collector import collector_off
from picatpy.sat.engines.lcg import branching, solver
from picatpy.sat.engines.lcg.functions import function_form
from picatpy.sat.engines.lcg.globals import POSTERS
from picatpy.sat.engines.lcg.integers import Form
from picatpy.sat.engines.lcg.literals import TRUE, bound_of, view_of
from picatpy.sat.engines.lcg.lowering import Lowering
from picatpy.sat.errors import TooWideError
from picatpy.sat.model import Constraint, Expr, Values, Var
from picatpy.sat.model.branching import Branching
from picatpy.sat.model.expression import survey
from picatpy.sat.model.logic import AtMost, Member

SECOND = 3_000_000 if solver.__file__.endswith(".py") else 160_000_000  # the solver's work that takes about so long
_PER_VARIABLE_READ = 0.5e-6  # seconds, to hand over a solution
_FOLLOWING_CONFLICTS = 100  # with every variable given, only auxiliaries are left to find
_ENDLESS = 1 << 40  # conflicts

_MEASURES = {
    "ff": branching.WIDTH,
    "ff_min": branching.WIDTH,
    "ff_max": branching.WIDTH,
    "dom_w_deg": branching.WIDTH,
    "min": branching.LOWER_BOUND,
    "max": branching.NEGATED_UPPER_BOUND,
}


class LcgEngine(Engine):
    name = "clause learning"
    GLOBALS = POSTERS
    wants_cuts = True

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        problem = self.problem
        self._lowering = lowering = Lowering(problem.domains, function_form, POSTERS)
        self._solver, self._cost = lowering.solver, Form({})
        self._assumed: Sequence[Constraint] | None = None  # by the search that is paused
        self._owners: list[Constraint] = []  # of each literal that is assumed
        self._found: Values | None = None  # its own last solution
        with self.monitor.phase("encoding"), collector_off():
            constraints = [tagged.constraint for tagged in problem.constraints]
            for constraint in [each for each in constraints if not lowering.define(each)]:
                self.monitor.check()
                lowering.post(constraint)
            self.declare(list(problem.domains))
            if problem.objective is not None:
                self.track(problem.objective)
                self._cost = lowering.ceilings[problem.objective]
            self._plan_search()

    def _plan_search(self) -> None:
        """The model's own search; or else the earliest task first, and then the decisions in their order."""
        stages = list(self.problem.branchings)
        if not stages:
            starts = [x for start in self._lowering.starts for x in survey(start)[0]]
            stages = [Branching(starts, "min"), Branching(self.problem.open_decisions())]
        for stage in stages:
            is_downward = stage.values in ("down", "reverse_split")
            views, offsets = [], []
            for variable in stage.variables:
                form = self._lowering.form(variable) if variable in self.problem.domains else Form({})
                for view, factor in form.terms.items():
                    views.append(view ^ (is_downward != (factor < 0)))
                    offsets.append(form.constant if abs(form.constant) < _ENDLESS else 0)
            halves = stage.values in ("split", "reverse_split", "updown")
            self._solver.branching.add_stage(views, offsets, _MEASURES.get(stage.select, branching.FIRST), halves)

    def _return_to_root(self) -> None:
        self._solver.undo_to(0)
        self._assumed = None

    def require(self, constraint: Constraint) -> None:
        self._return_to_root()
        self._lowering.post(constraint)

    def declare(self, variables: list[Var]) -> None:
        self._return_to_root()
        super().declare(variables)
        for variable in variables:
            if variable not in self._lowering.flags:
                self._lowering.form(variable)

    def track(self, total: Expr) -> None:
        self._return_to_root()
        self._lowering.ceilings[total] = self._lowering.ceiling(self._lowering.form(total, slack=1))

    def orderings(self) -> list[tuple[Constraint, list[Var]]]:
        """Those that a connective or a resource has, since each has a literal."""
        constraints = dict.fromkeys(each for each, _ in self._lowering.literals if type(each) is AtMost)
        return [(each, variables) for each in constraints if len(variables := survey(each)[0]) == 2]

    def prefer(self, solution: Values) -> None:
        """Another's solution is completed with values for the auxiliaries, which makes it the solver's own."""
        if solution is not self._found:
            self._return_to_root()
            forms = self._lowering.forms
            self._solver.assume(
                [
                    x
                    for each in self.setup.problem.domains
                    if each in forms
                    for x in self._fixing(forms[each], solution[each])
                ]
            )
            self._search(_FOLLOWING_CONFLICTS)
            self._return_to_root()

    def _fixing(self, form: Form, value: int) -> list[int]:
        if len(form.terms) > 1:
            return []
        return [self._lowering.is_at_most(form, value), self._lowering.is_at_least(form, value)]

    def solve(self, assumptions: Sequence[Constraint], conflicts: int | None = None) -> Result:
        assumed = self._assumed
        if assumed is None or len(assumptions) != len(assumed) or not all(map(is_, assumptions, assumed)):
            self._assume(assumptions)
        outcome = self._search(conflicts or _ENDLESS)
        if outcome == solver.OVERFLOWED:
            raise TooWideError(
                "bounds creep a step at a time over a huge range: narrow the domains, or use another engine than lcg"
            )
        if outcome == solver.REFUTED:
            return Result(core=list(dict.fromkeys(self._owners[index] for index in sorted(self._solver.core))))
        return Result(self._solution() if outcome == solver.FOUND else None, bound=self.least_cost())

    def _assume(self, assumptions: Sequence[Constraint]) -> None:
        self._return_to_root()
        lowering, literals = self._lowering, []
        self._owners = []
        for each in assumptions:
            own = []
            if (
                type(each) is Member
                and each.inside
                and each.domain.lo == each.domain.hi
                and each.expr in lowering.forms
            ):
                own = self._fixing(lowering.forms[each.expr], each.domain.lo)
            for literal in own or [lowering.literal(each, exact=False)]:
                if literal != TRUE:
                    literals.append(literal)
                    self._owners.append(each)
        self._solver.assume(literals)
        self._assumed = list(assumptions)

    def _search(self, conflicts: int) -> int:
        own = self._solver
        work, failures = own.trail.work, own.analysis.conflicts
        decisions, events, restarts = own.decisions, own.propagation.event_count, own.restarts
        outcome = own.search(int(2 * TURN * SECOND) + 1, conflicts)
        self.monitor.effort += (own.trail.work - work) / SECOND
        self.monitor.backtracks += own.analysis.conflicts - failures
        self.monitor.count(own.decisions - decisions, own.propagation.event_count - events, own.restarts - restarts)
        return outcome

    def least_cost(self) -> int:
        root = self._solver.trail.root_upper
        return self._cost.constant - sum(abs(a) * root[view ^ (a > 0)] for view, a in self._cost.terms.items())

    def _solution(self) -> Values:
        best, forms, flags = self._solver.branching.best, self._lowering.forms, self._lowering.flags
        values = self._found = Values()
        for variable in self.problem.domains:
            if variable in flags:
                values[variable] = int(best[view_of(flags[variable])] <= bound_of(flags[variable]))
            else:
                terms, value = forms[variable]
                for view, factor in terms.items():
                    value += factor * best[view]
                values[variable] = value
        self.monitor.effort += _PER_VARIABLE_READ * len(values)
        return values
