"""A problem loaded into the learning solver."""

from __future__ import annotations

from collections.abc import Sequence
from operator import is_

from picatpy.solver.engines.base import TURN, Engine, Ordering, Result, Setup, SharedClause
from picatpy.solver.engines.collector import collector_off
from picatpy.solver.engines.lcg import branching, solver
from picatpy.solver.engines.lcg.clause_export import ClauseExport
from picatpy.solver.engines.lcg.functions import function_form
from picatpy.solver.engines.lcg.globals import POSTERS
from picatpy.solver.engines.lcg.integers import Form
from picatpy.solver.engines.lcg.literals import TRUE
from picatpy.solver.engines.lcg.loader import Loader
from picatpy.solver.engines.lcg.record import Record
from picatpy.solver.engines.lcg.routes import bound_by_arrivals
from picatpy.solver.engines.lcg.watch import KnownSolutionWatch
from picatpy.solver.errors import TooWideError
from picatpy.solver.flat.views import parts_of, variables_of
from picatpy.solver.model import Constraint, Domain, Expr, Values, Var
from picatpy.solver.model.branching import Branching
from picatpy.solver.model.expression import is_constant
from picatpy.solver.model.globals.scheduling import Task
from picatpy.solver.model.logic import AtMost, le
from picatpy.solver.model.sums import Linear

SECOND = 3_000_000 if solver.__file__.endswith(".py") else 160_000_000  # the solver's work that takes about so long
_PER_VARIABLE_READ = 0.2e-6  # seconds, to read off a solution
_HANDOVER = 1.5e-6  # seconds for each variable, to read, check and report one
_LEAST_HANDOVER = 0.001  # below it, each solution is handed over at once
_IMPROVEMENTS = 5  # handovers' worth of effort, which keeps them to a sixth of the time
_NEIGHBOURHOOD_CONFLICTS = 100  # more leaves too few tries, and fewer keeps each too small
_FOLLOWING_CONFLICTS = 100  # with every variable given, only auxiliaries are left to find
_LONGEST_COMPLETION = 1.0  # seconds; a large model has many auxiliaries, even if none of them fails
_STRETCHES = (1, 10, 100)  # no one length of run is best for finding a first solution
_ENDLESS = 1 << 40  # conflicts

_MEASURES = {
    "ff": branching.WIDTH,
    "ff_min": branching.WIDTH,
    "ff_max": branching.WIDTH,
    "dom_w_deg": branching.WIDTH_PER_FAILURE,
    "min": branching.LOWER_BOUND,
    "max": branching.NEGATED_UPPER_BOUND,
}


