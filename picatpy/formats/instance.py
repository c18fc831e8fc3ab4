"""A model as either reader leaves it."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from picatpy.formats import limits
from picatpy.solver.errors import RealError
from picatpy.solver.model import (
    ALWAYS,
    BOOLEAN,
    ENDLESS,
    NEVER,
    And,
    Constraint,
    Domain,
    Expr,
    Operand,
    Var,
    conjunction,
    ge,
    iff,
    le,
    member,
    xor,
)
from picatpy.solver.model.branching import Branching, Heuristic
from picatpy.solver.model.expression import finished
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.search.answers import Search
from picatpy.solver.search.ranges import Reaches
from picatpy.solver.store.endless import check_failure
from picatpy.solver.store.store import Store


class Instance:
    """The posted constraints, and what is asked of them."""

    def __init__(self) -> None:
        self.store = Store(starts_for_good=True)
        self._is_refuted = False
        self.variable_count = self.constraint_count = 0
        self.shown: list[Var] = []  # solutions that agree on these count as one
        self.reals: list[Expr] = []  # the real variables that are shown
        self.real_constraints: list[Constraint] = []
        self.objective: Operand | None = None
        self.maximize = False
        self.prefers_lp = False  # it was written for a linear solver
        self.endless: list[Var] = []  # the variables that were given no bounds
        self.branchings: list[Branching] = []
        self.start: dict[Var, int] = {}
        self.run_length: Callable[[int], float] | None = None  # see `Heuristic`
        self.warnings: dict[str, None] = {}

    @property
    def is_consistent(self) -> bool:
        """False if posting alone shows that there is no solution. Ask this before the store is used."""
        self._is_refuted = self._is_refuted or not self.store.settle()
        if self._is_refuted:
            check_failure(self.store)
        return not self._is_refuted

    def warn(self, message: str) -> None:
        self.warnings[message] = None

    def variable(self, domain: Domain) -> Var:
        self.variable_count += 1
        limits.check_variables(self.variable_count)
        if not domain:
            self.post(NEVER)
            return Var(Domain.span(0, 0))
        if max(-domain.lo, domain.hi) <= limits.MAX_INTEGER + 1:
            return Var(domain)
        variable = Var(ENDLESS)
        self.endless.append(variable)
        self.start[variable] = 0
        if domain.lo > ENDLESS.lo:
            self.post(ge(variable, domain.lo))
        if domain.hi < ENDLESS.hi:
            self.post(le(variable, domain.hi))
        return variable

    def confine(self) -> None:
        """Keep the variables that have no bounds within 64 bits, for good."""
        for variable in self.endless:
            self.post(member(variable, Domain.span(-limits.MAX_INTEGER, limits.MAX_INTEGER)))

    def post(self, constraint: Constraint) -> None:
        """After a failure the reader goes on, so that a mistake further down is still reported."""
        self.constraint_count += 1
        if not self._is_refuted and constraint is not ALWAYS:
            try:
                self._is_refuted = not self.store.load(constraint)
            except RealError:
                self._post_with_reals(constraint)

    def _post_with_reals(self, constraint: Constraint) -> None:
        if isinstance(constraint, And):
            for part in constraint.args:
                self.post(part)
        else:
            self.real_constraints.append(constraint)

    def without_solution(self) -> Instance:
        """One that stands for this once posting has failed, since the store is then of no use."""
        instance, a, b = Instance(), Var(BOOLEAN), Var(BOOLEAN)
        instance.post(conjunction([xor(a, b), iff(a, b)]))
        instance.real_constraints = [NEVER] if self.reals or self.real_constraints else []
        return instance

    @property
    def has_reals(self) -> bool:
        return bool(self.reals or self.real_constraints) or (
            self.objective is not None and finished(self.objective).has_reals
        )

    def search(self, asked: Iterable[Var], options: Options, monitor: Monitor, heuristic: Heuristic | None) -> Search:
        """Its answers differ in the asked variables, and have values for those that are shown."""
        goal = [] if self.objective is None else [finished(self.objective)]
        if heuristic is not None:
            heuristic.prefers_lp = self.prefers_lp
        if not self.has_reals:
            search = Search(self.store, asked, options, monitor, self.shown if goal else (), heuristic)
            if self.endless:
                search.reaches = Reaches(limits.USUAL_INTEGER, limits.MAX_INTEGER)
            return search
        from picatpy.solver.search.mixed import MixedSearch

        others = [*self.shown, *self.reals, *goal]
        return MixedSearch(self.store, asked, options, monitor, self.real_constraints, others, heuristic)
