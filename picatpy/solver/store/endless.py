"""Variables that were given no bounds, and the checks that keep the ends of their cells from deciding an answer.

A cell must have ends, so such a variable has those of `ENDLESS`. They lie so far out that, while a model's own numbers
stay within `LARGEST`, they remove no value that a search looks at. Where the numbers could reach them, a failure
proves nothing, and is a `RangeError`.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Final, final

from picatpy.solver.errors import RangeError
from picatpy.solver.model.definitions import definable, solved_for
from picatpy.solver.model.domain import ENDLESS, LARGEST, USUAL, WIDEST, Domain
from picatpy.solver.model.expression import Constraint, Expr, Var
from picatpy.solver.model.functions import Bounds, Division, Function, Power, Times
from picatpy.solver.model.logic import AtMost, Member
from picatpy.solver.model.sums import Linear
from picatpy.solver.store.cell import Cell, Post
from picatpy.solver.store.store import Store

_HEADROOM: Final = 8  # bits by which a first range exceeds the model's numbers, so that sums of them fit
_NEAR: Final = LARGEST >> 128  # where an end lands when one more factor takes it below `LARGEST`


def is_loose(cell: Cell, largest: int = LARGEST) -> bool:
    """Whether it stands for a variable with no bounds, which the constraints have yet to bring within the largest."""
    if -largest <= cell.lo and cell.hi <= largest:
        return False
    variable = cell.variable  # a power may not be what it seems even when it is fixed: see `powers.py`
    return variable is not None and variable.domain.is_endless and (cell.size > 1 or variable.definition is not None)


def lacks_bound(store: Store, variable: Var) -> bool:
    domain = store.domain(variable)
    return domain.lo < -LARGEST or domain.hi > LARGEST


def reach_for(number: int, usual: int = USUAL) -> int:
    """The range in which to look first, where the model has such a number."""
    return max(usual, number << _HEADROOM)


def shown(store: Store, variable: Var) -> Domain:
    """The domain as a program sees it: where there is no bound, it ends with the usual range."""
    domain = store.domain(variable)
    if not variable.domain.is_endless:
        return domain
    reach = reach_for(max(domain.lo, -domain.hi))
    return domain.clip(-reach if domain.lo < -LARGEST else domain.lo, reach if domain.hi > LARGEST else domain.hi)


@final
class Sizes:
    """How large the numbers get that some constraints relate to loose variables."""

    def __init__(self, store: Store, constraints: Iterable[Expr] = (), largest: int = LARGEST) -> None:
        self._store, self._largest = store, largest
        self._found: dict[Expr, tuple[Bounds | None, int]] = {}
        self.constant = 0  # the greatest that is compared with anything
        self.number = 0  # the greatest constant, factor or bounded part that meets a loose variable
        self.growth = 0  # the bits that multiples and sums of loose variables can add to that, all told
        self.is_steep = False  # loose variables are multiplied, or divide, or are in a power
        for constraint in constraints:
            self.bounds(constraint)

    @property
    def may_reach_the_ends(self) -> bool:
        """If not, the constraints are linear, and if they have a solution then they have one within `ENDLESS`."""
        bits = max(self.number, LARGEST).bit_length() + self.growth
        return self.is_steep or bits >= ENDLESS.hi.bit_length()

    def bounds(self, node: Expr) -> Bounds | None:
        """None if they depend on a loose variable."""
        return self._measure(node)[0]

    def _measure(self, node: Expr) -> tuple[Bounds | None, int]:
        """Its bounds, or else None and the factor by which it may exceed its loose variables."""
        if type(node) is Var:
            return self._variable(node)
        found = self._found.get(node)
        if found is None:
            parts = [self._measure(arg) for arg in node.args]
            found = self._found[node] = self._sum(node, parts) if type(node) is Linear else self._other(node, parts)
        return found

    def _variable(self, variable: Var) -> tuple[Bounds | None, int]:
        if not variable.domain.is_endless and variable.definition is None:
            cell = self._store.cell(variable)
            return (cell.lo, cell.hi), 0
        domain = self._store.domain(variable)  # which makes no cell, so `admit` can still tell that it is new
        if variable.domain.is_endless and variable.definition is not None and type(variable.definition[0]) is Power:
            if variable.definition[1] not in self._found:  # its rules only spell out the power
                self._found[variable.definition[1]] = (0, 1), 0
            if _reach((domain.lo, domain.hi)) > self._largest:
                base, exponent = variable.definition[0].args
                self._meets(self._measure(Power(base, exponent, WIDEST - 1))[0])
        if domain.lo < domain.hi and _reach((domain.lo, domain.hi)) > self._largest:
            return None, 1
        return (domain.lo, domain.hi), 0

    def _sum(self, node: Linear, parts: list[tuple[Bounds | None, int]]) -> tuple[Bounds | None, int]:
        low = high = node.constant
        gain = 0
        for (_, factor), (bounds, own) in zip(node.terms, parts, strict=True):
            if bounds is None:
                gain += abs(factor) * own
                self.number = max(self.number, abs(factor))
            else:
                low += factor * bounds[factor < 0]
                high += factor * bounds[factor > 0]
        if not gain:
            return (low, high), 0
        self._meets((low, high))
        return None, gain

    def _other(self, node: Expr, parts: list[tuple[Bounds | None, int]]) -> tuple[Bounds | None, int]:
        boxes, gain = [bounds for bounds, _ in parts if bounds is not None], sum([own for _, own in parts])
        if isinstance(node, AtMost):
            boxes.append((node.bound, node.bound))
        elif isinstance(node, Member):
            boxes.append((node.domain.lo, node.domain.hi))
        if isinstance(node, AtMost | Member):
            self.constant = max(self.constant, _reach(boxes[-1]))
        for bounds in boxes if gain else ():
            self._meets(bounds)
        if not isinstance(node, Function):
            self.growth += max(gain - 1, 0).bit_length()
            return (0, 1), 0
        if not gain:
            return node.hull(*boxes), 0
        if isinstance(node, Times | Division | Power):
            is_scaling = bool(boxes) and (isinstance(node, Times) or (isinstance(node, Division) and not parts[1][1]))
            self.is_steep = self.is_steep or not is_scaling
            gain *= 1 + sum(map(_reach, boxes))
        return None, gain

    def _meets(self, bounds: Bounds | None) -> None:
        if bounds is not None:
            self.number = max(self.number, _reach(bounds))


def _reach(bounds: Bounds) -> int:
    return max(-bounds[0], bounds[1])


def sizes_of(store: Store, posts: Iterable[Post], largest: int = LARGEST) -> Sizes:
    """Of the posts that have a loose variable."""
    sizes = Sizes(store, (), largest)
    for post in posts:
        if any(is_loose(cell, largest) for cell in post.cells):
            for cell in post.cells:
                if cell.variable.definition is not None:
                    sizes.bounds(cell.variable)
            sizes.bounds(post.constraint)
    return sizes


def admit(store: Store, constraint: Constraint) -> None:
    """Call it before posting. A new variable that the constraint defines gets the range that it needs, however wide."""
    number = Sizes(store, [constraint]).number
    if number <= LARGEST:
        return
    for variable, definition in _definitions(store, constraint):
        if definition is not None and variable.definition is None and store.domain(variable) is ENDLESS:
            store.kernel.on_undo(partial(setattr, variable, "domain", ENDLESS))
            variable.domain = Domain.span(definition[0], definition[1] + 1)  # one value would make it a constant
            return
    if number > WIDEST:
        raise RangeError


def _definitions(store: Store, constraint: Constraint) -> list[tuple[Var, Bounds | None]]:
    if type(constraint) is Member and constraint.inside and type(constraint.expr) is Var:
        return [(constraint.expr, (constraint.domain.lo, constraint.domain.hi))]
    sizes = Sizes(store)
    return [(x, sizes.bounds(solved_for(constraint, x))) for x in definable(constraint, {})]


def check_success(store: Store, mark: int) -> None:
    """A long chain of multiples, as in a factorial, divides the ends of `ENDLESS` until they would pass for bounds."""
    kernel = store.kernel
    for height in range(mark, kernel.height):
        entry = kernel.entries[height]
        cell = entry.owner
        if isinstance(cell, Cell) and (
            entry.hi > LARGEST >= cell.hi > _NEAR or entry.lo < -LARGEST <= cell.lo < -_NEAR
        ):
            if sizes_of(store, store.posts).growth > LARGEST.bit_length():
                raise RangeError
            return


def check_failure(store: Store, number: int | None = None) -> None:
    """Call it when the store has failed, before it is undone: on the last post, or else on a bound of this size."""
    if number is None and store.posts:
        last = store.posts[-1]
        sizes = Sizes(store, [last.constraint])
        number = max(sizes.constant, sizes.number, *[max(cell.lo, -cell.hi) for cell in last.cells])
    is_large = (number or 0) > USUAL or _has_moved_far(store)
    if is_large and sizes_of(store, store.posts).may_reach_the_ends:
        raise RangeError


def _has_moved_far(store: Store) -> bool:
    """Whether some cell has lost all of the usual range since the last mark."""
    kernel = store.kernel
    for height in range(kernel.height - 1, -1, -1):
        owner = kernel.entries[height].owner
        if owner.saved_in != kernel.epoch:
            break
        if isinstance(owner, Cell) and (owner.lo > USUAL or owner.hi < -USUAL):
            return True
    return False