class LcgEngine(Engine):
    name = "clause learning"
    wants_cuts = keeps_its_domains = takes_clauses = True

    def __init__(self, setup: Setup, record: Record | None = None) -> None:
        super().__init__(setup)
        problem = self.problem
        self._loader = loader = Loader(problem, function_form, POSTERS)
        self._solver = loader.solver
        self._solver.stretch = _STRETCHES[setup.variant % len(_STRETCHES)]
        self._cost = self._ceiling = Form({})  # the objective, and a variable that is never less
        self._named: dict[int, Var] = {}  # the problem's variable for a view
        self._assumed: Sequence[Constraint] | None = None  # by the search that is paused
        self._literals: list[int] = []  # that are assumed
        self._owners: list[Constraint] = []  # of each of those
        self._found: Values | None = None  # its own last solution
        self._watch = None if problem.known is None else KnownSolutionWatch(loader, problem.known)
        with self.monitor.phase("encoding"), collector_off():
            loader.record = record
            loader.load(problem.constraints)
            loader.record = None
            for variable in problem.domains:
                self._named.setdefault(loader.form(variable).only_term()[0], variable)
            if problem.objective is not None:
                total = loader.walker.total(problem.objective)
                self._cost = loader.sum_form(total.terms, total.constant)
                self._ceiling = loader.ceiling_of(problem.objective)
                bound_by_arrivals(loader, self._ceiling)
            for limit in problem.cost_limits():
                loader.post(limit)
            self._plan_search()
        self._export: ClauseExport | None = None

    def _plan_search(self) -> None:
        """The model's own search; or else the earliest task first, and then the decisions in their order."""
        stages = list(self.problem.branchings)
        if not stages:
            starts = variables_of(tuple(self._loader.starts))
            stages = [Branching(starts, "min"), Branching(self.problem.open_decisions())]
        for stage in stages:
            is_downward = stage.values in ("down", "reverse_split")
            views, offsets = [], []
            for variable in stage.variables:
                form = self._loader.form(variable)
                for view, factor in form.terms.items():
                    views.append(view ^ (is_downward != (factor < 0)))
                    offsets.append(form.constant if abs(form.constant) < _ENDLESS else 0)
            halves = stage.values in ("split", "reverse_split", "updown")
            measure = _MEASURES.get(stage.select, branching.FIRST)
            counts_holes = measure in (branching.WIDTH, branching.WIDTH_PER_FAILURE)
            values = [self._loader.value_literals(view & ~1) if counts_holes else [] for view in views]
            self._solver.branching.add_stage(views, offsets, values, measure, halves)

    def _return_to_root(self) -> None:
        self._solver.undo_to(0)
        self._assumed = None

    def require(self, constraint: Constraint) -> None:
        self._return_to_root()
        self._loader.post(constraint)
        if self._watch is not None:
            self._watch.note(constraint)

    def declare(self, variables: list[Var]) -> None:
        self._return_to_root()
        super().declare(variables)
        for variable in variables:
            self._loader.form(variable)

    def track(self, total: Expr) -> None:
        self._return_to_root()
        self._loader.ceiling_of(total)

    def orderings(self) -> list[Ordering]:
        """Each two tasks of a resource have a literal too."""
        found = super().orderings()
        for (start, duration, other, _), literal in self._loader.orders.items():
            (before, scale, offset), (after, other_scale, other_offset) = parts_of(start), parts_of(other)
            if before is not None and after is not None and scale == other_scale == 1 and is_constant(duration):
                gap = offset + duration.value(Values()) - other_offset
                found.append(Ordering(AtMost(Linear({before: 1, after: -1}, 0), -gap), before, gap, after))
                self._loader.offer_assumption(found[-1].hold, literal)
        return found

    def order_of(self, first: Task, second: Task) -> Constraint | None:
        literal = self._loader.turns.literal_of(first, second)
        hold = le(first.start + first.duration, second.start)
        if literal is None or type(hold) is not AtMost:
            return None
        self._loader.offer_assumption(hold, literal)
        return hold

    def prefer(self, solution: Values) -> None:
        """Another's solution is completed with values for the auxiliaries, which makes it the solver's own."""
        if solution is not self._found:
            self._return_to_root()
            self._complete(self._loader.spell_solution(self.problem.reported, solution))

    def complete(self, holds: Sequence[Constraint]) -> Result:
        self._return_to_root()
        return Result(self._solution() if self._complete(self._loader.spell_all(holds)) else None)

    def _complete(self, literals: list[int]) -> bool:
        own = self._solver
        work, was_full = own.trail.work, own.trail.is_full
        if self._watch is not None:
            self._watch.catch_up()
        try:
            is_held = own.hold_all(literals)
            self.monitor.effort += (own.trail.work - work) / SECOND
            return is_held and self._search(_FOLLOWING_CONFLICTS, _LONGEST_COMPLETION) == solver.FOUND
        finally:
            own.trail.is_full = was_full
            own.release()

    def solve(self, assumptions: Sequence[Constraint], conflicts: int | None = None) -> Result:
        assumed = self._assumed
        if assumed is None or len(assumptions) != len(assumed) or not all(map(is_, assumptions, assumed)):
            self._assume(assumptions)
        outcome = self._search(conflicts or _ENDLESS)
        if outcome == solver.REFUTED:
            return Result(core=list(dict.fromkeys(self._owners[index] for index in sorted(self._solver.core))))
        if outcome == solver.PAUSED:
            return Result(bound=self.least_cost(), domains=self._narrowed())
        if self._ceiling.terms and conflicts is None:
            self._improve()
        return Result(self._solution(), bound=self.least_cost())

    def _improve(self) -> None:
        """Handing a solution over takes long in a large model, so first go on while better ones come as quickly."""
        handover, step = _HANDOVER * len(self.reported), 1
        end, self._assumed = self.monitor.effort + min(_IMPROVEMENTS * handover, 5 * TURN), None
        while self.monitor.effort < end and handover > _LEAST_HANDOVER:
            self._solver.assume([*self._literals, self._cost_below_best(step)])
            if self._search(_ENDLESS, handover) == solver.FOUND:
                step *= 2
            elif step > 1:
                step = 1
            else:
                return

    def _cost_below_best(self, step: int) -> int:
        """The solver must be at the root."""
        self._solver.undo_to(0)
        return self._loader.is_at_most(self._ceiling, self._cost.value(self._solver.branching.best) - step)

    def search_around(self, holds: Sequence[Constraint]) -> Result:
        """A hold that propagation refutes is dropped. After a solution it looks on there for better ones."""
        if not holds:
            return self.solve(holds, _NEIGHBOURHOOD_CONFLICTS)
        self._return_to_root()
        own, has_found = self._solver, False
        literals, work = self._loader.spell_all(holds), own.trail.work
        if self._watch is not None:
            self._watch.catch_up()
        own.hold(literals)
        self.monitor.effort += (own.trail.work - work) / SECOND
        end = self.monitor.effort + 5 * TURN
        try:
            while (outcome := self._search(_NEIGHBOURHOOD_CONFLICTS)) == solver.FOUND:
                has_found = True
                better = self._loader.is_at_most(self._ceiling, self._cost.value(own.branching.best) - 1)
                if self.monitor.effort > end or not own.tighten(better):
                    break
        finally:
            own.release()
        solution = self._solution() if has_found else None
        if outcome == solver.PAUSED:
            return Result(solution)
        return Result(solution, core=holds if own.is_consistent else ())

    def _assume(self, assumptions: Sequence[Constraint]) -> None:
        self._return_to_root()
        self._literals, self._owners = [], []
        for each in assumptions:
            for literal in self._loader.spelling(each):
                if literal != TRUE:
                    self._literals.append(literal)
                    self._owners.append(each)
        if self._watch is not None:
            self._watch.catch_up()
        self._solver.assume(self._literals)
        self._assumed = list(assumptions)

    def _search(self, conflicts: int, seconds: float = 2 * TURN) -> int:
        own = self._solver
        work, failures = own.trail.work, own.analysis.conflicts
        decisions, events, restarts = own.decisions, own.propagation.event_count, own.restarts
        outcome = own.search(int(seconds * SECOND) + 1, conflicts)
        self.monitor.effort += (own.trail.work - work) / SECOND
        self.monitor.backtracks += own.analysis.conflicts - failures
        self.monitor.count(own.decisions - decisions, own.propagation.event_count - events, own.restarts - restarts)
        if outcome == solver.OVERFLOWED:
            raise TooWideError(
                "bounds creep a step at a time over a huge range: narrow the domains, or use another engine than lcg"
            )
        return outcome

    def _root_bounds(self, form: Form) -> tuple[int, int]:
        root, (view, factor) = self._solver.trail.root_upper, form.only_term()
        ends = form.constant - factor * root[view ^ 1], form.constant + factor * root[view]
        return min(ends), max(ends)

    def learnt_clauses(self) -> list[SharedClause]:
        if not self._solver.best_learnt:
            return []
        self._export = self._export or ClauseExport(self._loader, self._named)
        return self._export.take()

    def least_cost(self) -> int:
        return self._root_bounds(self._ceiling)[0]

    def _narrowed(self) -> dict[Var, Domain]:
        """The bounds that it has learnt to hold outright, since it was last asked."""
        changes, forms = self._solver.trail.root_changes, self._loader.forms
        variables = [self._named[view & ~1] for view in changes.to_list() if view & ~1 in self._named]
        changes.size = 0
        return {x: Domain.span(*self._root_bounds(forms[x])) for x in variables}

    def _solution(self) -> Values:
        self._found = self._loader.solution(self.reported)
        self.monitor.effort += _PER_VARIABLE_READ * len(self._found)
        return self._found
