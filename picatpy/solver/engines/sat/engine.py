"""A problem compiled one way and loaded into one SAT solver."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import chain
from operator import sub

from picatpy.solver.engines.base import Engine, Result, Setup
from picatpy.solver.engines.collector import collector_off
from picatpy.solver.engines.formulas.problem import formulas_of
from picatpy.solver.engines.sat.encode.cnf import Assignment
from picatpy.solver.engines.sat.encoding import Encoding
from picatpy.solver.engines.sat.flatten.form import Form
from picatpy.solver.engines.sat.globals import ENCODERS
from picatpy.solver.engines.sat.solvers import backends
from picatpy.solver.engines.sat.solvers.backends import Backend
from picatpy.solver.errors import SizeLimitError
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.model import Constraint, Domain, Expr, Values, Var
from picatpy.solver.model.expression import Domains
from picatpy.solver.model.logic import AtMost, Member
from picatpy.solver.options import Options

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
    wants_cuts = True
    loading_per_mention = 10e-6
    relative_loading = 3.0

    def __init__(self, setup: Setup, narrower: dict[Var, Domain] | None = None) -> None:
        """It may be given narrower domains than the problem has."""
        super().__init__(setup)
        self.backend = backend = _backend(self.options, self.monitor.is_timed)
        self.name, self.is_incremental, self.is_resumable = backend.name, backend.incremental, backend.resumable
        self._searched = 0.0  # seconds of effort
        with collector_off(), self.monitor.phase("encoding"):
            formulas = formulas_of(self.problem, ENCODERS, narrower)
        self._domains = narrower or self.problem.domains
        is_rich = not (setup.starts_lean and backend.incremental)
        self._encoding = Encoding(formulas, self.options, self.monitor, backend, is_rich)
        self.cnf, self.compiler = self._encoding.cnf, self._encoding.compiler

    def close(self) -> None:
        self.backend.close()
        self._encoding.close()
        del self.cnf, self.compiler

    def require(self, constraint: Constraint) -> None:
        with self._encoding.adding():
            self.compiler.post(constraint)

    def declare(self, variables: list[Var]) -> None:
        super().declare(variables)
        self.compiler.declare(variables)

    def forbid(self, values: Sequence[int]) -> None:
        views = map(self.compiler.view, self.problem.asked)
        self.cnf.add(*[literal for view, value in zip(views, values, strict=True) for literal in view.differs(value)])

    def track(self, total: Expr) -> None:
        self.compiler.make_ceiling(total)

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
            literals = [x for variable in self.problem.reported for x in self._spelling(variable, solution[variable])]
            found = self._search(list(dict.fromkeys(literals)), _FOLLOWING_CONFLICTS)
            self.backend.prefer(found.model if isinstance(found, Reading) else literals)

    def rebuilt(self, problem: Callable[[], FlatModel], tighten: Callable[[], Domains | None]) -> Engine | None:
        """With the rich encoding, if the budget refused something that it could now allow, and it is not too large."""
        budget = self._encoding.budget
        has_earned_it = self._searched >= _SEARCH_BEFORE_REENCODING * (1 + budget.spent / _USUAL_CLAUSES)
        if not (budget.has_refused and has_earned_it) or (domains := tighten()) is None:
            return None
        if not budget.pinched and _values_in(domains) >= _SHRUNK * _values_in(self._domains):
            return None
        budget.pinched = False
        try:
            return SatEngine(self.setup._replace(problem=problem(), starts_lean=False), dict(domains))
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
