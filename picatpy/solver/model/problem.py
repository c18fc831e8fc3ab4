"""What an engine is given: domains, constraints with their globals whole, and perhaps an objective."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from copy import copy
from typing import Any, Final, final

from mypy_extensions import mypyc_attr

from picatpy.solver.errors import InternalError
from picatpy.solver.model.branching import Branching
from picatpy.solver.model.definitions import definable, solved_for
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Constraint, Expr, Values, Var
from picatpy.solver.model.globals.base import Global
from picatpy.solver.model.sums import collect
from picatpy.solver.monitor import let_signals_in


@final
class Outline:
    __slots__ = ("has_global", "variables")

    def __init__(self, variables: list[Var], has_global: bool) -> None:
        self.variables: Final = variables  # but for constants
        self.has_global: Final = has_global


def outline_of(root: Expr) -> Outline:
    let_signals_in()
    nodes, seen, variables, has_global = [root], {root}, list[Var](), False
    for node in nodes:
        if type(node) is Var:
            if node.domain.lo < node.domain.hi:
                variables.append(node)
            continue
        has_global = has_global or isinstance(node, Global)
        for arg in node.args:
            if arg not in seen:
                seen.add(arg)
                nodes.append(arg)
    return Outline(variables, has_global)


@final
class Tagged:
    """A constraint, and the index of the posted one that it came from. One that a search has added has none."""

    __slots__ = ("_outline", "constraint", "source")

    def __init__(self, constraint: Constraint, source: int | None = None) -> None:
        self.constraint, self.source = constraint, source
        self._outline: Outline | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Tagged, (self.constraint, self.source)

    @property
    def outline(self) -> Outline:
        if self._outline is None:
            self._outline = outline_of(self.constraint)
        return self._outline


@final
@mypyc_attr(serializable=True)
class Problem:
    def __init__(self, domains: dict[Var, Domain], posts: Sequence[tuple[Constraint, object]] = ()) -> None:
        """`posts` are the constraints as they were posted, each with its origin in the user's model."""
        self.domains, self.posts = domains, posts
        self.constraints = [Tagged(constraint, source) for source, (constraint, _) in enumerate(posts)]
        self.objective: Expr | None = None  # to be minimised
        self.asked: list[Var] = []  # the variables that tell one answer from another
        self.decisions: list[Var] = []  # those that the model searches on, or else shows
        self.branchings: Sequence[Branching] = ()  # the model's own search
        self.prefers_lp = False  # its author wrote it for a linear solver
        self.eliminated: list[tuple[Var, Domain, Expr]] = []  # each equals its expression, which may have later ones

    def origin(self, tagged: Tagged) -> object:
        return None if tagged.source is None else self.posts[tagged.source][1]

    def scopes(self) -> list[list[Var]]:
        """For each constraint, its variables that have several values."""
        opened = {x for x, domain in self.domains.items() if domain.lo < domain.hi}
        return [[x for x in tagged.outline.variables if x in opened] for tagged in self.constraints]

    def open_decisions(self) -> list[Var]:
        """The open variables whose values a modeller would choose. The others mostly follow from them."""
        opened = dict.fromkeys(x for x, domain in self.domains.items() if domain.lo < domain.hi)
        return [x for x in dict.fromkeys(self.decisions) if x in opened] or list(opened)

    def cost_terms(self) -> tuple[dict[Expr, int], int]:
        """The objective as terms and a constant. The widest variable of an equation gives way to the others."""
        assert self.objective is not None
        equations: dict[Expr, Expr] = {}
        for tagged in self.constraints:
            variable = max(definable(tagged.constraint, self.domains), key=self._width, default=None)
            if variable is not None and self._width(variable) > 1:
                definition = solved_for(tagged.constraint, variable)
                parts = collect([(1, definition)], 0)[0]
                if all(abs(factor) * self._width(x) <= self._width(variable) for x, factor in parts.items()):
                    equations.setdefault(variable, definition)
        terms, constant = collect([(1, self.objective)], 0)
        while any(x in equations for x in terms):
            terms, constant = collect([(factor, equations.pop(x, x)) for x, factor in terms.items()], constant)
        return terms, constant

    def _width(self, node: Expr) -> int:
        lo, hi = node.bounds(self.domains)
        return hi - lo

    def add(self, constraint: Constraint) -> list[Var]:
        """Add a constraint of the search's own, and give the variables that are new with it."""
        self.constraints.append(Tagged(constraint))
        return self.declare(self.constraints[-1].outline.variables)

    def declare(self, variables: Iterable[Var]) -> list[Var]:
        added = {variable: variable.domain for variable in variables if variable not in self.domains}
        self.domains.update(added)
        return list(added)

    def extended(self, constraints: Iterable[Constraint] = ()) -> Problem:
        """A copy that can be changed apart from this one, with these constraints added."""
        result = copy(self)
        result.domains, result.constraints = dict(self.domains), list(self.constraints)
        for constraint in constraints:
            result.add(constraint)
        return result

    def for_worker(self) -> Problem:
        """Without what only the check needs. Every solution passes through the main process, which checks it."""
        result = copy(self)
        result.posts, result.eliminated = (), []
        return result

    def verified(self, values: Values, assumed: Iterable[Constraint] = ()) -> Values:
        """An engine's solution with the eliminated variables, once it has been tried on what was posted."""
        result = Values()
        for variable, domain in self.domains.items():
            result[variable] = _checked(values[variable], domain)
        for variable, domain, definition in reversed(self.eliminated):
            result[variable] = _checked(definition.value(result), domain)
        for constraint in [*[constraint for constraint, _ in self.posts], *assumed]:
            if not constraint.value(result):
                raise InternalError(f"the solver's answer breaks a constraint ({type(constraint).__name__})")
        return result


def _checked(value: int, domain: Domain) -> int:
    if not domain.lo <= value <= domain.hi or (len(domain.edges) > 2 and value not in domain):
        raise InternalError(f"the solver's answer gives {value} to a variable in {domain}")
    return int(value)
