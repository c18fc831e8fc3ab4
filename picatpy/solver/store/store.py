"""The constraint store: it narrows domains as constraints are posted, and undoes that on backtracking."""

from __future__ import annotations

from functools import partial
from typing import Final, final

from picatpy.solver.model import Constraint
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Expr, Var
from picatpy.solver.model.logic import And, Member, completed, conjunction, eq
from picatpy.solver.monitor import check_limits
from picatpy.solver.store.cell import Cell, Post
from picatpy.solver.store.kernel import Kernel
from picatpy.solver.store.lowering import Attach, Lowering, Wipeout
from picatpy.solver.store.scope import first_entries, fixed_since, saved_domain

_POSTING_WORK: Final = 50

# What `load` may spend on propagating at once, which lets later constraints be lowered on narrower domains.
_FIRST_CREDIT: Final = 500_000  # all that a small model needs
_CREDIT_PER_MENTION: Final = 50  # of a variable; about what posting it takes anyway


def _attach_of(kind: type) -> Attach | None:
    from picatpy.solver.store.globals import PROPAGATORS  # a program without globals starts no slower for them

    return PROPAGATORS.get(kind)


@final
class Store:
    """Each method that narrows it returns False on a wipe-out; the caller must then `undo`."""

    def __init__(self, starts_for_good: bool = False) -> None:
        """If it `starts_for_good`, what is posted before the first mark cannot be undone, and takes less memory."""
        self.kernel = Kernel(check_limits)
        self.kernel.is_for_good = starts_for_good
        self.posts: list[Post] = []
        self._cells: dict[Var, Cell] = {}
        self._declared: dict[Var, Domain] = {}  # where `restrict` has made it less than the variable's own domain
        self._true = Cell(self.kernel, 1, 1)
        self._credit = _FIRST_CREDIT
        self._lasting: set[Constraint] = set()  # the rules of defined variables that have been posted for good

    def mark(self) -> int:
        return self.kernel.mark()

    def undo(self, mark: int) -> None:
        self.kernel.undo(mark)

    def cell(self, variable: Var) -> Cell:
        cell = self._cells.get(variable)
        if cell is None:
            domain = variable.domain
            cell = Cell(self.kernel, domain.lo, domain.hi)
            if domain.lo < domain.hi:
                cell.stand_for(variable, domain)
                if not self.kernel.is_for_good:
                    self.kernel.on_undo(partial(self._cells.pop, variable, None))
                self._cells[variable] = cell
        return cell

    def domain(self, variable: Var) -> Domain:
        """The values that propagation has left."""
        cell = self._cells.get(variable)
        return variable.domain if cell is None else cell.domain()

    def declared(self, variable: Var) -> Domain:
        """The domain as it was stated, before any constraint narrowed it."""
        return self._declared.get(variable, variable.domain)

    def degree(self, variable: Var) -> int:
        """How many propagators still wait on the variable."""
        cell = self._cells.get(variable)
        return 0 if cell is None else cell.degree()

    def fixed_since(self, mark: int) -> list[Cell]:
        """The cells of the variables that have come down to one value."""
        return fixed_since(self.kernel, mark)

    def changed_since(self, mark: int) -> dict[Var, Domain]:
        """Each variable whose domain has changed, with the domain that it had at the mark."""
        return {cell.variable: saved_domain(entry) for cell, entry in first_entries(self.kernel, mark).items()}

    def restrict(self, variable: Var, domain: Domain, origin: object = None) -> bool:
        """Declare that the variable lies in the domain. Explanations take this as given, unless it fails."""
        before = self.declared(variable)
        declared = before & domain
        if declared is before:
            return True
        cell = self.cell(variable)
        if not (cell.restrict(domain) and self.kernel.propagate()):
            Post(self.kernel, Member(variable, domain), origin, [], self.posts)
            return False
        if variable in self._declared:
            self.kernel.on_undo(partial(self._declared.__setitem__, variable, before))
        else:
            self.kernel.on_undo(partial(self._declared.pop, variable, None))
        self._declared[variable] = declared
        return True

    def confine(self, variable: Var, lo: int | None, hi: int | None, inside: bool) -> bool:
        """The quick way to keep a variable inside a range, or outside. No explanation can name it."""
        cell = self.cell(variable)
        lo, hi = cell.lo if lo is None else lo, cell.hi if hi is None else hi
        return (cell.within(lo, hi) if inside else cell.exclude(lo, hi)) and self.kernel.propagate()

    def assign(self, variable: Var, value: int, origin: object = None) -> bool:
        return self.restrict(variable, Domain((value, value + 1)), origin)

    def unify(self, left: Var, right: Var, origin: object = None) -> bool:
        return self.post(eq(left, right), origin)

    def post(self, term: object, origin: object = None) -> bool:
        return self.enforce(self._record(term, origin).constraint)

    def load(self, term: object) -> bool:
        """Post one of many constraints. Propagation may wait, so call `settle` before any other use of the store.

        To propagate after each would be quadratic where each moves the bounds of all before it, as in a chain.
        """
        post = self._record(term, None)
        if not self._lower(post.constraint):
            return False
        self._credit += _CREDIT_PER_MENTION * len(post.cells)
        return self._credit < 0 or self.settle()

    def settle(self) -> bool:
        """Do the propagation that `load` has put off."""
        before = self.kernel.work
        is_consistent = self.kernel.propagate()
        self._credit -= self.kernel.work - before
        return is_consistent

    def _record(self, term: object, origin: object) -> Post:
        constraint, variables = completed(term)
        if self.kernel.is_for_good and type(constraint) is And:
            constraint = self._without_repeats(constraint, variables)
        self.kernel.charge(_POSTING_WORK)
        cells = [self.cell(variable) for variable in variables if variable.domain.lo < variable.domain.hi]
        return Post(self.kernel, constraint, origin, cells, self.posts)

    def _without_repeats(self, constraint: Constraint, variables: list[Var]) -> Constraint:
        """Each constraint that has a defined variable brings its rule, which for a look-up is a whole table."""
        rules = {variable.definition[1] for variable in variables if variable.definition is not None}
        repeated = rules & self._lasting
        self._lasting |= rules
        return conjunction([part for part in constraint.args if part not in repeated]) if repeated else constraint

    def enforce(self, constraint: Constraint) -> bool:
        """Like `post`, for a constraint whose requirements have been posted, and of which no record is needed."""
        return self._lower(constraint) and self.kernel.propagate()

    def _lower(self, constraint: Constraint) -> bool:
        try:
            Lowering(self.kernel, self.cell, self._true, _attach_of).post(constraint)
        except Wipeout:
            return False
        return True

    def measure(self, expression: Expr) -> Cell | None:
        """A cell that follows the expression's value, or None on a wipe-out."""
        try:
            cell = Lowering(self.kernel, self.cell, self._true, _attach_of).cell(expression)
        except Wipeout:
            return None
        return cell if self.kernel.propagate() else None

    def known_satisfiable(self) -> None:
        """Note that the store as it stands has a solution."""
        self.kernel.satisfiable_height = self.kernel.mark()
