"""From a constraint's tree to cells and propagators."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from math import gcd
from typing import Any, Final, cast, final

from picatpy.solver.model.definitions import definable, solved_for
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Constraint, Expr, Var
from picatpy.solver.model.functions import (
    Abs,
    Cond,
    Division,
    Extremum,
    Function,
    Max,
    Mod,
    Power,
    Square,
    Times,
    mirrored,
)
from picatpy.solver.model.globals.base import Global
from picatpy.solver.model.logic import AtMost, Iff, Junction, Member
from picatpy.solver.model.sums import Linear
from picatpy.solver.store.cell import Cell
from picatpy.solver.store.kernel import Kernel, Propagator
from picatpy.solver.store.propagators import power
from picatpy.solver.store.propagators.absolute import Absolute
from picatpy.solver.store.propagators.apart import Apart
from picatpy.solver.store.propagators.binary_function import BinaryFunction
from picatpy.solver.store.propagators.bounds_check import BoundsCheck
from picatpy.solver.store.propagators.clause import Clause
from picatpy.solver.store.propagators.distance import Distance
from picatpy.solver.store.propagators.element import Element
from picatpy.solver.store.propagators.equal import Equal
from picatpy.solver.store.propagators.extremum import MinMax
from picatpy.solver.store.propagators.less_equal import LessEqual
from picatpy.solver.store.propagators.linear import WeightedSum
from picatpy.solver.store.propagators.member import InRange, InSet
from picatpy.solver.store.propagators.product import Product
from picatpy.solver.store.propagators.quotient import Quotient
from picatpy.solver.store.propagators.remainder import Remainder

Terms = dict[Cell, int]  # each cell with its coefficient
Literal = tuple[Cell, int]  # a 0/1 cell, and the value at which the literal is true

Attach = Callable[["Lowering", Any], None]  # gives the store the propagators of a global constraint

# While it is open whether one of these must hold, it is only checked: its decomposition is too large for that.
_SHORT_CLAUSE: Final = 8  # a longer one is a sum, which need not look at every literal on each run
_FEW_EXCLUDED: Final = 2  # so many values that a sum must avoid get a disequality each, rather than a cell for the sum


class Wipeout(Exception):
    """Some cell has been left without a value."""


@final
class Lowering:
    """Lowers one posted constraint. Its propagators wait in the kernel's queue, and have yet to run."""

    def __init__(
        self, kernel: Kernel, cell_of: Callable[[Var], Cell], true: Cell, attach_of: Callable[[type], Attach | None]
    ) -> None:
        """`table` has the globals that have propagators of their own."""
        self._kernel, self._cell_of, self._true, self._attach_of = kernel, cell_of, true, attach_of
        self._cells: dict[Expr, Cell] = {}
        self._literals: dict[Constraint, Literal] = {}

    def post(self, constraint: Constraint) -> None:
        self._tie(constraint, self._true, 1)

    def require(self, is_consistent: bool) -> None:
        if not is_consistent:
            raise Wipeout

    def attach(self, *propagators: Propagator) -> None:
        for propagator in propagators:
            self._kernel.attach(propagator)

    def new(self, lo: int, hi: int) -> Cell:
        return Cell(self._kernel, lo, hi)

    def constant(self, value: int) -> Cell:
        return Cell(self._kernel, value, value)

    def cells(self, nodes: Iterable[Expr]) -> list[Cell]:
        return [self.cell(node) for node in nodes]

    def distinct_cells(self, nodes: Iterable[Expr]) -> list[Cell]:
        """Like `cells`, with a copy in the place of each cell that has come before."""
        found: dict[Cell, None] = {}
        for cell in self.cells(nodes):
            found[self._sum_cell({cell: 1}, 0) if cell in found else cell] = None
        return list(found)

    def cell(self, node: Expr) -> Cell:
        if type(node) is Var:
            return self._cell_of(node)
        cell = self._cells.get(node)
        if cell is None:
            if isinstance(node, Function):
                cell = self._function(node, None)
            else:
                terms, constant = self._linear(node)
                is_plain = not constant and list(terms.values()) == [1]
                cell = next(iter(terms)) if is_plain else self._sum_cell(terms, constant)
            self._cells[node] = cell
        return cell

    def shifted(self, node: Expr) -> tuple[Cell, int]:
        """The node as a cell plus a constant."""
        if type(node) is Linear and len(node.terms) == 1 and node.terms[0][1] == 1:
            return self.cell(node.args[0]), node.constant
        return self.cell(node), 0

    def check_only(self, constraint: Global) -> None:
        """Enforce a global constraint by its own test alone."""
        self.attach(BoundsCheck(self.cells(constraint.args), constraint.may_hold, None, self._true, 1))

    def _tie(self, constraint: Constraint, flag: Cell, when: int) -> None:
        """The constraint holds just when the flag has that value."""
        if type(constraint) is AtMost:
            if type(constraint.expr) is Abs:
                self._member(constraint.expr, Domain.span(0, constraint.bound), flag, when)
            elif not (flag.size == 1 and flag.lo == when and self._keeps_apart(constraint)):
                terms, constant = self._linear(constraint.expr)
                self._between(terms, None, constraint.bound - constant, flag, when)
        elif isinstance(constraint, Member):
            self._member(constraint.expr, constraint.domain, flag, when if constraint.inside else 1 - when)
        elif isinstance(constraint, Junction):
            self._junction(constraint, flag, when)
        elif type(constraint) is Iff:
            self._iff(constraint, flag, when if constraint.same else 1 - when)
        else:
            self._global(cast(Global, constraint), flag, when)

    def _keeps_apart(self, constraint: AtMost) -> bool:
        """`abs(x - y) > gap`, which is written `-abs(x - y) <= -gap - 1`, has a propagator of its own."""
        total = constraint.expr
        if type(total) is not Linear or len(total.terms) != 1 or total.terms[0][1] != -1 or total.constant:
            return False
        distance = total.args[0]
        if type(distance) is not Abs or constraint.bound >= 0:
            return False
        terms, constant = self._linear(distance.args[0])
        pair = _as_difference(terms)
        if pair is None or constant:
            return False
        self.attach(Apart(pair[0], pair[1], -constraint.bound - 1))
        return True

    def _literal(self, constraint: Constraint) -> Literal:
        literal = self._as_literal(constraint)
        if literal is None:
            literal = self._literals.get(constraint)
        if literal is None:
            literal = self._literals[constraint] = self.new(0, 1), 1
            self._tie(constraint, literal[0], 1)
        return literal

    def _as_literal(self, constraint: Constraint) -> Literal | None:
        """A test of a 0/1 variable needs no cell of its own."""
        if isinstance(constraint, Member) and type(constraint.expr) is Var:
            cell, domain = self._cell_of(constraint.expr), constraint.domain
            if cell.lo >= 0 and cell.hi <= 1 and 0 <= domain.lo == domain.hi <= 1:
                return cell, domain.lo if constraint.inside else 1 - domain.lo
        return None

    def _junction(self, junction: Junction, flag: Cell, when: int) -> None:
        """A conjunction is false just when some part is false, so both kinds are a clause."""
        decisive = int(junction.decisive)
        settled = when if decisive else 1 - when  # the flag's value if some part has the decisive value
        if flag.size == 1 and flag.lo != settled:
            for part in junction.args:
                self._tie(part, self._true, 1 - decisive)
            return
        literals = [self._literal(part) for part in junction.args]
        cells, wanted = [cell for cell, _ in literals], [true if decisive else 1 - true for _, true in literals]
        if len(cells) <= _SHORT_CLAUSE:
            self.attach(Clause(cells, wanted, flag, settled))
            return
        terms: Terms = {}
        for cell, value in zip(cells, wanted, strict=True):
            terms[cell] = terms.get(cell, 0) + (1 if value else -1)
        self._between(terms, 1 - wanted.count(0), None, flag, settled)

    def _iff(self, iff: Iff, flag: Cell, agreeing: int) -> None:
        left, right = iff.args if self._as_literal(iff.args[0]) is not None else iff.args[::-1]
        cell, true = self._literal(left)
        if flag.size == 1:
            self._tie(right, cell, true if flag.lo == agreeing else 1 - true)
        else:
            other, other_true = self._literal(right)
            self._between(_difference(cell, other), 0, 0, flag, agreeing if true == other_true else 1 - agreeing)

    def _global(self, constraint: Global, flag: Cell, when: int) -> None:
        attach = self._attach_of(type(constraint))
        if flag.size == 1 and flag.lo != when:
            self.post(constraint.negated())
        elif flag.size == 1 and attach is not None:
            attach(self, constraint)
        elif constraint.is_negatable and not constraint.is_checked_while_open:
            self._tie(constraint.decomposition(), flag, when)
        elif flag.size == 1:  # a search of the store would not know of its decomposition's new variables
            self.check_only(constraint)
        else:
            cells = self.cells(constraint.args)
            self.attach(BoundsCheck(cells, constraint.may_hold, lambda: self._enforce(constraint), flag, when))

    def _enforce(self, constraint: Global) -> bool:
        """Backtracking may take back what this makes, so it works on a copy of what has been lowered."""
        copy = Lowering(self._kernel, self._cell_of, self._true, self._attach_of)
        copy._cells, copy._literals = dict(self._cells), dict(self._literals)
        try:
            copy.post(constraint)
        except Wipeout:
            return False
        return True

    def _member(self, node: Expr, domain: Domain, flag: Cell, when: int) -> None:
        if type(node) is Abs:
            node, domain = node.args[0], mirrored(domain)
        is_required = flag.size == 1 and flag.lo == when
        if is_required and domain.lo == domain.hi and type(node) is Linear and self._defines(node, domain):
            return
        terms, constant = self._linear(node)
        if len(domain.edges) <= 2:
            self._between(terms, domain.lo - constant, domain.hi - constant, flag, when)
        elif flag.size == 1 and not is_required and domain.size <= _FEW_EXCLUDED:
            for value in domain:
                self._between(terms, value - constant, value - constant, flag, when)
        elif is_required and not constant and (distance := _as_distance(terms, domain)):
            self.attach(distance)
        else:
            is_plain = list(terms.values()) == [1]
            cell = next(iter(terms)) if is_plain else self._sum_cell(terms, 0)
            if is_required:
                self.require(cell.restrict(domain.image(1, -constant)))
            else:
                self.attach(InSet(cell, domain.image(1, -constant), flag, when))

    def _defines(self, total: Linear, value: Domain) -> bool:
        """In `z == f(...)`, the variable itself can be the function's result."""
        if len(total.args) != 2 or not (isinstance(total.args[0], Function) or isinstance(total.args[1], Function)):
            return False
        equation = Member(total, value)
        for result in definable(equation, {}):
            function = solved_for(equation, result)
            if isinstance(function, Function) and function not in self._cells:
                self._cells[function] = self._function(function, self._cell_of(result))
                return True
        return False

    def _linear(self, node: Expr) -> tuple[Terms, int]:
        terms: Terms = {}
        parts: tuple[tuple[Expr, int], ...] = node.terms if type(node) is Linear else ((node, 1),)
        constant = node.constant if type(node) is Linear else 0
        for part, coefficient in parts:
            if type(part) is Var:
                cell = self._cell_of(part)
            elif isinstance(part, Constraint):
                cell, true = self._literal(part)
                if not true:
                    constant, coefficient = constant + coefficient, -coefficient
            else:
                cell = self.cell(part)
            terms[cell] = terms.get(cell, 0) + coefficient
        return terms, constant

    def _sum_cell(self, terms: Terms, constant: int) -> Cell:
        low = high = constant
        for cell, coefficient in terms.items():
            low += coefficient * (cell.lo if coefficient > 0 else cell.hi)
            high += coefficient * (cell.hi if coefficient > 0 else cell.lo)
        total = self.new(low, high)
        self._between({**terms, total: -1}, -constant, -constant, self._true, 1)
        return total

    def _between(self, terms: Terms, lo: int | None, hi: int | None, flag: Cell, when: int) -> None:
        """The sum lies from lo to hi just when the flag has that value. None is no bound."""
        opened: Terms = {}
        fixed = low = high = 0
        has_unit = False
        for cell, coefficient in terms.items():
            if cell.size == 1:
                fixed += coefficient * cell.lo
            elif coefficient:
                opened[cell] = coefficient
                has_unit = has_unit or abs(coefficient) == 1
                low += coefficient * (cell.lo if coefficient > 0 else cell.hi)
                high += coefficient * (cell.hi if coefficient > 0 else cell.lo)
        least = low if lo is None else max(lo - fixed, low)
        most = high if hi is None else min(hi - fixed, high)
        divisor = 1 if has_unit else gcd(*opened.values())
        if divisor > 1:
            opened = {cell: coefficient // divisor for cell, coefficient in opened.items()}
            least, most, low, high = -(-least // divisor), most // divisor, low // divisor, high // divisor
        if least > most:
            self.require(flag.assign(1 - when))
        elif least == low and most == high:
            self.require(flag.assign(when))
        elif len(opened) == 1:
            [(cell, sign)] = opened.items()
            self._in_range(cell, min(sign * least, sign * most), max(sign * least, sign * most), flag, when)
        elif (pair := _as_difference(opened)) and (least in (low, most) or most == high):
            x, y = pair
            if least == low:
                self.attach(LessEqual(x, y, most, flag, when))
            elif most == high:
                self.attach(LessEqual(y, x, -least, flag, when))
            else:
                self.attach(Equal(x, y, least, flag, when))
        else:
            self.attach(WeightedSum(opened, least, most, flag, when))

    def _in_range(self, cell: Cell, lo: int, hi: int, flag: Cell, when: int) -> None:
        if flag.size > 1:
            self.attach(InRange(cell, lo, hi, flag, when))
        else:
            self.require(cell.within(lo, hi) if flag.lo == when else cell.exclude(lo, hi))

    def _function(self, node: Function, result: Cell | None) -> Cell:
        base, exponent = _as_repeated_product(node)
        if exponent > 2:
            return self._repeated_product(node, self.cell(base), exponent, result)
        args = self.cells(node.args)
        lo, hi = node.hull(*[(arg.lo, arg.hi) for arg in args])
        if result is None:
            result = self.new(lo, hi)
        self.require(result.within(lo, hi))
        if isinstance(node, Extremum):
            self.attach(MinMax(args, result, isinstance(node, Max)))
        elif isinstance(node, Cond):
            self.attach(Element(args[0], 0, [args[2], args[1]], result))
        elif isinstance(node, Abs):
            self.attach(Absolute(node, args[0], self._true, result))
        else:
            self.attach(_binary(node, args[1])(node, args[0], args[1], result))
        return result

    def _repeated_product(self, node: Function, base: Cell, exponent: int, result: Cell | None) -> Cell:
        """One propagator for `x * x * x` finds x from the result, where one for each product would not."""
        if result is None:
            size = max(-base.lo, base.hi) ** exponent
            result = self.new(-size, size)
        propagator = power.RepeatedProduct(node, base, self.constant(exponent), result)
        self.require(result.within(*propagator.hull(base.lo, base.hi, exponent, exponent)))
        self.attach(propagator)
        return result


def _as_repeated_product(node: Expr) -> tuple[Expr, int]:
    """The node as a product of so many equal factors."""
    factors: list[Expr] = []
    while isinstance(node, Times):
        factors.append(node.args[1])
        node = node.args[0]
    if isinstance(node, Square) and all(factor is node.args[0] for factor in factors):
        return node.args[0], len(factors) + 2
    return node, 1


def _binary(node: Function, second: Cell) -> type[BinaryFunction]:
    if isinstance(node, Times):
        return Product
    if isinstance(node, Division):
        return Remainder if isinstance(node, Mod) else Quotient
    if isinstance(node, Square):
        return power.RepeatedProduct
    if isinstance(node, Power) and node.limit is None and second.lo > 0:
        return power.FixedPower
    return BinaryFunction


def _difference(x: Cell, y: Cell) -> Terms:
    return {} if x is y else {x: 1, y: -1}


def _as_difference(terms: Terms) -> tuple[Cell, Cell] | None:
    """The cells of `x - y`."""
    if len(terms) != 2:
        return None
    (x, a), (y, b) = terms.items()
    if a * b != -1:
        return None
    return (x, y) if a == 1 else (y, x)


def _as_distance(terms: Terms, domain: Domain) -> Distance | None:
    pair = _as_difference(terms)
    if pair and domain.size == 2 and domain.lo == -domain.hi and all(cell.is_narrow() for cell in pair):
        return Distance(*pair, domain.hi)
    return None
