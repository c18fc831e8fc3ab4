"""Keeps the constraint store in step with the trail, and Picat's variables in step with the solver's."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar, Final, final

from picatpy.builtins.constraints.binding import bind_fixed
from picatpy.builtins.solver_settings import SolverSettings
from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import Conversion
from picatpy.interpreter.runtime.machine import Machine
from picatpy.solver import model as m
from picatpy.solver.errors import (
    InternalError,
    ModelError,
    OptionError,
    RangeError,
    SatError,
    SizeLimitError,
    TimeLimitError,
    TooWideError,
    UnboundedError,
)
from picatpy.solver.options import Options
from picatpy.solver.store import endless
from picatpy.solver.store.cell import Cell
from picatpy.solver.store.store import Store
from picatpy.terms.changes import Change
from picatpy.terms.errors import PicatError, error
from picatpy.terms.lists import make_string
from picatpy.terms.types import Var, deref, struct

_ERRORS = [
    (UnboundedError, "unbounded_objective", "a variable may lack a bound, or a constraint may be missing"),
    (ModelError, "invalid_argument", ""),
    (OptionError, "invalid_option", ""),
    (TimeLimitError, "time_limit_exceeded", "the model may still have a solution: allow it more time"),
    (TooWideError, "solver_error", ""),
    (RangeError, "range_exceeded", "give each variable a domain with `::`, before its first constraint"),
    (SizeLimitError, "out_of_memory", "tighten the domains, try `--encoding log`, or raise --max-clauses"),
    (InternalError, "internal_error", "this is a fault in picatpy, not in your program"),
    (SatError, "solver_error", ""),
]


def _translate(problem: SatError, source: str) -> PicatError:
    kind, hint = next((kind, hint) for which, kind, hint in _ERRORS if isinstance(problem, which))
    message = str(problem).replace("{", "{{").replace("}", "}}")
    return error(struct(kind, make_string(str(problem))), source, message, hint=hint)


def constraint_family(module: str = "constraints", **types: Conversion) -> Family:
    return Family(module, types, errors={SatError: _translate})


Listener = Callable[[m.Domain, m.Domain], bool]  # is given the old domain and the new, and may refuse the change


class DomainVariable:
    """What a Picat variable holds of the solver's."""

    __slots__ = ("_posting", "listeners", "serial", "variable")
    is_real: ClassVar[bool] = False

    def __init__(self, posting: Posting, variable: m.Var, serial: int) -> None:
        self._posting, self.variable, self.serial = posting, variable, serial
        self.listeners: tuple[Listener, ...] = ()

    @property
    def domain(self) -> m.Domain:
        return endless.shown(self._posting.store, self.variable)

    @property
    def whole_domain(self) -> m.Domain:
        return self._posting.store.domain(self.variable)

    @property
    def degree(self) -> int:
        return self._posting.store.degree(self.variable)


@final
class _StoreChange(Change):
    def __init__(self, store: Store, mark: int) -> None:
        super().__init__(0)
        self.store: Final = store
        self.mark: Final = mark

    def undo(self) -> None:
        self.store.undo(self.mark)


