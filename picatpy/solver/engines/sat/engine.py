"""A problem compiled one way and loaded into one SAT solver."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from operator import sub

from picatpy.solver.engines.base import Engine, Result, Setup
from picatpy.solver.engines.collector import collector_off
from picatpy.solver.engines.sat.encode.budget import Budget
from picatpy.solver.engines.sat.encode.cnf import TRUE, Assignment, Clause, Cnf
from picatpy.solver.engines.sat.flatten.form import Form
from picatpy.solver.engines.sat.globals import ENCODERS
from picatpy.solver.engines.sat.passes import compile_problem, new_compiler
from picatpy.solver.engines.sat.solvers import backends
from picatpy.solver.engines.sat.solvers.backends import Backend
from picatpy.solver.errors import SizeLimitError
from picatpy.solver.model import Constraint, Expr, Values, Var
from picatpy.solver.model.expression import Domains, survey
from picatpy.solver.model.logic import AtMost, Member
from picatpy.solver.model.problem import Problem
from picatpy.solver.options import Options
from picatpy.solver.presolve.simplification import simplify

# Encoding again takes longer the larger the model is, and loses all that was learnt.
_SEARCH_BEFORE_REENCODING = 0.3  # seconds, and as many again for each `_USUAL_CLAUSES`
_USUAL_CLAUSES = 50_000
_SHRUNK = 0.6  # it pays once the domains have come down to this share of their size
_FOLLOWING_CONFLICTS = 100  # with every variable given, only auxiliaries are left to find


class Reading(Values):
    """A solver's model as values, each decoded when it is first asked for."""

    def __init__(self, forms: dict[Expr, Form], model: Assignment) -> None:
        self.forms, self.model = forms, model

    def __missing__(self, variable: Var) -> int:
        form = self.forms.get(variable)
        value = self[variable] = variable.domain.lo if form is None else form.value(self.model)
        return value