@final
class Posting:
    is_backtrackable: ClassVar[bool] = True

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.trail = machine.trail
        self._store = Store()
        self._owed: int | None = None  # a mark to which the store has yet to be undone
        self._variables_made = 0
        self.has_listeners = False
        self.has_endless = False  # some variable has been made without bounds
        self.meets_endless = False  # and the constraint that is being built may have one
        self._has_loose_posts = False  # some constraint has left one without bounds
        self.reals: Any = None  # the `Reals` of `reals.py`, once the program has had one
        self.settings = machine.service(SolverSettings)
        self.options = Options(**self.settings.options)
        self._explained: set[object] = set()
        self._proved: set[object] = set()
        machine.on_solver_binding = _bound

    @property
    def store(self) -> Store:
        if self._owed is not None:
            self._store.undo(self._owed)
            self._owed = None
        return self._store

    def variable(self, var: Var, domain: m.Domain = m.ENDLESS) -> m.Var:
        """The solver's variable for a free one; if it has none yet, it is made with this domain."""
        held: Any = var.solver_variable
        if held is None:
            self._variables_made += 1
            held = DomainVariable(self, m.Var(domain, var), self._variables_made)
            self.trail.assign(self.trail.attributes_of(var), "solver_variable", held)
        variable: m.Var = held.as_integer(var) if held.is_real else held.variable
        if variable.domain is m.ENDLESS:
            self.has_endless = True
            self.meets_endless = self.meets_endless or endless.lacks_bound(self.store, variable)
        return variable

    def watch(self, var: Var, listener: Listener) -> None:
        """Call the listener whenever a free variable's domain has changed, until backtracking takes this back.

        It is called once propagation has ended and the fixed variables are bound: after a constraint is posted, after
        a unification, and for each answer of `solve`. It may post, bind and watch. If it gives False, the goal fails.
        """
        self.variable(var)
        held = var.solver_variable
        self.trail.assign(held, "listeners", (*held.listeners, listener))
        self.trail.assign(self, "has_listeners", True)

    def post(self, constraint: m.Term) -> bool:
        mark = self._mark()
        if not self.meets_endless:
            return self._settle(mark, self._store.post(constraint, self.machine.origin))
        self.meets_endless, self.has_endless, constraint = False, True, m.condition(constraint)
        endless.admit(self._store, constraint)
        is_consistent = self._store.post(constraint, self.machine.origin)
        self._has_loose_posts = self._has_loose_posts or any(map(endless.is_loose, self._store.posts[-1].cells))
        return self._settle(mark, is_consistent)

    def confine(self, variable: m.Var, lo: int | None, hi: int | None, inside: bool) -> bool:
        number = max(abs(lo or 0), abs(hi or 0)) if self.has_endless else 0
        if number >= m.LARGEST and variable.domain is m.ENDLESS:
            ends = [m.ge(variable, lo)] if hi is None else [m.le(variable, hi)] if lo is None else []
            within = ends[0] if ends else m.member(variable, m.Domain.span(lo or 0, hi or 0))
            self.meets_endless = True
            return self.post(within if inside else within.negated())
        mark = self._mark()
        return self._settle(mark, self._store.confine(variable, lo, hi, inside), number)

    def restrict(self, variable: m.Var, domain: m.Domain) -> bool:
        if variable.domain is m.ENDLESS and max(-domain.lo, domain.hi) >= m.LARGEST:
            self.meets_endless = True
            return self.post(m.member(variable, domain))
        return self.change(self.store.restrict, variable, domain, self.machine.origin)

    def change(self, operation: Callable[..., bool], *args: Any) -> bool:
        """Run an operation on the store, to be undone on backtracking, and bind the variables that it fixes."""
        mark = self._mark()
        return self._settle(mark, operation(*args))

    def _mark(self) -> int:
        store = self.store
        mark = store.mark()
        if self.trail.boundary:
            self.trail.entries.append(_StoreChange(store, mark))
        return mark

    def _settle(self, mark: int, is_consistent: bool, number: int | None = None) -> bool:
        if not is_consistent:
            if self.has_endless:
                endless.check_failure(self._store, number)
            self.explain()
            self._prove_failure(mark)
            return False
        if self._has_loose_posts:
            endless.check_success(self._store, mark)
        return self.follow(mark) and (self.reals is None or bool(self.reals.settle()))

    def undo_later(self, mark: int) -> None:
        """Backtracking has left an answer. If the search is asked for another, `resume` keeps its place."""
        self._owed = mark if self._owed is None else min(mark, self._owed)

    def resume(self) -> None:
        self._owed = None

    def follow(self, mark: int, cells: list[Cell] | None = None) -> bool:
        """Bind the variables that have become fixed since the mark, and tell the listeners.

        If it is known which cells may have changed, they are quicker to go through than the trail.
        """
        events = self._events(mark) if self.has_listeners else []
        if not bind_fixed(self.trail, self._store.fixed_since(mark) if cells is None else cells):
            return False
        for old, new, listeners in events:
            for listener in listeners:
                if not listener(old, new):
                    return False
        return True

    def _events(self, mark: int) -> list[tuple[m.Domain, m.Domain, tuple[Listener, ...]]]:
        changes = self._store.changed_since(mark).items()
        return [(old, self._store.domain(x), x.owner.solver_variable.listeners) for x, old in changes if x.owner]

    def bound(self, var: Var) -> bool:
        """The program has unified a domain variable with something."""
        held, value, store = var.solver_variable, deref(var), self.store
        if held.is_real:
            return bool(held.bound(value))
        if type(value) is int:
            if not self.machine.notes_origins:
                return self.confine(held.variable, value, value, True)
            domain = store.domain(held.variable)
            return domain.lo == value == domain.hi or self.restrict(held.variable, m.Domain.span(value, value))
        if type(value) is not Var:
            return False
        attributes = self.trail.attributes_of(value)
        if attributes.solver_variable is None:
            self.trail.assign(attributes, "solver_variable", held)
            return True
        if attributes.solver_variable.is_real:
            real = attributes.solver_variable
            self.trail.assign(attributes, "solver_variable", held)
            return bool(real.bound(value))
        return self.change(store.unify, held.variable, attributes.solver_variable.variable, self.machine.origin)

    def explain(self) -> None:
        """Under --explain, tell why the store has no solution: once for each goal in the program's text."""
        origin = self.machine.origin
        if origin is None or origin[0] in self._explained or not self.settings.explains:
            return
        from picatpy.builtins.constraints import verdicts

        self._explained.add(origin[0])
        posts: list[tuple[m.Constraint, Any]] = [(post.constraint, post.origin) for post in self.store.posts]
        if self.reals is not None and self.reals.history:  # a post with no origin only follows from those
            posts = [post for post in posts if post[1] is not None] + self.reals.history
        verdicts.explain(self.machine, posts, self.store, self.options)

    def _prove_failure(self, mark: int) -> None:
        """Under --proof, where posting alone has refuted the store: once for each goal in the program's text."""
        origin = self.machine.origin
        if origin is None or origin[0] in self._proved or self.options.proof is None:
            return
        from picatpy.builtins.constraints import verdicts

        self._proved.add(origin[0])
        verdicts.prepare_proof(self.options, self.reals is not None and bool(self.reals.history))
        verdicts.prove_refuted_post(self.machine, self._store, mark, self.options)


def _bound(machine: Machine, var: Var) -> bool:
    try:
        return machine.service(Posting).bound(var)
    except SatError as problem:  # unification is no builtin of a family, which would translate it
        raise _translate(problem, "=") from None