class SatEngine(Engine):
    GLOBALS = ENCODERS
    wants_cuts = True
    loading_per_mention = 10e-6

    def __init__(self, setup: Setup, backend: Backend | None = None) -> None:
        super().__init__(setup)
        problem, options = self.problem, self.options
        self.backend = backend = backend or _backend(options, self.monitor.is_timed)
        self.name, self.is_incremental, self.is_resumable = backend.name, backend.incremental, backend.resumable
        self._known_variables = 0  # how many the solver has heard of
        self._searched = 0.0  # seconds of effort
        sizes = {variable: domain.size for variable, domain in problem.domains.items()}
        is_rich = not (setup.starts_lean and backend.incremental)
        self.budget = Budget(options.encoding, is_rich, [[sizes[x] for x in scope] for scope in problem.scopes()])
        if not backend.incremental and options.connectivity == "auto":
            options = options.replace(connectivity="eager")
        self.cnf = Cnf(options, self.budget, self._load, backend.add_at_most if backend.counts else None)
        self.compiler = new_compiler(self.cnf, problem.domains)
        backend.add([(TRUE,)])
        with self._encoding():
            compile_problem(self.compiler, problem)

    @contextmanager
    def _encoding(self) -> Iterator[None]:
        with collector_off(), self.monitor.phase("encoding"):
            yield
            self.cnf.flush()
        self.monitor.encodings = self.cnf.chosen

    def _load(self, clauses: list[Clause]) -> None:
        self.cnf.foresee(0)
        if self._known_variables < self.cnf.variables:  # so that models cover the variables that no clause has
            self._known_variables = self.cnf.variables
            self.backend.add([(TRUE, self._known_variables)])
        self.backend.add(clauses)
        self.monitor.variables, self.monitor.clauses = self.cnf.variables - 1, self.budget.spent
        self.monitor.check()

    def close(self) -> None:
        """Free the solver, and break the cycles that would keep the rest until the collector next runs."""
        self.backend.close()
        self.cnf.memo.clear()
        self.compiler.refiners.clear()
        del self.cnf, self.compiler

    def require(self, constraint: Constraint) -> None:
        with self._encoding():
            self.compiler.post(constraint)

    def declare(self, variables: list[Var]) -> None:
        super().declare(variables)
        self.compiler.declare(variables)

    def forbid(self, values: Sequence[int]) -> None:
        views = map(self.compiler.view, self.problem.asked)
        self.cnf.add(*[literal for view, value in zip(views, values, strict=True) for literal in view.differs(value)])

    def track(self, total: Expr) -> None:
        self.compiler.make_ceiling(total)

    def orderings(self) -> list[tuple[Constraint, list[Var]]]:
        """Those that a connective has, since each has a literal."""
        found: list[tuple[Constraint, list[Var]]] = []
        for (constraint, _), literal in self.compiler.literals.items():
            if type(constraint) is AtMost and abs(literal) != TRUE and len(variables := survey(constraint)[0]) == 2:
                found.append((constraint, variables))
        return found

    def solve(self, assumptions: Sequence[Constraint], conflicts: int | None = None) -> Result:
        spellings = [self._literals(assumption) for assumption in assumptions]
        literals = list(dict.fromkeys(chain.from_iterable(spellings)))
        goes_to_the_end = self.setup.is_worker and not self.is_resumable
        verdict = self._search(literals, None if goes_to_the_end else conflicts or backends.SLICE_CONFLICTS)
        if verdict is not False:
            return Result(verdict if isinstance(verdict, Reading) else None)
        failed = set(self.backend.core(literals) if literals else ())
        return Result(
            core=[each for each, own in zip(assumptions, spellings, strict=True) if not failed.isdisjoint(own)]
        )

    def _search(self, literals: list[int], conflicts: int | None) -> Reading | bool | None:
        """Lazy constraints add their cuts here, until a model breaks none."""
        while True:
            self.cnf.flush()
            before = self.backend.totals()
            model = self.backend.solve(literals, conflicts)
            self.monitor.count(*map(sub, self.backend.totals(), before))
            effort = self.backend.effort()
            self.monitor.effort += effort
            self._searched += effort
            if not isinstance(model, list):
                return model
            if not sum([refine(model) for refine in self.compiler.refiners]):
                return Reading(self.compiler.forms, model)

    def search_around(self, holds: Sequence[Constraint]) -> Result:
        """A variable that stands for a sum is left free, since holding it would take clauses."""
        forms = self.compiler.forms
        return super().search_around([x for x in holds if x.args[0] not in forms or len(forms[x.args[0]].terms) == 1])

    def _literals(self, assumption: Constraint) -> list[int]:
        """Together they imply it. A variable is held at a value, or below one, by literals that it already has."""
        if type(assumption) is Member and assumption.inside and assumption.domain.lo == assumption.domain.hi:
            if spelling := self._spelling(assumption.expr, assumption.domain.lo):
                return spelling
        elif type(assumption) is AtMost and self._is_one_integer(assumption.expr):
            return [self.compiler.view(assumption.expr).at_most(assumption.bound)]
        return [self.compiler.literal(assumption, exact=False)]

    def _is_one_integer(self, node: Expr) -> bool:
        return node in self.compiler.forms and len(self.compiler.forms[node].terms) == 1

    def _spelling(self, node: Expr, value: int) -> list[int]:
        """It is empty if the node stands for a sum, or cannot have that value."""
        if not self._is_one_integer(node):
            return []
        form = self.compiler.forms[node]
        [(integer, scale)] = form.terms.items()
        own_value, remainder = divmod(value - form.constant, scale)
        return [] if remainder or own_value not in integer.domain else integer.spelling(own_value)

    def prefer(self, solution: Values) -> None:
        """Another's solution is first completed with values for the auxiliaries."""
        if isinstance(solution, Reading) and solution.forms is self.compiler.forms:
            self.backend.prefer(solution.model)
        elif self.is_incremental:
            literals = [
                x for variable in self.setup.problem.domains for x in self._spelling(variable, solution[variable])
            ]
            found = self._search(list(dict.fromkeys(literals)), _FOLLOWING_CONFLICTS)
            self.backend.prefer(found.model if isinstance(found, Reading) else literals)

    def rebuilt(self, problem: Problem, tighten: Callable[[], Domains | None]) -> Engine | None:
        """With the rich encoding, if the budget refused something that it could now allow, and it is not too large."""
        budget = self.budget
        has_earned_it = self._searched >= _SEARCH_BEFORE_REENCODING * (1 + budget.spent / _USUAL_CLAUSES)
        if not (budget.has_refused and has_earned_it) or (domains := tighten()) is None:
            return None
        if not budget.pinched and _values_in(domains) >= _SHRUNK * _values_in(self.setup.problem.domains):
            return None
        budget.pinched, problem = False, problem.extended()
        problem.domains = dict(domains)
        simplify(problem)
        try:
            return SatEngine(self.setup._replace(problem=problem, starts_lean=False))
        except SizeLimitError:
            return None


def _values_in(domains: Domains) -> int:
    return sum(domain.size for domain in domains.values())


def _backend(options: Options, is_timed: bool) -> Backend:
    """MiniSat is the quickest to load and to restart, and does well on order and direct encodings."""
    if options.solver_command:
        from picatpy.solver.engines.sat.solvers.external import Command

        return Command(options.solver_command)
    if options.solver != "auto":
        return backends.library(options.solver, is_timed)
    if options.cardinality == "native":
        return backends.library("minicard")
    return backends.library("cadical195" if options.encoding == "log" else "minisat22")
